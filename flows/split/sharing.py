"""Chooses between a board whose nets share wires and one on which none do."""

from contextlib import suppress

from flows.split.link_choice import at_the_rate_of, suited_links
from flows.split.posing import Posed
from flows.split.searching import cheapest_found
from formats.errors import BudgetError, InputError, ShortOfWiresError
from passes.planning.plan import COST_TOLERANCE, Plan

# A board without multiplexers is sought too if the nets that cross need at most this many times the
# pins that they got. Copies and more effort seldom save more, and a hopeless search takes minutes.
_NEARLY_DIRECT = 1.6
MULTIPLEX_HINT = "with --multiplex auto, nets share wires"


def cheapest_wiring(posed: Posed) -> tuple[Posed, Plan]:
    """The cheapest plan, and the request that it answers. At equal cost, nets share no wire."""
    links = posed.run.job.link_settings()
    if links is None or not posed.request.problem.cells:
        try:
            return cheapest_found(posed)
        except ShortOfWiresError as failure:
            raise ShortOfWiresError(f"{failure}; {MULTIPLEX_HINT}", failure.missing) from None
    _refuse_latches(posed)
    try:
        sharing, plan = cheapest_found(posed.with_links(suited_links(links, posed)))
    except BudgetError as failure:
        try:
            return posed, posed.cheapest()
        except BudgetError:
            raise failure from None
    unshared = posed.with_problem(sharing.request.problem)
    direct = unshared.request.fitter().measure(plan.types, plan.assignment)
    if unshared.request.fitter().legal(direct) and not direct.overload:
        return unshared, direct
    # An earlier run's placement is worth more than a board without links.
    is_near = direct.pins.sum() <= _NEARLY_DIRECT * plan.pins.sum()
    if is_near and not posed.run.job.board.keeps_its_logic:
        with suppress(BudgetError):
            if (direct := posed.cheapest(plan.cost)).cost <= plan.cost + COST_TOLERANCE:
                return posed, direct
    return at_the_rate_of(plan, sharing), plan


def _refuse_latches(posed: Posed) -> None:
    job, netlist = posed.run.job, posed.request.problem.netlist
    if latch := job.target.first_latch(netlist):
        cause = f"'{latch}' is a level latch, which would pass on values that have not settled"
        raise InputError(f"{cause}; leave out --multiplex", posed.run.sources.files[0])
