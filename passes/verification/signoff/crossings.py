"""The paths from one clock to another: timed if the two have one source, and else synchronised."""

from collections.abc import Mapping, Sequence, Set
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from formats.model.primitive_family import PrimitiveFamily
from formats.results.fields import CrossingFields
from formats.source_names import is_strobed
from passes.verification.signoff.clocks import RoutedClock
from passes.verification.signoff.exceptions import Exceptions
from passes.verification.signoff.margins import Margins, Path, Wave, path_fields
from passes.verification.signoff.routed import Check, Point, RoutedBoard
from passes.verification.signoff.synchronisers import Synchronisers

_LARGEST_RATIO = 4096  # of two clocks that one PLL makes
_DECLARE = "or declare it with a [[false_path]] constraint"


class Lineage(NamedTuple):
    """Where a clock's edges come from."""

    source: object  # a PLL's name, or the root of the clock that is not derived
    period: float | None  # of the undivided clock
    depth: int  # how many registers divide that on the way
    lead: tuple[float, float]  # the least and most time from its edge to where our times start
    is_falling: bool = False  # the edge on which the first of those registers changes


def lineages_of(
    board: RoutedBoard, clocks: Sequence[RoutedClock], signals: Mapping[str, int]
) -> dict[str, Lineage]:
    """The lineage of each clock, by its name. `signals` has where each starts in the netlists."""
    family, flat = board.flat.family, board.flat
    assert isinstance(family, PrimitiveFamily)
    launch_of = {arc.target: arc for arcs in board.launches.values() for arc in arcs}
    makers = {
        net: cell.name
        for cells in flat.cells.values()
        for cell in cells
        for pin, nets in cell.drives.items()
        if "pll" in family.primitive(cell.kind).uses
        if (rate := family.rate_of(cell, pin)) and rate.is_in_phase
        for net in nets
    }

    def lineage(clock: RoutedClock, below: Set[str]) -> Lineage:
        launch = launch_of.get(clock.root)
        parents = (c for c in clocks if launch and launch.source in c.late and c.name not in below)
        if launch is None or (parent := next(parents, None)) is None:
            source = makers.get(signals.get(clock.name, -1), clock.root)
            return Lineage(source, clock.period, 0, clock.lead)
        above = lineage(parent, {*below, clock.name})
        least = above.lead[0] + parent.early[launch.source] + launch.least + clock.lead[0]
        most = above.lead[1] + parent.late[launch.source] + launch.most + clock.lead[1]
        is_falling = above.is_falling if above.depth else board.is_falling[launch.source]
        return Lineage(above.source, above.period, above.depth + 1, (least, most), is_falling)

    return {clock.name: lineage(clock, {clock.name}) for clock in clocks}


class Crossings:
    def __init__(
        self,
        board: RoutedBoard,
        margins: Sequence[Margins],
        lineages: Mapping[str, Lineage],
        exceptions: Exceptions,
        in_slots: Set[Point],
    ) -> None:
        """`in_slots` are the clock pins of what samples a slot, which is timed elsewhere."""
        self._board, self._lineages, self._exceptions = board, lineages, exceptions
        self._synchronisers = Synchronisers(board)
        self._setup: dict[tuple[str, str], Path] = {}  # the worst; `needs` is the time it lacks
        self._hold: dict[tuple[str, str], Path] = {}
        self._is_a_strobe = {
            own.clock.name: all(is_strobed([board.register_at(pin)]) for pin in own.clock.registers)
            for own in margins
        }
        clock_at = {pin: own.clock for own in margins for pin in own.clock.registers}
        for own in margins:
            for wave in own.waves:
                checks = (c for point in wave.late.time for c in board.checks.get(point, ()))
                for check in checks:
                    is_foreign = check.clock not in own.clock.late and check.clock in clock_at
                    if is_foreign and check.clock not in in_slots:
                        self._add(own.clock, wave, check, clock_at[check.clock])

    def _add(self, start: RoutedClock, wave: Wave, check: Check, end: RoutedClock) -> None:
        name, exceptions = self._board.register_at(check.clock), self._exceptions
        first, second = self._lineages[start.name], self._lineages[end.name]
        if exceptions.is_declared(start.name, (name, end.name)):
            return
        if not exceptions.cycles_to([r for r in wave.rules if not r.cycles], name, end.name):
            return
        if self._is_a_strobe[start.name] or self._is_a_strobe[end.name]:
            exceptions.excuse(name, "an asynchronous set or load changes what it takes")
        elif self._synchronisers.covers(check, end):
            exceptions.excuse(name, "it is a synchroniser")
        elif first.source == second.source:
            self._time((start, end), wave, check)
        elif wave.is_from_memory:
            exceptions.excuse(name, "it reads a RAM that another clock writes")
        else:
            what = (
                f"the paths from clock '{start.name}' to {{}}, on the unrelated clock '{end.name}'"
            )
            exceptions.refuse(
                name, f"{what}; put a synchroniser of two registers in each, {_DECLARE}"
            )

    def _time(self, clocks: tuple[RoutedClock, RoutedClock], wave: Wave, check: Check) -> None:
        start, end = clocks
        first, second = self._lineages[start.name], self._lineages[end.name]
        # A divided clock may tick at any active edge of its source, and only then.
        leaves = first.is_falling if first.depth else wave.is_falling
        arrives = second.is_falling if second.depth else check.is_falling
        window = _shortest_wait(first.period, second.period, leaves, arrives)
        is_at_once = _may_coincide(first.period, second.period, leaves, arrives)
        # In a simulator, a divided clock ticks after its source's registers have changed.
        is_after = is_at_once and second.depth > first.depth
        is_one_chip = wave.device == check.clock.device
        early, late = (
            second.lead[0] + end.early[check.clock],
            second.lead[1] + end.late[check.clock],
        )
        if is_after or window is not None:
            due = (late if is_one_chip else early) + (0.0 if is_after else window or 0.0)
            lacks = first.lead[1] + wave.late.time[check.data] + check.setup - due
            self._keep(self._setup, clocks, Path(lacks, 1.0, wave.late, check))
        if is_at_once and not is_after:
            kept_until = (early if is_one_chip else late) + check.hold
            lacks = kept_until - first.lead[0] - wave.early.time[check.data]
            self._keep(self._hold, clocks, Path(lacks, 0.0, wave.early, check))

    def _keep(
        self, worst: dict[tuple[str, str], Path], clocks: Sequence[RoutedClock], path: Path
    ) -> None:
        key = (clocks[0].name, clocks[1].name)
        if key not in worst or path.needs > worst[key].needs:
            worst[key] = path

    def fields(self) -> list[CrossingFields]:
        board, found = self._board, list[CrossingFields]()
        for start, end in sorted({*self._setup, *self._hold}):
            setup, hold = (own.get((start, end)) for own in (self._setup, self._hold))
            found.append(
                {
                    "start": start,
                    "end": end,
                    "setup_path": setup and path_fields(board, setup, -setup.needs),
                    "hold_path": hold and path_fields(board, hold, -hold.needs),
                }
            )
        return found


def _grid(first: float | None, second: float | None) -> tuple[int, int, float]:
    """Two periods as even multiples of one step, and that step. Unknown ones are taken as equal."""
    if not (first and second):
        return 2, 2, 0.0
    ratio = Fraction(first / second).limit_denominator(_LARGEST_RATIO)
    return 2 * ratio.numerator, 2 * ratio.denominator, first / ratio.numerator / 2


def _offset(first: int, second: int, leaves_falling: bool, arrives_falling: bool) -> int:
    """The fewest steps from an edge of the first clock to one of the second, which may be none."""
    return (second // 2 * arrives_falling - first // 2 * leaves_falling) % gcd(first, second)


def _shortest_wait(
    first: float | None, second: float | None, leaves_falling: bool, arrives_falling: bool
) -> float | None:
    """The least time from an edge of one clock to a later one of another. None if it is unknown."""
    one, other, step = _grid(first, second)
    return step * (_offset(one, other, leaves_falling, arrives_falling) or gcd(one, other)) or None


def _may_coincide(
    first: float | None, second: float | None, leaves_falling: bool, arrives_falling: bool
) -> bool:
    return _offset(*_grid(first, second)[:2], leaves_falling, arrives_falling) == 0
