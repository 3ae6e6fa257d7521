"""Decides how long carry chains may be. A chain stays on one device, and takes many of its pins."""

from contextlib import suppress
from dataclasses import replace
from math import inf, log
from typing import NamedTuple

from flows.split.posing import Posed
from formats.errors import BudgetError
from formats.results.figures import counted
from passes.planning.cost.bound import lower_bound
from passes.planning.cost.choose import choose_devices, scout, search_on_from
from passes.planning.given.designed import misfit
from passes.planning.given.request import WiredRequest
from passes.planning.plan import COST_TOLERANCE, Plan
from passes.synthesis.names.made import with_made_names

# Chains are cut as for devices of one of these numbers of pins, and no other. So a later run can
# tell how they were cut, from a board file alone.
_PIN_COUNTS = (768, 384, 192, 96, 48, 24, 12, 6)
# Chains are cut as for this share of a device's pins. Longer pieces still shape the cut, and
# shorter ones add logic and delay for nothing.
_PIN_SHARE = 0.5
# Whole chains are faster. They get the preset's full effort too if the least effort leaves them
# within this factor of the cost with short ones.
_CLOSE = 1.5


def most_pins(posed: Posed) -> int:
    """The pins of the largest device that the board has, or may have."""
    catalogue = posed.request.catalogue
    types = posed.devices.types() if posed.run.job.board.chip_names else catalogue.stock > 0
    return int(catalogue.pins[types].max(initial=1))


def with_chains_for(posed: Posed, pins: float) -> tuple[Posed, int]:
    """The design with chains that suit about so many pins, and how many chains were cut."""
    nearest = min(_PIN_COUNTS, key=lambda count: abs(log(count / max(pins, 1))))
    netlist, cut = posed.request.problem.with_short_chains(nearest)
    if not cut:
        return posed, 0
    return posed.with_netlist(with_made_names(netlist)), cut


class QuickPlans(NamedTuple):
    """What the least effort finds for a netlist, with its chains whole and with them cut."""

    posed: Posed
    shorter: Posed
    chains_cut: int
    floor: float  # a plan that costs no more is at the lower bound
    whole: Plan | None
    short: Plan | None = None

    @property
    def cost(self) -> float:
        return min((plan.cost for plan in (self.whole, self.short) if plan), default=inf)


def quick_plans(posed: Posed) -> QuickPlans:
    shorter, cut = with_chains_for(posed, _PIN_SHARE * most_pins(posed))
    floor = lower_bound(posed.request.problem, posed.request.catalogue) + COST_TOLERANCE
    if not cut:
        return QuickPlans(posed, posed, 0, floor, _quick(posed))
    whole = _scouted(posed)
    if whole and whole.cost <= floor:
        return QuickPlans(posed, shorter, cut, floor, whole)
    # If the scout found nothing, pins are so short that whole chains are not worth more time.
    if whole:
        whole = min(_quick(posed) or whole, whole, key=lambda plan: plan.cost)
    return QuickPlans(posed, shorter, cut, floor, whole, _quick(shorter))


def cheapest_from(quick: QuickPlans) -> tuple[Posed, Plan] | None:
    """The cheapest plan, with chains cut only if that costs less. None without a quick plan."""
    posed, shorter, cut, floor, whole, short = quick
    found = []
    if whole and whole.cost <= _CLOSE * quick.cost:
        found.append((posed, whole if whole.cost <= floor else _searched_on(posed, whole)))
    if short and short.cost <= _CLOSE * quick.cost and all(p.cost > floor for _, p in found):
        found.append((shorter, _searched_on(shorter, short)))
    best = min(found, key=lambda pair: round(pair[1].cost / floor, 9), default=None)
    if best and cut and best[0] is shorter:
        chains = counted(cut, "carry chain")
        posed.run.space.progress.note(f"rebuilding {chains} as shorter chains, which saves devices")
    return best


def _with_least_effort(posed: Posed) -> Posed:
    return replace(posed, request=replace(posed.request, effort=posed.request.effort.stages()[0]))


def _scouted(posed: Posed) -> Plan | None:
    run = posed.run
    with suppress(BudgetError):
        request = _with_least_effort(posed).request
        return choose_devices(request, scout, run.space.progress, run.deadline)
    return None


def _quick(posed: Posed) -> Plan | None:
    with suppress(BudgetError):
        return _with_least_effort(posed).cheapest()
    return None


def _searched_on(posed: Posed, plan: Plan) -> Plan:
    run = posed.run
    return choose_devices(posed.request, search_on_from(plan), run.space.progress, run.deadline)


def with_chains_as_designed(posed: Posed) -> Posed:
    """The design with its chains cut as they were when we designed the board that is given."""
    best, least = posed, misfit_of(posed)
    for pins in _PIN_COUNTS:
        if not least:
            break
        variant, cut = with_chains_for(posed, pins)
        if cut and (lacking := misfit_of(variant)) < least:
            best, least = variant, lacking
    return best


def misfit_of(posed: Posed) -> int:
    """How far a given board of ours is from having been designed for this netlist; else 0."""
    request = posed.request
    return misfit(request) if isinstance(request, WiredRequest) and request.problem.cells else 0
