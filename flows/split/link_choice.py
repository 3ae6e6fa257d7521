"""Suits the links to the board: to its oscillator, and to the pins that can show an alarm."""

from dataclasses import replace

from flows.split.boards import GivenBoard
from flows.split.job import Job
from flows.split.posing import Posed
from formats.errors import InputError, abridged
from formats.families.packages import package_of
from formats.model.layout import Layout
from formats.model.links import AlarmPin, LinkPll
from formats.model.pin_out import LED
from passes.planning.plan import Plan
from passes.wiring.clocks.link_source import fastest_pll, pll_on_any_pad
from passes.wiring.multiplexing.settings import MOST_NETS_BY_ITSELF, LinkSettings

_CLOCK_PINS = 2  # of a chip's free ones, which the link clock and a divided clock may need


def suited_links(links: LinkSettings, posed: Posed) -> LinkSettings:
    job = posed.run.job
    layout = job.board.layout if isinstance(job.board, GivenBoard) else None
    links = _from_the_oscillator(links, posed, layout)
    if not _wants_a_check(job):
        return links
    if layout is None:
        return links.with_check(None)
    pins = _alarm_pins(posed, layout)
    return links.with_check(pins) if pins else links


def at_the_rate_of(plan: Plan, posed: Posed) -> Posed:
    """The request with a slower link clock if the plan's chips are wide, before periods count."""
    links, library = posed.request.links, posed.run.job.library
    assert links is not None
    largest = max(library.types[kind].capacity[library.resources[0]] for kind in plan.types)
    mhz = links.mhz_for(0, largest)
    return posed if mhz == links.mhz else posed.with_links(replace(links, mhz=mhz))


def _from_the_oscillator(links: LinkSettings, posed: Posed, layout: Layout | None) -> LinkSettings:
    """The links at a rate that the board can make, if its oscillator reaches only one chip."""
    job, family = posed.run.job, posed.request.problem.family
    own = layout.link_clock.mhz if layout and layout.link_clock else _designed_oscillator(job)
    if own is None or (layout and not layout.link_oscillator):
        return links
    # The PLL is set before the cut, so the rate must suit any chip and any wire.
    types = [chip.type for chip in layout.chips] if layout else job.library.types
    largest = max(kind.capacity[family.resources[0]] for kind in types if kind.stock != 0)
    wanted = links.mhz_for(MOST_NETS_BY_ITSELF, largest)
    kinds = {cell.kind for cell in posed.request.problem.netlist.instances}
    pll: LinkPll | None = None
    if own != wanted and not any("pll" in family.primitive(kind).uses for kind in kinds):
        pll = fastest_pll(layout, family, wanted) if layout else pll_on_any_pad(own, family, wanted)
    if pll and not pll.setting.mhz <= own <= wanted:
        return replace(job.link_settings_at(round(pll.setting.mhz, 6)), pll=pll)
    if pll is None and (asked := job.options.link_clock) not in (None, own):
        cause = f"the oscillator runs at {own:g} MHz, and no PLL is free to make {asked:g} of that"
        raise InputError(cause, "--link-clock")
    return job.link_settings_at(own)


def _designed_oscillator(job: Job) -> float | None:
    """The one that is asked for, or else the one that an earlier run gave the board."""
    earlier = job.board.earlier and job.board.earlier.report.links
    return job.options.oscillator or (earlier.oscillator_mhz if earlier else None)


def _wants_a_check(job: Job) -> bool:
    asked = job.options.frame_check
    return asked == "on" if asked else job.board.wire_kind.needs_check


def _alarm_pins(posed: Posed, layout: Layout) -> tuple[AlarmPin, ...]:
    """On each chip, an LED that nothing else has, or else a free pin.

    Unless the check was asked for, it takes no pin that a port of the design may need.
    """
    job, ports = posed.run.job, posed.request.problem.netlist.ports
    placed = {wire.port for wire in layout.wires}
    unplaced = sum(port.bit_name(n) not in placed for port in ports for n in range(len(port.bits)))
    kept = 0 if job.options.frame_check else unplaced + _CLOCK_PINS
    pins, lacking = [], []
    for number, chip in enumerate(layout.chips):
        if led := _free_led(job, layout, number):
            pins.append(led)
        elif len(chip.free) > kept:
            pins.append(AlarmPin(number, chip.free[0]))
        else:
            lacking.append(f"'{chip.name}'")
    cause = f"no LED or `free` pin is left on {abridged(lacking)} to show a frame that fails"
    if lacking and job.options.frame_check:
        raise InputError(cause, layout.where)
    if lacking:
        posed.run.space.progress.warn(f"{cause}, so what arrives there is not checked")
    return tuple(pins)


def _free_led(job: Job, layout: Layout, number: int) -> AlarmPin | None:
    chip = layout.chips[number]
    if (board := chip.pin_out) is None:
        return None
    package = package_of(job.library.family.name, chip.type)
    taken = {wire.sites.get(number) for wire in layout.wires}
    taken |= {site for bar in job.constraints.barred for site in bar.sites}
    taken |= {*board.connector_sites, *chip.free, *package.configuration_pins}
    for site in reversed(list(board.groups.get(LED, {}).values())):
        if site in package.pins and site not in taken:
            settings = tuple(board.settings.get(site, {}).items())
            return AlarmPin(number, site, site in board.active_low, settings)
    return None
