"""Decides each chip's part in the speed test: the link clock, its wires, and where it reports."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from flows.selftest.roles import LEAST_MHZ, WrittenBoard
from flows.selftest.speed_links import (
    CLOCK_PORT,
    OSCILLATOR_PORT,
    RacedClock,
    RacedWire,
    raced_links,
)
from formats.errors import InputError
from formats.families.packages import package_of
from formats.model.clocking import Pll
from formats.results.report import LinkClaims
from formats.selftest.chip import WireEnd
from formats.selftest.speed_chip import SLOWER, RacedChip
from passes.wiring.clocks.link_source import fastest_pll
from passes.wiring.multiplexing.settings import LinkSettings


class SpeedTest(NamedTuple):
    chips: list[RacedChip]
    needs_oscillator: bool  # of another rate than the board's own


def speed_test(
    board: WrittenBoard, percent: float, uarts: Iterable[str], leds: Iterable[str]
) -> SpeedTest:
    """The test at a percentage of the board's link clock, or as close as a PLL comes."""
    if (claims := board.report.links) is None:
        raise InputError("has no link clock, since no nets share a wire", board.folder)
    clock_sites, oscillator = board.link_clock_pins
    devices = {n: device for n, device in enumerate(board.chips) if device in clock_sites}
    number_of = {device: number for number, device in devices.items()}
    mhz, pll = _rate(board, claims, percent, bool(oscillator))
    is_global = (
        number
        for number, device in devices.items()
        if clock_sites[device] in package_of(board.family.name, board.chips[device].type).clock_pins
    )
    clock = RacedClock(number_of[oscillator[0]] if oscillator else None, pll, frozenset(is_global))

    # The frame's own wires come first, so that the pulse takes them.
    driven = sorted(board.driven_wires, key=lambda wire: "_frame" not in (wire.net or ""))
    sites = {wire.number: wire.sites for wire in driven}
    wires = [
        RacedWire(wire.number, sender, tuple(receivers))
        for wire in driven
        if wire.sites.keys() <= number_of.keys()
        and clock_sites.items().isdisjoint(wire.sites.items())
        for sender, *receivers in [map(number_of.__getitem__, wire.sites)]
    ]
    pacing = _pacing_wires(wires, len(devices), board)
    tested = sorted(wire for wire in wires if wire.number not in {own.number for own in pacing})
    settings = LinkSettings.of(board.report.library, 2, claims.mhz, inf)
    settings = replace(settings, is_checked="checked_by" in board.report.fields["multiplex"])
    links = raced_links(devices, board.family, settings, clock, pacing, tested)

    (uart_at, led_at), chips = board.reporting_sites(uarts, leds), []
    for number, device in devices.items():
        chip, own = board.chips[device], {CLOCK_PORT: clock_sites[device]}
        own |= {OSCILLATOR_PORT: oscillator[1]} if oscillator and number == clock.source else {}
        for wire in (*pacing, *tested):
            if number in (wire.sender, *wire.receivers):
                own[wire.port] = sites[wire.number][device]
        pads = {port: board.pad(device, site) for port, site in own.items()}
        heard = [
            WireEnd(wire.number, chip.label_of(own[wire.port]), pads[wire.port])
            for wire in tested
            if number in wire.receivers
        ]
        uart, led = board.reporting_pads(device, uart_at, led_at, must_report=bool(heard))
        chips.append(RacedChip(device, chip.name, mhz, links[number], pads, heard, uart, led))
    return SpeedTest(chips, not oscillator and mhz != claims.mhz)


def _rate(
    board: WrittenBoard, claims: LinkClaims, percent: float, is_passed_on: bool
) -> tuple[float, Pll | None]:
    """The link clock's MHz, and the PLL that makes it, if one does."""
    wanted, where = claims.mhz * percent / 100, f"--speed {percent:g}"
    if wanted < SLOWER * LEAST_MHZ:
        raise InputError(f"the test needs a link clock of {SLOWER * LEAST_MHZ:.3g} MHz", where)
    own = claims.oscillator_mhz or claims.mhz
    if not is_passed_on or wanted == own:
        return wanted, None
    rates = (setting.mhz for setting in board.family.plls(own))
    rates = (mhz for mhz in rates if percent <= 100 or round(mhz, 6) > claims.mhz)
    nearest = min(rates, key=lambda mhz: abs(mhz - wanted), default=0.0)
    if not (
        pll := board.layout.link_oscillator and fastest_pll(board.layout, board.family, nearest)
    ):
        cause = f"no PLL on the board can make {wanted:g} MHz of its oscillator's {own:g}"
        raise InputError(cause, where)
    return pll.setting.mhz, pll.setting


def _pacing_wires(wires: Sequence[RacedWire], chips: int, board: WrittenBoard) -> list[RacedWire]:
    """A tree of wires from one chip to all, each with the chips that it is first to reach."""
    for leader in dict.fromkeys(wire.sender for wire in wires):
        reached, tree = [leader], []
        for chip in reached:
            for wire in (wire for wire in wires if wire.sender == chip):
                if new := tuple(other for other in wire.receivers if other not in reached):
                    reached += new
                    tree.append(wire._replace(receivers=new))
        if len(reached) == chips:
            return tree
    raise InputError("fails `fpgasplit check`: no chip can start the frames", board.folder)
