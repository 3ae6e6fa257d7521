"""Chooses between a board whose nets share wires and one on which none do."""

from contextlib import suppress
from dataclasses import replace

from flows.split.boards import GivenBoard
from flows.split.job import Job
from flows.split.posing import Posed
from formats.errors import BudgetError, InputError, ShortOfWiresError
from formats.families.packages import package_of
from formats.model.links import Lamp
from formats.model.pin_out import LED
from passes.planning.plan import COST_TOLERANCE, Plan
from passes.wiring.clocks.link_source import fastest_pll
from passes.wiring.multiplexing.settings import LinkSettings

# A board without multiplexers is sought too if the nets that cross need at most this many times the
# pins that they got. Copies and more effort seldom save more, and a hopeless search takes minutes.
_NEARLY_DIRECT = 1.6
# No one has measured the error rates of jumper wires for us, so by default they stay this slow.
_MOST_JUMPER_MHZ = 50
MULTIPLEX_HINT = "with --multiplex auto, nets share wires"


def cheapest_wiring(posed: Posed) -> tuple[Posed, Plan]:
    """The cheapest plan, and the request that it answers. At equal cost, nets share no wire."""
    links = posed.run.job.link_settings()
    if links is None or not posed.request.problem.cells:
        try:
            return posed, posed.cheapest()
        except ShortOfWiresError as failure:
            raise ShortOfWiresError(f"{failure}; {MULTIPLEX_HINT}", failure.missing) from None
    _refuse_latches(posed)
    try:
        links = _from_its_oscillator(links, posed).with_lamps(_free_lamps(posed.run.job))
        sharing = posed.with_links(links)
        plan = sharing.cheapest()
    except BudgetError as failure:
        try:
            return posed, posed.cheapest()
        except BudgetError:
            raise failure from None
    direct = posed.request.fitter().measure(plan.types, plan.assignment)
    if posed.request.fitter().legal(direct) and not direct.overload:
        return posed, direct
    # An earlier run's placement is worth more than a board without links.
    if direct.pins.sum() <= _NEARLY_DIRECT * plan.pins.sum() and not posed.run.job.board.earlier:
        with suppress(BudgetError):
            if (direct := posed.cheapest(plan.cost)).cost <= plan.cost + COST_TOLERANCE:
                return posed, direct
    return sharing, plan


def _from_its_oscillator(links: LinkSettings, posed: Posed) -> LinkSettings:
    """The links at a rate that a development board can make, if the link clock is one's own."""
    job, problem = posed.run.job, posed.request.problem
    layout = job.board.layout if isinstance(job.board, GivenBoard) else None
    if not (layout and layout.link_oscillator and layout.link_clock and layout.link_clock.mhz):
        return links
    own, asked = layout.link_clock.mhz, job.options.link_clock
    wanted = asked or min(links.mhz, links.cautious_mhz, _MOST_JUMPER_MHZ)
    kinds = {cell.kind for cell in problem.netlist.instances}
    is_free = not any("pll" in problem.family.primitive(kind).uses for kind in kinds)
    pll = fastest_pll(layout, problem.family, wanted) if is_free and own != wanted else None
    if pll and not pll.setting.mhz <= own <= wanted:
        return replace(job.link_settings_at(round(pll.setting.mhz, 6)), pll=pll)
    if pll is None and asked not in (None, own):
        cause = f"the oscillator runs at {own:g} MHz, and no PLL is free to make {asked:g} of that"
        raise InputError(cause, "--link-clock")
    return job.link_settings_at(own)


def _free_lamps(job: Job) -> tuple[Lamp, ...]:
    """The last LED that nothing else has, of each development board."""
    if not isinstance(job.board, GivenBoard):
        return ()
    layout, lamps = job.board.layout, []
    barred = {site for bar in job.constraints.barred for site in bar.sites}
    for number, chip in enumerate(layout.chips):
        if (board := chip.pin_out) is None:
            continue
        package = package_of(job.library.family.name, chip.type)
        taken = {wire.sites.get(number) for wire in layout.wires} | barred
        taken |= {*board.connector_sites, *chip.free, *package.configuration_pins}
        free = [
            s for s in board.groups.get(LED, {}).values() if s in package.pins and s not in taken
        ]
        for site in free[-1:]:
            settings = tuple(board.settings.get(site, {}).items())
            lamps.append(Lamp(number, site, site in board.active_low, settings))
    return tuple(lamps)


def _refuse_latches(posed: Posed) -> None:
    job, netlist = posed.run.job, posed.request.problem.netlist
    if latch := job.target.first_latch(netlist):
        cause = f"'{latch}' is a level latch, which would pass on values that have not settled"
        raise InputError(f"{cause}; leave out --multiplex", posed.run.sources.files[0])
