"""What each device of a plan holds: configured CLBs, or primitives."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from formats.model.board import Clb, Device
from formats.model.clb_family import CLOCK_PIN, ClbFamily
from formats.model.gate_netlist import GateNetlist
from formats.model.hypergraph import NONE, Indices
from formats.model.links import ClockEdge
from formats.model.primitive_family import PrimitiveFamily, matches
from formats.model.primitive_netlist import Instance
from formats.net_names import DesignNames
from passes.emission.assemble import Filling, busiest_first
from passes.emission.configure_clb import configure_clb
from passes.packing.bundles.added_logic import as_primitives
from passes.packing.bundles.problem import BundleProblem
from passes.packing.halves.half import Half, as_arrays, split_into_halves
from passes.packing.halves.pairing import pair_halves
from passes.packing.halves.problem import HalfPacking, HalfProblem
from passes.packing.problem import Packing


def clb_filling(problem: HalfProblem, packing: HalfPacking, device: int) -> Filling[Clb]:
    """A CLB for each pair of the device's halves."""
    halves = [problem.halves[member] for member in packing.members[device]]
    clbs = _paired(halves, packing.partners[device], problem.family)
    clocks = busiest_first(half.flip_flop.clock for half in halves if half.flip_flop)
    return Filling(clbs, clocks, dict(zip(clocks, problem.family.clock_buffers, strict=False)))


def _paired(halves: list[Half], partners: Indices, family: ClbFamily) -> list[Clb]:
    return [
        configure_clb([halves[at], *([] if mate == NONE else [halves[mate]])], family)
        for at, mate in enumerate(partners.tolist())
        if mate == NONE or mate > at
    ]


def with_added_clbs(
    device: Device[Clb], logic: GateNetlist, gated: Mapping[ClockEdge, int], family: ClbFamily
) -> Device[Clb]:
    """The device with further logic in CLBs of its own, and with its clocks replaced."""
    halves = split_into_halves(logic, family)
    arrays = as_arrays(halves, family, len(logic.net_names))
    added = _paired(halves, pair_halves(arrays, np.arange(len(halves), dtype=np.int32)), family)
    clbs = [*(_on_gated_clock(clb, gated) for clb in device.cells), *added]
    clocks = busiest_first(f.clock for clb in clbs for _, f in clb.halves if f)
    # Skew on the link clock would put the slots of two chips out of step, so it comes first.
    link_clocks = [flip_flop.clock for flip_flop in logic.flip_flops[:1]]
    buffered = dict.fromkeys([*link_clocks, *clocks])
    return replace(
        device, cells=clbs, clock_buffers=dict(zip(buffered, family.clock_buffers, strict=False))
    )


def _on_gated_clock(clb: Clb, gated: Mapping[ClockEdge, int]) -> Clb:
    clock = gated.get(ClockEdge(clb.pins.get(CLOCK_PIN, NONE), "FALLING" in clb.settings))
    if clock is None:
        return clb
    halves = tuple((gate, f and f._replace(clock=clock)) for gate, f in clb.halves)
    return clb._replace(pins=clb.pins | {CLOCK_PIN: clock}, halves=halves)


def primitive_filling(problem: BundleProblem, packing: Packing, device: int) -> Filling[Instance]:
    """The primitives of the device's bundles."""
    cells = [cell for member in packing.members[device] for cell in problem.bundles[member]]
    return _with_clocks(cells, problem.family)


def _with_clocks(cells: list[Instance], family: PrimitiveFamily) -> Filling[Instance]:
    """The cells with their clocks, and a buffer for each clock that lacks one."""
    clocks = busiest_first(
        nets[0]
        for cell in cells
        for pattern in family.primitive(cell.kind).clocks
        for pin, nets in cell.reads.items()
        if matches(pattern, pin)
    )
    if not (buffer := family.buffers.get("clock")):
        return Filling(cells, clocks, {})  # the router adds its own
    buffered = {net for cell in cells if cell.kind.startswith(buffer.kind) for net in cell.outputs}
    bare = [clock for clock in clocks if clock not in buffered]
    spare_buffers = max(family.global_clocks - len(buffered), 0)
    return Filling(cells, clocks, dict.fromkeys(bare[:spare_buffers], buffer.kind))


def with_added_primitives(
    device: Device[Instance],
    logic: GateNetlist,
    gated: Mapping[ClockEdge, int],
    names: DesignNames,
    family: PrimitiveFamily,
) -> Device[Instance]:
    """The device with further logic, and with its clocks replaced."""
    added = as_primitives(logic, family, lambda net: names.add_instance(f"{names.net[net]}_link"))
    cells = [*(_on_gated_clocks(cell, gated, family) for cell in device.cells), *added]
    return replace(device, cells=cells, clock_buffers=_with_clocks(cells, family).clock_buffers)


def _on_gated_clocks(
    cell: Instance, gated: Mapping[ClockEdge, int], family: PrimitiveFamily
) -> Instance:
    if family.primitive(cell.kind).hides_registers:
        by_net = {clock.net: net for clock, net in sorted(gated.items(), reverse=True)}
        return cell.rewired(lambda net: by_net.get(net, net))
    clocks = {
        pin: (gated.get(ClockEdge(nets[0], family.is_falling(cell, pin)), nets[0]),)
        for pin, nets in cell.reads.items()
        if matches(family.clock_pins(cell), pin)
    }
    return cell._replace(reads={**cell.reads, **clocks})
