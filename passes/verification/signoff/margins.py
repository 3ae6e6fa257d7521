"""The setup and hold margins of one clock, over all the chips that it reaches."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import cache, partial
from heapq import nsmallest
from itertools import pairwise
from typing import NamedTuple

from formats.model.constraints import PathRule
from formats.model.primitive_family import matches
from formats.results.fields import MarginPathFields, SignedClockFields, StepFields
from passes.verification.signoff.clocks import RoutedClock
from passes.verification.signoff.exceptions import Exceptions
from passes.verification.signoff.routed import BOARD, Arc, Arrivals, Check, Point, RoutedBoard
from passes.verification.signoff.switches import Side, Switches

WORST_PATHS = 5


class Path(NamedTuple):
    """A path to one register's input."""

    needs: float  # for setup, the period; for hold, the time by which it comes too early
    share: float  # of a period that it may take
    arrivals: Arrivals
    check: Check


class Wave(NamedTuple):
    """The changes that one edge of a clock starts on one chip."""

    device: str
    is_falling: bool
    is_from_memory: bool
    late: Arrivals
    early: Arrivals
    rules: Sequence[PathRule]  # that may give these paths more time


class _Launch(NamedTuple):
    """What the registers that start one wave have in common."""

    device: str
    is_falling: bool
    is_memory: bool
    rules: tuple[PathRule, ...]
    side: Side


class Margins:
    def __init__(
        self,
        board: RoutedBoard,
        clock: RoutedClock,
        unlaunched: Set[Point],
        exceptions: Exceptions,
        switches: Switches,
    ) -> None:
        """The registers with the outputs `unlaunched` start no path that must take one cycle."""
        self.board, self.clock, self._exceptions = board, clock, exceptions
        self._switches = switches
        self.setup: dict[Point, Path] = {}  # the worst to each register
        self.hold: dict[Point, Path] = {}
        self.waves: list[Wave] = []
        self._gates: dict[Point, list[Check]] = defaultdict(list)
        for check in clock.gate_checks(board):
            self._gates[check.data].append(check)
        groups: dict[_Launch, list[Arc]] = defaultdict(list)
        for register in clock.registers:
            name, is_falling = board.register_at(register), board.is_falling[register]
            is_memory = matches(board.memories, board.cell_at(register).kind)
            rules = exceptions.rules_from(name, clock.name)
            key = _Launch(register.device, is_falling, is_memory, rules, switches.side_of(register))
            groups[key] += board.launches.get(register, ())
        for (device, is_falling, is_memory, rules, side), arcs in groups.items():
            starts = {arc.target: clock.late[arc.source] + arc.most for arc in arcs}
            starts = {point: time for point, time in starts.items() if point not in unlaunched}
            late = self.add_setup(starts, device, is_falling, rules, side)
            starts = {arc.target: clock.early[arc.source] + arc.least for arc in arcs}
            early = board.spread(starts, is_late=False)
            self._add_hold(early, device, is_falling, side)
            self.waves.append(Wave(device, is_falling, is_memory, late, early, rules))

    def add_setup(
        self,
        starts: Mapping[Point, float],
        device: str,
        is_falling: bool | None,
        rules: Sequence[PathRule] = (),
        side: Side | None = None,
    ) -> Arrivals:
        """Time the paths that start on one device at one edge, or with None at their ends' own."""
        clock, arrivals = self.clock, self.board.spread(starts, is_late=True)
        for check in self._checks_reached(arrivals, is_falling):
            if not self._is_timed(check, side):
                continue
            edge = (clock.late if check.clock.device == device else clock.early)[check.clock]
            name = self.board.register_at(check.clock) if rules else ""
            if not (cycles := self._exceptions.cycles_to(rules, name, clock.name)):
                continue
            share = cycles - (0.0 if is_falling in (None, check.is_falling) else 0.5)
            needs = (arrivals.time[check.data] + check.setup - edge) / share
            _keep_worst(self.setup, Path(needs, share, arrivals, check))
        return arrivals

    def _is_timed(self, check: Check, side: Side | None) -> bool:
        if side is None or check.clock not in self.clock.late:
            return check.clock in self.clock.late
        return not self._switches.excuses(side, check.clock, self.clock.name, self._exceptions)

    def _checks_reached(self, arrivals: Arrivals, is_falling: bool | None) -> Iterator[Check]:
        for point in arrivals.time:
            yield from self.board.checks.get(point, ())
            if is_falling is not None:
                yield from (c for c in self._gates.get(point, ()) if c.is_falling != is_falling)

    def _add_hold(self, arrivals: Arrivals, device: str, is_falling: bool, side: Side) -> None:
        """A chip that takes the data is fast or slow, but the same for its data and its clock."""
        clock, checks = self.clock, self.board.checks
        slowed = cache(partial(self.board.through_a_slow_chip, arrivals))
        for check in (check for point in arrivals.time for check in checks.get(point, ())):
            # The switch's own clock checks those, and knows that the way to it adds no skew.
            if self._switches.is_further_in(side, check.clock, clock.name):
                continue
            if check.is_falling == is_falling and self._is_timed(check, side):
                corners = [(clock.early, arrivals)]
                if check.clock.device != device:
                    corners.append((clock.late, slowed(check.clock.device)))
                for edges, data in corners:
                    needs = edges[check.clock] + check.hold - data.time[check.data]
                    _keep_worst(self.hold, Path(needs, 0.0, data, check))

    def fields(self) -> SignedClockFields:
        period = self.clock.period
        slowest, quickest = worst_of(self.setup), worst_of(self.hold)
        setup = [
            path_fields(self.board, path, period and (period - path.needs) * path.share)
            for path in slowest
        ]
        hold = [path_fields(self.board, path, -path.needs) for path in quickest]
        margins = [(period - path.needs) * path.share for path in self.setup.values() if period]
        return {
            "name": self.clock.name,
            "mhz": period and round(1000 / period, 6),
            "period": round(slowest[0].needs, 3) if slowest else 0.0,
            "setup_margin": round(min(margins), 3) if margins else None,
            "hold_margin": hold[0]["margin"] if hold else None,
            "setup_paths": setup,
            "hold_paths": hold,
        }


def _keep_worst(paths: dict[Point, Path], path: Path) -> None:
    if path.check.clock not in paths or path.needs > paths[path.check.clock].needs:
        paths[path.check.clock] = path


def worst_of(paths: Mapping[Point, Path]) -> list[Path]:
    return nsmallest(WORST_PATHS, paths.values(), key=lambda path: (-path.needs, path.check))


def path_fields(board: RoutedBoard, path: Path, margin: float | None) -> MarginPathFields:
    """A step for each net that the design names. Times count from the clock's source."""
    way, time = path.arrivals.way_to(path.check.data), path.arrivals.time
    steps = [_step(board.name_of(way[0]) or way[0].cell, way[0], "register", time[way[0]])]
    for before, point in pairwise(way):
        if before.device == BOARD:
            steps.append(_step(board.name_of(before), point, "crossing", time[point]))
        elif point.device != BOARD and board.name_of(point):
            steps.append(_step(board.name_of(point), point, "logic", time[point]))
    steps.append(_step(board.register_at(path.check.clock), way[-1], "register", time[way[-1]]))
    return {
        "margin": margin if margin is None else round(margin, 3),
        "crossings": sum(step["kind"] == "crossing" for step in steps),
        "steps": steps,
    }


def _step(name: str, point: Point, kind: str, time: float) -> StepFields:
    return {"name": name, "device": point.device, "kind": kind, "time": round(time, 3)}
