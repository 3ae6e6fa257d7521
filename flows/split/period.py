"""Spends more on a board, step by step, until it meets a period."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from math import isinf

from flows.option_kinds import SHORTEST
from flows.split.posing import Posed
from formats.errors import BudgetError
from passes.packing.problem import Problem
from passes.planning.cost.bound import cheapest_cover
from passes.planning.period.shorten import PeriodShortener, Timed
from passes.planning.plan import COST_TOLERANCE, Plan
from passes.planning.request import Request

_DEARER = (1.0, 1.05, 1.1, 1.2, 1.35, 1.6, 2.0)  # the budgets tried, over the cheapest board's cost
_STARTS = 2  # mappings that are tried within one budget
_EXTRA_ROUNDS = 6  # so that even the fast preset gets some
_HOPE = 0.95  # a shallower mapping is cut only if this share of its size leaves it a chance


def fastest_plan(posed: Posed, cheapest: Plan, shallower: Sequence[Problem]) -> Timed:
    """The first plan that meets the period, or the fastest one within the cost allowed.

    Without a period to meet, retiming may cost more only until it brings a gain.
    """
    run, request, options = posed.run, posed.request, posed.run.job.options
    goal, budgets = options.period_limit or 0.0, budgets_of(posed, cheapest.cost)
    rounds = request.effort.rounds * (2 if len(budgets) == 1 else 1) + _EXTRA_ROUNDS
    retime = run.job.target.retimer(posed.problem_of) if options.retime else None
    shortener = PeriodShortener(goal, retime, run.space.progress, run.deadline)
    first = best = Timed(request.period_of(cheapest), request.problem, cheapest)
    for budget in budgets:
        if best.period <= goal or (options.period is None and best.period < first.period):
            break
        # The fastest mapping may fill the board, and leave no room to take crossings off its paths.
        others = _faster_starts(posed, shallower, cheapest.cost, budget)
        starts = chain(islice(others, None if len(budgets) == 1 else 1), [(request, cheapest)])
        for start in islice(starts, _STARTS):
            best = min(best, shortener.run(*start, budget, rounds), key=lambda t: t.period)
            if best.period <= goal:
                break
    return best


def fastest_at_its_cost(posed: Posed, plan: Plan) -> Plan:
    """The plan with fewer crossings on its slowest paths, on devices that cost no more."""
    run, request = posed.run, posed.request
    shortener = PeriodShortener(0.0, None, run.space.progress, run.deadline)
    return shortener.run(request, plan, plan.cost, request.effort.rounds // 3 + 1).plan


def budgets_of(posed: Posed, least: float) -> list[float]:
    """The costs to try, rising to the most that is allowed."""
    options = posed.run.job.options
    most = _DEARER[-1] * least if isinf(options.cost_ceiling) else options.cost_ceiling
    if not posed.request.chooses_devices:
        most = least
    if options.period == SHORTEST:
        return [most]
    return [factor * least for factor in _DEARER if factor * least < most - COST_TOLERANCE] + [most]


def _faster_starts(
    posed: Posed, shallower: Sequence[Problem], least: float, budget: float
) -> Iterator[tuple[Request, Plan]]:
    """Each mapping that has a plan within the budget, with that plan. The fastest comes first."""
    for problem in shallower:
        growth = problem.whole.logic[0] / posed.request.problem.whole.logic[0]
        uncut_cost = cheapest_cover(posed.request.catalogue, problem.whole.used[0], 0)
        if max(uncut_cost, _HOPE * growth * least) > budget:
            continue
        other = posed.with_problem(problem)
        with suppress(BudgetError):
            if (plan := other.cheapest(budget)).cost <= budget + COST_TOLERANCE:
                yield other.request, plan
