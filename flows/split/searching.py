"""The search for the cheapest board that is ours to design, as the presets' efforts in turn.

Each effort first moves the LUTs as they are, and then cuts through them and maps them anew. Every
preset spends the efforts of those before it in the same way, so a higher one is never dearer.
"""

from contextlib import suppress
from dataclasses import replace
from itertools import cycle
from math import inf
from typing import NamedTuple

from flows.split.chains import most_pins, with_chains_for, with_short_chains
from flows.split.posing import Posed
from formats.errors import BudgetError
from formats.results.figures import counted
from passes.packing.problem import Problem
from passes.planning.cost.bound import lower_bound
from passes.planning.cost.choose import OverfullError, choose_devices, scout, search_on_from
from passes.planning.effort import SearchEffort
from passes.planning.fitting import is_huge
from passes.planning.plan import COST_TOLERANCE, Plan
from passes.planning.remapping.search import RecutSearch

# A board that costs these times its lower bound is pin-limited, so that even the least effort cuts
# through LUTs; or is so much so that moving them for longer gains next to nothing beside that.
_PIN_LIMITED, _FAR_TOO_FEW_PINS = 1.4, 2.0
# Chains are also tried as for this share of a device's pins. Shorter ones gained no more.
_SLICING_SHARE = 0.25
# Whole chains are faster. They get the preset's full effort too if the least effort leaves them
# within this factor of the cost with short ones.
_CLOSE = 1.5


class Found(NamedTuple):
    posed: Posed
    plan: Plan


def cheapest_found(posed: Posed) -> Found:
    """The cheapest plan, with the mapping that it is of. Raises BudgetError if nothing fits."""
    request, options = posed.request, posed.run.job.options
    if not request.chooses_devices or options.algorithm != "auto" or is_huge(request.problem):
        return Found(posed, posed.cheapest())
    shorter, cut = with_short_chains(posed) if not request.links else (posed, 0)
    floor = _floor(posed)
    whole = _with_whole_chains(posed, floor) if cut else _quick(posed)
    short = _quick(shorter) if cut and not (whole and whole.cost <= floor) else None
    least = min((plan.cost for plan in (whole, short) if plan), default=0.0)
    start, best = posed, None
    for own, plan in ((posed, whole), (shorter, short)):
        if plan and plan.cost <= _CLOSE * least and not (best and best.plan.cost <= floor):
            found = _searched_on(Found(own, plan), _recut_search(posed, plan.cost / floor))
            if best is None or found.plan.cost < best.plan.cost - COST_TOLERANCE:
                start, best = own, found
    best, progress = best or _with_full_effort(posed), posed.run.space.progress
    if start is not posed:
        chains = counted(cut, "carry chain")
        progress.note(f"rebuilding {chains} as shorter chains, which saves devices")
    if best.posed.request.problem is not start.request.problem:
        progress.note("mapping the logic anew for its cut, which saves devices")
    return best


def _floor(posed: Posed) -> float:
    """A plan that costs no more is at the lower bound."""
    return lower_bound(posed.request.problem, posed.request.catalogue) + COST_TOLERANCE


def _with_effort(posed: Posed, effort: SearchEffort) -> Posed:
    return replace(posed, request=replace(posed.request, effort=effort))


def _with_least_effort(posed: Posed) -> Posed:
    return _with_effort(posed, posed.request.effort.stages()[0])


def _quick(posed: Posed) -> Plan | None:
    with suppress(BudgetError):
        return _with_least_effort(posed).cheapest()
    return None


def _with_whole_chains(posed: Posed, floor: float) -> Plan | None:
    """None if a scout finds nothing: pins are then so short that whole chains are hopeless."""
    run, request = posed.run, _with_least_effort(posed).request
    try:
        plan = choose_devices(request, scout, run.space.progress, run.deadline)
    except BudgetError:
        return None
    return plan if plan.cost <= floor else min(_quick(posed) or plan, plan, key=lambda p: p.cost)


def _searched_on(first: Found, search: RecutSearch) -> Found:
    """The board after all of the preset's efforts, but for the least one's moving of LUTs.

    LUTs are always moved in the first mapping: one that was made for a cut resists other cuts.
    """
    best, moved, run = first, first.plan, first.posed.run
    for stage, effort in enumerate(first.posed.request.effort.stages()):
        posed, floor = _with_effort(first.posed, effort), _floor(best.posed)
        best = Found(_with_effort(best.posed, effort), best.plan)
        if stage and best.plan.cost > floor and _is_worth_moving(posed, moved, floor):
            progress = run.space.progress
            moved = choose_devices(posed.request, search_on_from(moved), progress, run.deadline)
            if moved.cost < best.plan.cost + COST_TOLERANCE:
                best = Found(posed, moved)
        if best.plan.cost > (floor if stage else _PIN_LIMITED * floor):
            best = _recut(best, search)
    return best


def _is_worth_moving(posed: Posed, plan: Plan, floor: float) -> bool:
    """With far too few pins, only a cut through LUTs pays, if the design may be mapped anew."""
    if posed.run.sources.is_mapped or plan.cost <= _FAR_TOO_FEW_PINS * floor:
        return True
    return not posed.request.fitter().is_roomy(plan.types)


def _with_full_effort(posed: Posed) -> Found:
    """For a design of which the least effort has found no board."""
    try:
        return _recut(Found(posed, posed.cheapest()), _recut_search(posed, 1.0))
    except OverfullError as failure:
        found = _recut(Found(posed, failure.closest), _recut_search(posed, inf))
        if found.plan is failure.closest:
            raise
        return found


def _recut_search(posed: Posed, over_its_bound: float) -> RecutSearch:
    """Where pins decide, it also tries chains so short that a data path can be cut bit by bit."""
    mappings: list[Problem | None] = [None]
    if over_its_bound > _PIN_LIMITED and not posed.request.links:
        finer, cut = with_chains_for(posed, _SLICING_SHARE * most_pins(posed))
        mappings[:0] = [finer.request.problem] * bool(cut)
    return RecutSearch(posed.poser, posed.run.space.progress, posed.run.deadline, cycle(mappings))


def _recut(found: Found, search: RecutSearch) -> Found:
    """The cheapest board if the design is mapped anew. One that the user has mapped stays so."""
    if found.posed.run.sources.is_mapped:
        return found
    problem, attempt = search.cheapest(found.posed.request, found.plan)
    return Found(found.posed.with_problem(problem), attempt.plan)
