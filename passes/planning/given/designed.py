"""Recovers the placement that a board of ours was designed for, from the names on its wires."""

from typing import NamedTuple

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Flags
from formats.model.layout import Layout
from passes.partitioning.state import DRIVEN, PINS, start_state
from passes.planning.carry_over import completed
from passes.planning.given.fitter import WiredFitter
from passes.planning.given.request import WiredRequest


class _Wired(NamedTuple):
    drives: list[tuple[int, int]]  # a cell, and a chip from which it drives a wire
    reaches: Flags  # [net, chip]: whether a wire brings it there


def _names_its_nets(layout: Layout) -> bool:
    """Whether its links say what they carried, or it has only the wires of named ports."""
    links = [wire for wire in layout.wires if not wire.port]
    has_open_pins = any(chip.free or chip.crossbar for chip in layout.chips)
    return any(wire.net for wire in links) or not (links or has_open_pins)


def as_designed(fitter: WiredFitter, layout: Layout) -> Assignment | None:
    """The placement that the board was designed for, or None if its wires do not say.

    A chip holds the logic between the wires that it reads and those that it drives.
    """
    if not _names_its_nets(layout):
        return None
    graph, (waiting, reaches) = fitter.problem.graph, _wired(fitter, layout)
    holds = np.zeros((len(graph.size), len(layout.chips)), np.bool_)
    home = np.full(len(graph.size), NONE, np.int32)
    for cell, chip in waiting:
        if holds[cell, chip]:
            continue
        holds[cell, chip] = True
        if home[cell] == NONE:
            home[cell] = chip
        nets = graph.inputs[graph.input_start[cell] : graph.input_start[cell + 1]]
        drivers = graph.driver[nets[~reaches[nets, chip]]]
        waiting += [(driver, chip) for driver in drivers.tolist() if driver != NONE]
    return completed(graph, holds, home)


def misfit(request: WiredRequest) -> int:
    """How much logic, and how many named wires, the board lacks for its designed placement.

    That tells which netlist a board was designed for, without the time that routing takes.
    """
    fitter, layout = request.fitter(), request.layout
    if (placed := as_designed(fitter, layout)) is None:
        return 0
    plan = fitter.measure(request.types, placed)
    presence = start_state(request.problem.graph, plan.assignment, len(layout.chips)).presence
    imports = (presence > 0) & (presence & DRIVEN == 0)
    return int(plan.excess[:PINS].sum() + (imports & ~_wired(fitter, layout).reaches).sum())


def _wired(fitter: WiredFitter, layout: Layout) -> _Wired:
    driver = fitter.problem.graph.driver
    by_name = {blank.name: net for net, blank in enumerate(fitter.blanks)}
    by_link = {blank.link: net for net, blank in enumerate(fitter.blanks)}
    wired = _Wired([], np.zeros((len(driver), len(layout.chips)), np.bool_))
    for wire in layout.wires:
        net = by_link.get(fitter.network.of_port[wire.port]) if wire.port else by_name.get(wire.net)
        if net is None:
            continue
        chips = list(wire.sites)
        if driver[net] != NONE:
            wired.drives.append((int(driver[net]), chips.pop(0)))
        wired.reaches[net, chips] = True
    return wired
