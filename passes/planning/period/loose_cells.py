"""The cells of a netlist of primitives that retiming may change, and their return from gates."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from formats.model.gate_view import (
    GateView,
    controls_of,
    gate_of,
    gate_view,
    is_movable,
    lut_for,
)
from formats.model.hypergraph import NONE
from formats.model.netlist import Instance, Netlist
from formats.model.primitive_family import PrimitiveFamily, matches
from formats.model.retiming import Framing, Retiming
from formats.net_names import DesignNames, NameSpace
from passes.packing.bundles.problem import BundleProblem


@dataclass(frozen=True)
class LooseCells:
    netlist: Netlist
    family: PrimitiveFamily
    frame: list[Instance]
    loose: dict[int, Instance]  # by the net that each drives
    view: GateView

    @classmethod
    def of(cls, problem: BundleProblem) -> Self:
        netlist, family, loose = problem.netlist, problem.family, _loose_cells(problem)
        names = {cell.name for cell in loose.values()}
        frame = [cell for cell in netlist.instances if cell.name not in names]
        view = gate_view(netlist, frame, list(loose.values()), family)
        return cls(netlist, family, frame, loose, view)

    @property
    def gates(self) -> Netlist:
        return self.view.gates

    def restored(self, retiming: Retiming, gates: Netlist) -> tuple[Retiming, Netlist]:
        """The netlist with these gates in place of its loose cells, and the record of its proof."""
        old, new = self.gates.ports[-1].bits, gates.ports[-1].bits
        moved = {net: other for net, other in zip(old, new, strict=True) if net != other}
        result = replace(self.netlist, instances=self.frame, net_names=gates.net_names)
        result = result.rewired(lambda net: moved.get(net, net))
        space = NameSpace(cell.name for cell in self.netlist.instances)

        def name_of(net: int) -> str:
            kept = self.loose.get(net)
            return kept.name if kept else space.claim(f"{gates.label(net)}_retimed")

        luts = [lut_for(gate, name_of(gate.output), self.family) for gate in gates.gates]
        classes = dict(zip(self.view.loads, self.view.classes.values(), strict=True))
        pins = self.family.register
        registers = []
        for flip_flop in gates.flip_flops:
            like = classes[flip_flop.enable][0]
            reads = {**like.reads, pins.data: (flip_flop.data,)}
            drives = {pins.output: (flip_flop.output,)}
            registers.append(
                like._replace(name=name_of(flip_flop.output), reads=reads, drives=drives)
            )
        result.instances += luts + registers
        earlier = [cell for cells in self.view.classes.values() for cell in cells]
        framings = (self._framing(self.netlist, earlier), self._framing(result, registers))
        return retiming._replace(framings=framings, primitives=self.netlist), result

    def _framing(self, netlist: Netlist, registers: list[Instance]) -> Framing:
        written = DesignNames(netlist).instance
        nets = {written[cell.name]: cell.outputs[0] for cell in registers}
        return Framing([written[cell.name] for cell in self.frame], nets)


def _loose_cells(problem: BundleProblem) -> dict[int, Instance]:
    """The LUTs that share no site with a carry or a block, and the flip-flops that may move."""
    family, graph = problem.family, problem.graph
    is_free = graph.copyable & (graph.fixed == NONE)
    if problem.group is not None:
        is_free &= np.bincount(problem.group)[problem.group] == 1
    loose, settings = {}, dict[str, object]()
    for bundle in (problem.bundles[cell] for cell in np.flatnonzero(is_free).tolist()):
        logic = [cell for cell in bundle if not family.primitive(cell.kind).clocks]
        if len(logic) == 1 and (gate := gate_of(logic[0], family)) and gate.inputs:
            loose[gate.output] = logic[0]
        for cell in (cell for cell in bundle if is_movable(cell, family)):
            # The flip-flops of a class must have the same settings.
            kind = f"{cell.kind} {controls_of(cell, family)}"
            if settings.setdefault(kind, cell.parameters) == cell.parameters:
                loose[cell.outputs[0]] = cell
    pinned = _pinned_nets(problem, loose)
    return {net: cell for net, cell in loose.items() if net not in pinned}


def _pinned_nets(problem: BundleProblem, loose: dict[int, Instance]) -> set[int]:
    """Controls, all the logic of what acts without a clock, and what a synchroniser feeds."""
    family, cells = problem.family, problem.netlist.instances
    driver = {net: cell for cell in cells for net in cell.outputs}
    waiting = list(problem.untimed_nets() | problem.reset_nets())
    for cell in cells:
        clock_pins = family.clock_pins(cell)
        waiting += [nets[0] for pin, nets in cell.reads.items() if matches(clock_pins, pin)]
    pinned = set(waiting)
    for net in waiting:
        if net in driver and not family.primitive(driver[net].kind).clocks:
            waiting += (new := set(driver[net].inputs) - pinned)
            pinned |= new
    for net, cell in loose.items():
        if is_movable(cell, family):
            pinned.update(controls_of(cell, family).values())
            data = cell.reads[family.register.data][0]
            is_stored = data in driver and family.register.data in driver[data].reads
            if is_stored and not problem.graph.copyable[problem.cell_of[data]]:
                pinned.add(net)
    return pinned
