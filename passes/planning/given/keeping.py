"""Puts an edited design where it was, and what is new where it changes the fewest pins."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Flags, Hypergraph, Indices
from formats.net_names import DesignNames
from formats.results.net_keys import keys_of
from formats.results.placement import PlacedNet, Placement
from formats.source_names import NameIndex
from passes.packing.problem import Problem
from passes.planning.carry_over import completed
from passes.planning.given.mending import (
    Earlier,
    Room,
    change_cost,
    mended,
    nets_of,
    pins_of,
    readers_of,
)
from passes.planning.given.request import FixedRequest
from passes.planning.plan import Plan
from passes.runtime.randomness import permutation, seeded

# The cells that may move reach ever further from the edit. These trade seconds for wires kept.
_REACHES = (0, 1, 3, *[1] * 12)
_STEPS_IF_LEGAL = 3  # the later ones only make room
_MOST_CHOICES = 500  # of a device for a cell
_MOST_DEVICES = 4  # for one cell
_WIDEST_NET = 12  # the readers of a wider one are not neighbours
_CORRECTIONS = 3  # of the estimate of each device's logic, by a real packing


def kept_in_place(
    request: FixedRequest, placement: Placement, devices: Sequence[str]
) -> Assignment:
    """The legal placement that changes least, or failing that the one most nearly legal."""
    return _least_changed(request, placement, devices, _REACHES)[0]


def keeps_every_pin(request: FixedRequest, placement: Placement, devices: Sequence[str]) -> bool:
    """Whether a legal placement is at hand in which each pin has the net that it had."""
    return _least_changed(request, placement, devices, _REACHES[:_STEPS_IF_LEGAL])[1] == (0, 0)


def _least_changed(
    request: FixedRequest, placement: Placement, devices: Sequence[str], reaches: Sequence[int]
) -> tuple[Assignment, tuple[int, int]]:
    """The best placement that these steps find, how far it is from legal, and what it changes."""
    graph, fitter, count = request.problem.graph, request.fitter(), len(devices)
    earlier, home = _recalled(request.problem, placement, devices)
    start = completed(graph, earlier.holds & request.replicates, home)

    def cost_of(plan: Plan) -> tuple[int, int]:
        """How far a plan is from legal, and what it changes."""
        pins = pins_of(graph, plan.assignment.matrix(count), plan.assignment.home.tolist())
        return 0 if fitter.legal(plan) else 1 + plan.overload, change_cost(graph, pins, earlier)

    best = fitter.measure(request.types, start)
    least = cost_of(best)
    for step, reach in enumerate(reaches):
        is_illegal, cost = least
        if not is_illegal and (not cost or step >= _STEPS_IF_LEGAL):
            break
        choices = _choices(request.problem, best, earlier, reach, step)
        plan, start = best, best.assignment
        for margin in range(_CORRECTIONS if choices else 0):
            room = _room(request, plan, margin)
            placed = mended(graph, start, choices, earlier, room, request.replicates)
            if placed is None:
                break
            placed = completed(graph, placed.matrix(count), placed.home)
            plan = fitter.measure(request.types, placed)
            if (cost_now := cost_of(plan)) < least:
                best, least = plan, cost_now
            if not plan.excess[:-1].any():
                break
    return best.assignment, least


def _recalled(
    problem: Problem, placement: Placement, devices: Sequence[str]
) -> tuple[Earlier, Indices]:
    """The earlier board, and each cell's home on it. That of a new cell is NONE."""
    block = {name: number for number, name in enumerate(devices)}
    before = _earlier_nets(problem, placement)
    holds = np.zeros((len(problem.cells), len(devices)), np.bool_)
    home = np.full(len(problem.cells), NONE, np.int32)
    for number, cell in enumerate(problem.cells):
        places = (before[net].devices for net in cell.outputs if net in before)
        votes = Counter(tuple(block[d] for d in own if d in block) for own in places)
        if blocks := next((own for own, _ in votes.most_common() if own), None):
            holds[number, blocks], home[number] = True, blocks[0]
    home = np.where(problem.graph.fixed == NONE, home, problem.graph.fixed)
    if problem.group is not None:
        of_group = np.full(len(home), NONE, np.int32)
        of_group[problem.group[home != NONE]] = home[home != NONE]
        home = of_group[problem.group]

    senders = {
        port: device
        for net in placement.nets
        for device, port, way, _ in net.pins
        if way == "output"
    }

    def ends(net: PlacedNet) -> set[tuple[int, bool]]:
        own = {(device, way != "input") for device, _, way, _ in net.pins}
        for wire, _, receivers in net.slots:
            own |= {(senders.get(wire, ""), True), *((device, False) for device in receivers)}
        return {(block[device], drives) for device, drives in own if device in block}

    pins = {
        (number, device, drives)
        for number, net in enumerate(problem.nets)
        for device, drives in (ends(before[net]) if net in before else ())
    }
    every = [device for net in placement.nets if net.kind != "link" for device, _ in ends(net)]
    return Earlier(holds, pins, np.bincount(every, minlength=len(devices))), home


def _earlier_nets(problem: Problem, placement: Placement) -> dict[int, PlacedNet]:
    """What each net was. An older release may have chosen another of its names."""
    netlist, by_key = problem.netlist, {net.key: net for net in placement.nets}
    index, found = NameIndex(netlist.source_names, ()), {}
    for net, key in keys_of(netlist, DesignNames(netlist)).items():
        names = [key] if key in by_key else index.other_names(netlist.net_names[net])
        if known := [by_key[name] for name in names if name in by_key]:
            found[net] = known[0]
    return found


def _room(request: FixedRequest, plan: Plan, margin: int) -> Room:
    """Each device's room, by sizes that are right for this plan. A full one loses `margin`."""
    problem, count = request.problem, len(request.types)
    room = request.catalogue.room[request.types] - request.catalogue.reserved_on(count)
    room[:, 0] -= margin // 2 * (plan.packing.logic > room[:, 0])
    size = problem.sized_graph(plan.packing).size[: len(problem.cells)]
    estimate = plan.assignment.matrix(count).T.astype(np.int64) @ size
    capacity = problem.capacities(room[:, :-1], plan.packing, estimate)
    fits = (plan.packing.used <= room[:, :-1]).all(axis=1)
    capacity[fits] = np.maximum(capacity, estimate)[fits]
    return Room(size, capacity, None if request.links else room[:, -1])


def _choices(
    problem: Problem, plan: Plan, earlier: Earlier, reach: int, step: int
) -> dict[int, list[int]]:
    """The cells that may move in one step, each with the devices that it may take."""
    graph, holds = problem.graph, plan.assignment.matrix(len(plan.types))
    pins = sorted(pins_of(graph, holds, plan.assignment.home.tolist()))
    if step < _STEPS_IF_LEGAL:
        cells = dict.fromkeys(np.flatnonzero(~earlier.holds.any(axis=1)).tolist())
        pins = [pin for pin in pins if pin not in earlier.pins]
    else:  # a device that is too full can make room anywhere along its cut
        full = np.flatnonzero((plan.needs > plan.catalogue.room[plan.types]).any(axis=1)).tolist()
        cells, pins = {}, [pin for pin in pins if full and pin[1] == full[step % len(full)]]
        pins = [pins[n] for n in permutation(seeded(step), len(pins))]
    for net, device, _ in pins:
        readers = sorted(readers_of(graph, net), key=lambda cell: not holds[cell, device])
        cells |= dict.fromkeys([int(graph.driver[net]), *readers[:_WIDEST_NET]])
    cells.pop(NONE, None)
    for _ in range(reach):
        cells |= dict.fromkeys(other for cell in cells for other in _neighbours(graph, cell))
    is_free = graph.fixed == NONE
    if problem.group is not None:
        is_free &= np.bincount(problem.group)[problem.group] == 1
    choices, total = {}, 0
    for cell in (cell for cell in cells if is_free[cell]):
        if total < _MOST_CHOICES:
            choices[cell] = _devices_near(graph, cell, holds)
            total += len(choices[cell])
    return choices


def _neighbours(graph: Hypergraph, cell: int) -> list[int]:
    cells = []
    for net in nets_of(graph, cell):
        readers = readers_of(graph, net)
        cells += [int(graph.driver[net]), *(readers if len(readers) <= _WIDEST_NET else ())]
    return [other for other in cells if other != NONE]


def _devices_near(graph: Hypergraph, cell: int, holds: Flags) -> list[int]:
    """The devices that hold a cell, and those that hold most of its neighbours."""
    if holds.shape[1] <= _MOST_DEVICES:
        return list(range(holds.shape[1]))
    near = holds[_neighbours(graph, cell)].sum(axis=0)
    best = [d for d in np.argsort(-near, kind="stable")[:_MOST_DEVICES].tolist() if near[d]]
    return sorted({*np.flatnonzero(holds[cell]).tolist(), *best})
