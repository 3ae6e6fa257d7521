"""Times every path of a routed board, or says why one needs no timing."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from flows.audit.links import Wired
from flows.audit.readings import reading_of
from formats.results.demands import Demands
from formats.results.fields import (
    CrossingFields,
    MarginPathFields,
    PortTimeFields,
    SignedClockFields,
)
from formats.results.report import Report
from passes.verification.counts.clock_logic import ClockLogic
from passes.verification.counts.clock_plan import ClockPlan
from passes.verification.signoff.clocks import RoutedClock
from passes.verification.signoff.crossings import Crossings, lineages_of
from passes.verification.signoff.exceptions import Exceptions
from passes.verification.signoff.margins import Margins
from passes.verification.signoff.ports import port_times
from passes.verification.signoff.routed import BOARD, Point, RoutedBoard
from passes.verification.signoff.slots import Slots
from passes.verification.signoff.switches import Switches

LINK_CLOCK = "the link clock"


class Timed(NamedTuple):
    clocks: list[SignedClockFields]
    slot_paths: list[MarginPathFields]
    crossings: list[CrossingFields]
    ports: list[PortTimeFields]
    exceptions: Exceptions


def time_board(board: RoutedBoard, wired: Wired, report: Report, demands: Demands) -> Timed:
    roots, switch_signals = _roots_of(wired, report)
    rooted = list(_clocks_of(board, roots, wired, report))
    rooted += _clocks_of_pads(board, [clock for clock, _ in rooted], report)
    signals = {clock.name: signal for clock, signal in rooted}
    clocks = [clock for clock, _ in rooted]
    lineages = lineages_of(board, clocks, signals)
    for number, clock in enumerate(clocks):
        own = lineages[clock.name]
        if clock.period is None and own.depth and own.period:  # each register at least halves it
            clocks[number] = clock._replace(period=own.period * 2**own.depth)
    exceptions = Exceptions(demands.false_paths, demands.path_rules)
    switched = [clock for clock in clocks if signals[clock.name] in switch_signals]
    switches = Switches(board, switched, wired.gates.clocks_by_name() if wired.gates else {})
    margins = [Margins(board, clock, set(), exceptions, switches) for clock in clocks]
    waves = [(own.clock, [wave.late for wave in own.waves]) for own in margins]
    slot_paths, in_slots, slots = [], set[Point](), None
    root = board.point_of(wired.link_clock) if wired.link_clock else None
    if root and report.links and wired.links:
        link_clock = RoutedClock.of(board, LINK_CLOCK, 1000 / report.links.mhz, root)
        slots = Slots(board, wired.links, link_clock)
        for own_margins, (clock, arrivals) in zip(margins, waves, strict=True):
            arrivals.append(
                own_margins.add_setup(slots.launches_for(clock, wired.waits), BOARD, None)
            )
        received = {arc.target for arc in slots.receivers.values()}
        margins.append(Margins(board, link_clock, received, Exceptions((), ()), switches))
        lineages |= lineages_of(board, [link_clock], {})
        slot_paths = slots.worst_paths(clocks, report.port_delays.by_net(board.flat.ports)[0])
        in_slots = slots.samplers
    # What lies behind a switch crosses as each of the clocks that it can follow.
    outermost = [own for own in margins if not switches.follows(own.clock, clocks)]
    crossings = Crossings(board, outermost, lineages, exceptions, in_slots)
    _account_for_the_rest(board, [own.clock for own in margins], exceptions)
    ports = port_times(board, waves, slots, report.port_delays)
    return Timed(
        [own.fields() for own in margins], slot_paths, crossings.fields(), ports, exceptions
    )


def _roots_of(wired: Wired, report: Report) -> tuple[dict[int, list[str]], set[int]]:
    """The names of the clocks that start at each signal, and which of those are switches."""
    adder = partial(reading_of(wired.flat.family).cell_adder, wired.flat, report.library.delays)
    plan, logic = ClockPlan(wired.paths, set()), ClockLogic(wired.paths, set(), adder)
    switches = plan.switches(partial(logic.is_a_switch, stated=report.mhz))
    return plan.roots(switches), switches


def _clocks_of(
    board: RoutedBoard, roots: Mapping[int, Sequence[str]], wired: Wired, report: Report
) -> Iterator[tuple[RoutedClock, int]]:
    """Each clock, and the signal at which it starts.

    On a multiplexed board, a clock with no frequency must meet the period that was promised.
    """
    promised = {clock["clock"]: clock["period"] for clock in wired.timing["clocks"] if report.links}
    for root, names in roots.items():
        periods = [1000 / report.mhz[name] for name in names if name in report.mhz]
        period = min(
            periods, default=max((promised[n] for n in names if n in promised), default=None)
        )
        if point := board.point_of(root):
            name = board.flat.label(root) or names[0]
            yield RoutedClock.of(board, name, period, point), root


def _clocks_of_pads(
    board: RoutedBoard, known: Sequence[RoutedClock], report: Report
) -> Iterator[tuple[RoutedClock, int]]:
    """The clocks that reach only registers inside pads, which the estimates leave out."""
    roots = set[Point]()
    for pin in board.is_falling.keys() - {pin for clock in known for pin in clock.registers}:
        starts = board.starts_behind(pin)
        roots |= starts if len(starts) == 1 else set()
    for root in sorted(roots):
        if (signal := board.signal_at(root)) not in (None, board.flat.link_clock):
            assert signal is not None
            mhz = report.mhz.get(name := board.name_of(root))
            yield RoutedClock.of(board, name, mhz and 1000 / mhz, root), signal


def _account_for_the_rest(
    board: RoutedBoard, clocks: Sequence[RoutedClock], exceptions: Exceptions
) -> None:
    """The registers that no clock reaches, and the pins for which there are no delays."""
    advice = "declare it with a [[false_path]] constraint, if it needs no timing"
    clocked = {pin for clock in clocks for pin in clock.registers}
    for pin in board.is_falling.keys() - clocked:
        if not exceptions.is_declared("", (name := board.register_at(pin), pin.cell)):
            exceptions.refuse(name, f"{{}}, whose clock could not be followed; {advice}")
    for device, chip in board.chips.items():
        for (cell, own), reason in chip.excused.items():
            if not any(Point(device, cell, own) in clock.late for clock in clocks):
                exceptions.excuse(f"{cell}.{own}", reason)
        for cell, own in chip.unaccounted:
            if not exceptions.is_declared("", (f"{cell}.{own}",)):
                kind = chip.netlist.cells[cell].kind
                exceptions.refuse(
                    f"{cell}.{own}", f"{{}}, for which {kind} has no delays; {advice}"
                )
