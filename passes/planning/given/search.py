"""The search for a placement on a given board, with few hops and no overfull link.

Fresh starts are dealt to the chips so that blocks that talk are near. The best is then reheated,
with the links that its routes overfill made dearer.
"""

import time
from functools import partial
from typing import NamedTuple

import numpy as np

from formats.errors import BudgetError, ShortOfWiresError
from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Indices
from formats.model.layout import Layout
from formats.results.figures import counted
from passes.planning.carry_over import completed
from passes.planning.cost.bound import unit_of
from passes.planning.fitting import Attempt, Start
from passes.planning.given.fitter import WiredFitter
from passes.planning.given.request import WiredRequest
from passes.planning.given.sharing_fitter import SharingFitter
from passes.planning.plan import Plan
from passes.runtime.progress import Progress
from passes.runtime.randomness import Random, offspring, permutation, seeded
from passes.wiring.router import Routing
from passes.wiring.segments import routed_segments

_WIDTH = 2  # attempts a round; fixed, so that the result does not depend on the cores
_DEALS = 20
_PRICE_STEP, _PRICE_FADE = 0.25, 0.9


class Routed(NamedTuple):
    shortfall: int
    hops: int
    attempt: Attempt
    routing: Routing


def routed(fitter: WiredFitter, attempt: Attempt) -> Routed:
    demands = fitter.demands(attempt.plan)
    routing = fitter.network.route(demands)
    segments = routed_segments(demands, routing, fitter.network)
    hops = sum(len(segment.receivers) for segment in segments if segment.sender)
    return Routed(fitter.shortfall(attempt.plan, routing), hops, attempt, routing)


def fit_board(
    request: WiredRequest, earlier: Assignment | None, progress: Progress, deadline: float
) -> Plan:
    fitter, types, layout = request.fitter(), request.types, request.layout
    known = filter(None, (earlier, _as_designed(fitter, layout)))
    tried = [routed(fitter, Attempt(fitter.measure(types, placed))) for placed in known]
    if settled := [entry for entry in tried if not entry.shortfall]:
        return settled[0].attempt.plan
    random, rounds = seeded(request.seed), request.effort.rounds // 2
    starts = request.pool.map(
        partial(_start, fitter, types), offspring(random, _WIDTH * (1 + rounds // 7))
    )
    best = current = min(*tried, *(routed(fitter, a) for a in starts), key=lambda entry: entry[:2])
    price = np.zeros(len(fitter.network.capacity))
    for number in range(4 * rounds):
        if not best.shortfall and (number >= rounds or time.monotonic() > deadline):
            break
        price = _PRICE_FADE * price + _PRICE_STEP * np.sqrt(current.routing.excess)
        (plan, prices), heat = current.attempt, 1.0 - 0.6 * (number % rounds) / rounds
        step = partial(
            fitter.priced(price).attempt, Start(types, plan.assignment, prices), (heat, 0.35)
        )
        attempts = request.pool.map(step, offspring(random, _WIDTH))
        current = min(
            (routed(fitter, attempt) for attempt in attempts), key=lambda entry: entry[:2]
        )
        best = min(best, current, key=lambda entry: entry[:2])
        current = current if best.shortfall else best
        progress.detail(f"{best.hops} hops, {best.shortfall} over")
    if best.shortfall:
        cause = f"nothing fits {layout.where}: {_shortage(best, fitter, layout)}"
        missing = int(best.routing.excess.sum())
        raise ShortOfWiresError(cause, missing) if missing else BudgetError(cause)
    return best.attempt.plan


def _start(fitter: WiredFitter, types: Indices, random: Random) -> Attempt:
    plan = fitter.attempt(Start(types), (1.0, 0.8), random).plan
    traffic = np.zeros((len(types), len(types)))
    for demand in fitter.demands(plan):
        chips = [*demand.holders[:1], *demand.readers]
        traffic[np.ix_(chips, chips)] += 1 / len(chips)
    graph, tied = fitter.problem.graph, np.zeros((len(types), len(types)))
    nets, chips, _ = fitter.anchors()
    touching = np.where(
        graph.driver[nets] == NONE,
        np.append(graph.readers, 0)[graph.reader_start[nets]],
        graph.driver[nets],
    )
    np.add.at(tied, (plan.assignment.home[touching], np.array(chips, np.int32)), 1)
    pulls, is_free = tied @ fitter.distance, ~np.isin(np.arange(len(types)), graph.fixed)
    pairs = np.argwhere(np.triu((types[:, None] == types) & is_free & is_free[:, None], 1))

    def cost(chip: Indices) -> float:
        between = (traffic * fitter.distance[np.ix_(chip, chip)]).sum()
        return float(between + pulls[np.arange(len(chip)), chip].sum())

    best = np.arange(len(types), dtype=np.int32)
    for deal in range(_DEALS):
        chip = best.copy()
        for pair in pairs[permutation(random, len(pairs))[: 4 * (deal > 0)]]:
            chip[pair] = chip[pair[::-1]]
        for pair in (
            pair for _ in range(3) for pair in pairs[permutation(random, len(pairs))[:500]]
        ):
            swapped = chip.copy()
            swapped[pair] = chip[pair[::-1]]
            chip = min(chip, swapped, key=cost)
        best = min(best, chip, key=cost)
    holds = plan.assignment.matrix(len(types))[:, np.argsort(best)]
    dealt = Assignment.of_matrix(holds, best[plan.assignment.home])
    return fitter.attempt(Start(types, dealt), (0.8, 0.5, 0.35), random)


def _as_designed(fitter: WiredFitter, layout: Layout) -> Assignment | None:
    """The placement that the board was designed for, if its wires say what they carried.

    A chip holds the logic between the wires that it reads and those that it drives.
    """
    graph, number = fitter.problem.graph, {blank.name: n for n, blank in enumerate(fitter.blanks)}
    if not fitter.network.of_hint:
        return None
    by_link = {blank.link: n for n, blank in enumerate(fitter.blanks)}
    holds, home = (
        np.zeros((len(graph.size), len(layout.chips)), np.bool_),
        np.full(len(graph.size), NONE, np.int32),
    )
    arrives, waiting = set(), []
    for wire in layout.wires:
        net = by_link.get(fitter.network.of_port[wire.port]) if wire.port else number.get(wire.net)
        if net is not None and graph.driver[net] != NONE:
            first, *others = wire.sites
            arrives |= {(net, chip) for chip in others}
            waiting.append((graph.driver[net], first))
    for cell, chip in waiting:
        if not holds[cell, chip]:
            holds[cell, chip], home[cell] = True, chip if home[cell] == NONE else home[cell]
            nets = graph.inputs[graph.input_start[cell] : graph.input_start[cell + 1]].tolist()
            waiting += [
                (graph.driver[n], chip)
                for n in nets
                if graph.driver[n] != NONE and (n, chip) not in arrives
            ]
    return completed(graph, holds, home)


def _shortage(closest: Routed, fitter: WiredFitter, layout: Layout) -> str:
    plan, routing = closest.attempt.plan, closest.routing
    names = [*(chip.name for chip in layout.chips), "the crossbar", "the ports"]
    if routing.lost:
        return f"no wires lead '{routing.lost[0].name}' to all that need it"
    if plan.missing_wires:
        wires_short = counted(plan.missing_wires, "wire")
        return f"the closest placement is short of {wires_short}, though nets share them"
    if routing.excess.any() and not isinstance(fitter, SharingFitter):
        link = int(routing.excess.argmax())
        ends, wires = fitter.network.links[link]
        between = " and ".join(names[end] for end in ends)
        worst = f"{routing.excess[link]} more than the {len(wires)} between {between}"
        wires_short = counted(routing.overflow, "wire")
        return f"the closest placement is short of {wires_short}, and needs {worst}"
    resource = int(plan.excess.argmax()) if plan.excess.any() else -1
    return (
        f"the closest placement is short of {closest.shortfall} {unit_of(fitter.problem, resource)}"
    )
