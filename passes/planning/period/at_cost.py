"""Goes on from the cheapest board: to the shortest period at its cost, then the fewest wires."""

from functools import partial

from passes.planning.fitting import FRESH_HEATS, Attempt, Start
from passes.planning.period.tighten import DIGITS, WIDTH, Rated, Tightener
from passes.planning.plan import Plan
from passes.planning.request import Request
from passes.runtime.progress import Progress
from passes.runtime.randomness import offspring, seeded
from passes.timing.paths import Paths

# A plan that uses less of its pins than this may never have been pressed to cut well.
_LOOSE_PINS = 0.8
_RECUT_HEATS = (1.0, 0.6, 0.35)
# Shares of the preset's rounds. The period gains most in its later rounds.
_RECUT_ROUNDS, _PERIOD_ROUNDS, _WIRE_ROUNDS = 0.05, 0.6, 0.08


def best_at_its_cost(request: Request, plan: Plan, progress: Progress, deadline: float) -> Plan:
    """A legal plan that is no dearer, and no slower, than the given one."""
    if request.interruption.has_come:
        return plan
    tightener = Tightener(request, plan.cost, seeded(request.seed), deadline)
    start = Rated.of(request, Attempt(plan))
    tightener.offer(start)
    rounds = request.effort.rounds
    with request.interruption.ends_step(progress):
        if plan.pin_share < _LOOSE_PINS:
            start = _with_few_wires(tightener, start, 1 + int(_RECUT_ROUNDS * rounds))
        uncut = Paths(request.timing.graph).slowest_period()
        tightener.shorten(start.attempt, 1 + int(_PERIOD_ROUNDS * rounds), round(uncut, DIGITS))
        tightener.save_wires(1 + int(_WIRE_ROUNDS * rounds))
    return tightener.plan


def _with_few_wires(tightener: Tightener, best: Rated, rounds: int) -> Rated:
    """The legal plan with the fewest wires, when the design is cut again on the same devices."""
    request, fitter = tightener.request, tightener.request.fitter()
    for _ in range(rounds):
        if tightener.is_late:
            break
        starts = [best.attempt.as_start, *[Start(best.attempt.plan.types)] * (WIDTH - 1)]
        heats = [_RECUT_HEATS, *[FRESH_HEATS] * (WIDTH - 1)]
        randoms = offspring(tightener.random, WIDTH)
        attempts = request.pool.map(fitter.attempt, starts, heats, randoms)
        for rated in map(partial(Rated.of, request), attempts):
            tightener.offer(rated)
            plan = rated.attempt.plan
            if rated.wires < best.wires and not plan.overload and fitter.legal(plan):
                best = rated
    return best
