"""Turns a plan into a board, by deciding which nets cross and which pins carry them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Generic, NamedTuple

from formats.model.board import Board, Device, Logic, Pin
from formats.model.library import Library
from formats.model.netlist import FIRST_NET, ThreeState
from formats.net_names import DesignNames
from passes.packing.problem import Problem
from passes.planning.plan import Plan


class Filling(NamedTuple, Generic[Logic]):
    """What one device holds."""

    cells: list[Logic]
    clocks: tuple[int, ...]  # the busiest first
    clock_buffers: dict[int, str]


def busiest_first(clocks: Iterable[int]) -> tuple[int, ...]:
    """The distinct clocks among the nets at a device's clock pins."""
    return tuple(clock for clock, _ in Counter(clocks).most_common() if clock >= FIRST_NET)


def assemble(
    problem: Problem,
    plan: Plan,
    library: Library,
    names: Sequence[str],
    fillings: Sequence[Filling[Logic]],
) -> Board[Logic]:
    """The board of a plan, with a wire for each net that crosses. Pins have no sites yet."""
    design, home = problem.netlist, plan.assignment.home.tolist()
    holds = plan.assignment.matrix(len(plan.types))[: len(problem.cells)]
    held = [column.nonzero()[0].tolist() for column in holds.T]
    reads = [{n for c in own for n in problem.cells[c].inputs if n >= FIRST_NET} for own in held]
    drives = [{net for c in own for net in problem.cells[c].outputs} for own in held]
    imports = [read - driven for read, driven in zip(reads, drives, strict=True)]
    leaving, pads = set(design.output_nets()).union(*imports), design.pad_nets()
    three_states = {cell.output: cell for cell in design.cells() if isinstance(cell, ThreeState)}
    ports = sorted(design.ports, key=lambda port: port.direction != "output")
    direction = {bit: port.direction for port in ports for bit in port.bits}

    devices = []
    for number, own in enumerate(held):
        pins = [Pin(net, "input") for net in sorted(imports[number])]
        for net in (n for c in own if home[c] == number for n in problem.cells[c].outputs):
            if net in three_states:
                is_read = net in reads[number]
                pins.append(Pin(net, "inout" if is_read else "output", three_states[net]))
            elif net in pads:
                pins.append(Pin(net, direction[net], is_bare=True))
            elif net in leaving:
                pins.append(Pin(net, "output"))
        cells, clocks, buffers = fillings[number]
        kind = library.types[plan.types[number]]
        devices.append(Device(names[number], kind, cells, pins, buffers, clocks))
    return Board(design, DesignNames(design), library.family, devices)
