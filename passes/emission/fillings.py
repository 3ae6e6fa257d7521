"""What each device of a plan holds: configured CLBs, or primitives."""

from collections.abc import Callable, Mapping, Set
from dataclasses import replace

import numpy as np

from formats.families.packages import package_of
from formats.model.board import Clb, Device, Pin
from formats.model.clb_family import CLOCK_PIN, ClbFamily
from formats.model.hypergraph import NONE, Indices
from formats.model.netlist import Instance, Netlist
from formats.model.primitive_family import PrimitiveFamily, matches
from formats.model.timing_graph import ClockEdge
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
    device: Device[Clb], logic: Netlist, gated: Mapping[ClockEdge, int], family: ClbFamily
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
        cell.reads[pin][0] for cell in cells for pin in family.clocked_pins(cell)
    )
    if not (buffer := family.buffers.get("clock")):
        return Filling(cells, clocks, {})  # the router adds its own
    buffered = {net for cell in cells if cell.kind.startswith(buffer.kind) for net in cell.outputs}
    bare = [clock for clock in clocks if clock not in buffered]
    spare_buffers = max(family.global_clocks - len(buffered), 0)
    return Filling(cells, clocks, dict.fromkeys(bare[:spare_buffers], buffer.kind))


def with_added_primitives(
    device: Device[Instance],
    logic: Netlist,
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


def with_clock_of_clbs(device: Device[Clb], old: int, new: int, gates: Set[int]) -> Device[Clb]:
    """The device with one net in place of another at its clock pins, and in the `gates`."""

    def replaced(net: int) -> int:
        return new if net == old else net

    clbs = []
    for clb in device.cells:
        if any(gate and gate.output in gates for gate, _ in clb.halves):
            clb = _reading(clb, replaced)
        edges = {ClockEdge(old, falling): new for falling in (False, True)}
        clbs.append(_on_gated_clock(clb, edges))
    return replace(device, cells=clbs)


def _reading(clb: Clb, new: Callable[[int], int]) -> Clb:
    """The CLB with other nets at its input pins. What it feeds back within itself stays."""
    made = {part.output for half in clb.halves for part in half if part}

    def from_outside(net: int) -> int:
        return net if net in made else new(net)

    halves = tuple(
        (g and g.rewired(from_outside), f and f.rewired(from_outside)) for g, f in clb.halves
    )
    return clb._replace(
        pins={pin: from_outside(net) for pin, net in clb.pins.items()}, halves=halves
    )


def with_clock_of_primitives(
    device: Device[Instance], old: int, new: int, gates: Set[int], family: PrimitiveFamily
) -> Device[Instance]:
    """The same for primitives. A buffer that leads back to a PLL keeps the clock that it had."""
    plls = (cell for cell in device.cells if "pll" in family.primitive(cell.kind).uses)
    gates = gates - {net for cell in plls for net in cell.inputs}
    cells = []
    for cell in device.cells:
        pins = family.clocked_pins(cell) if gates.isdisjoint(cell.outputs) else cell.reads
        reads = {pin: tuple(new if net == old else net for net in cell.reads[pin]) for pin in pins}
        cells.append(cell._replace(reads={**cell.reads, **reads}))
    return replace(device, cells=cells)


def with_global_pads(device: Device[Instance], family: PrimitiveFamily) -> Device[Instance]:
    """The device whose clocks go straight from their pads to global networks, where they can."""
    if "global input" not in family.buffers:
        return device
    package, data = package_of(family.name, device.type), set[int]()
    for cell in device.cells:
        clock_pins = family.clocked_pins(cell)
        if cell.kind != family.lut.kind:  # a global network reaches a LUT, as it does a clock
            data.update(
                net for pin, nets in cell.reads.items() if pin not in clock_pins for net in nets
            )
    data.update(pin.net for pin in device.pins if pin.direction == "output")

    def is_global(pin: Pin) -> bool:
        net = pin.net if pin.direction == "input" else pin.returns
        return (
            not pin.is_bare
            and pin.site in package.clock_pins
            and net in device.clocks
            and net not in data
        )

    return replace(device, pins=[pin._replace(is_global=is_global(pin)) for pin in device.pins])
