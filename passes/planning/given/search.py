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
from formats.model.hypergraph import Indices
from formats.model.layout import Layout
from formats.results.figures import counted
from passes.planning.cost.bound import unit_of
from passes.planning.fitting import Attempt, Start
from passes.planning.given.designed import as_designed
from passes.planning.given.fitter import WiredFitter
from passes.planning.given.request import WiredRequest
from passes.planning.given.sharing_fitter import SharingFitter
from passes.planning.plan import Plan
from passes.runtime.progress import Progress
from passes.runtime.randomness import Random, offspring, seeded
from passes.wiring.router import Routing
from passes.wiring.segments import routed_segments

_WIDTH = 2  # attempts a round; fixed, so that the result does not depend on the cores
_PRICE_STEP, _PRICE_FADE = 0.25, 0.9
_ROUNDS_A_START = 7
_PERSISTENCE = 4  # times the rounds, while nothing fits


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
    tried = []
    for placed in filter(None, (earlier, as_designed(fitter, layout))):
        tried.append(routed(fitter, Attempt(fitter.measure(types, placed))))
        if not tried[-1].shortfall:
            return tried[-1].attempt.plan
    random, rounds = seeded(request.seed), request.effort.rounds // 2
    for _ in range(1 + rounds // _ROUNDS_A_START):
        starts = request.pool.map(partial(_start, fitter, types), offspring(random, _WIDTH))
        tried += [routed(fitter, attempt) for attempt in starts]
        if time.monotonic() > deadline:
            break
    best = current = min(tried, key=lambda entry: entry[:2])
    price = np.zeros(len(fitter.network.capacity))
    for number in range(_PERSISTENCE * rounds):
        if (not best.shortfall and number >= rounds) or time.monotonic() > deadline:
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
        if time.monotonic() > deadline:
            raise BudgetError(f"{cause}, and --time-limit has ended the search")
        missing = int(best.routing.excess.sum())
        raise ShortOfWiresError(cause, missing) if missing else BudgetError(cause)
    return best.attempt.plan


def _start(fitter: WiredFitter, types: Indices, random: Random) -> Attempt:
    plan = fitter.attempt(Start(types), (1.0, 0.8), random).plan
    return fitter.attempt(Start(types, fitter.dealt(plan, random)), (0.8, 0.5, 0.35), random)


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
