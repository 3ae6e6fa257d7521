"""Tells from a routed board's wiring whether a register may sample a signal of another clock."""

from collections import defaultdict
from functools import cache

from formats.model.primitive_family import matches
from passes.verification.signoff.clocks import RoutedClock
from passes.verification.signoff.routed import BOARD, Check, Point, RoutedBoard

_LONGEST_CHAIN = 16  # stages of a reset's synchroniser; it also ends the search round a loop


class Synchronisers:
    def __init__(self, board: RoutedBoard) -> None:
        self._board = board
        self._register_of = {arc.target: at for at, own in board.launches.items() for arc in own}
        self._checks_of: dict[Point, list[Check]] = defaultdict(list)
        for check in (check for checks in board.checks.values() for check in checks):
            self._checks_of[check.clock].append(check)
        cells = (cell for own in board.flat.cells.values() for cell in own)
        marked = (c for c in cells if any(key.upper() == "ASYNC_REG" for key in c.attributes))
        outputs = (board.point_of(signal) for cell in marked for signal in cell.outputs)
        self._marked = {self._register_of.get(point) for point in outputs if point}
        self._first_stages: dict[Point, bool] = {}
        self._is_reset_stage = cache(self._is_reset_stage_at)

    def covers(self, check: Check, clock: RoutedClock) -> bool:
        """Whether an input of a register of that clock may change at any time."""
        if check.clock in self._marked:
            return True
        if self._is_reset(check) and self._is_reset_stage(check.clock, 0):
            return True
        if check.clock not in self._first_stages:
            self._first_stages[check.clock] = self._is_first_stage(check.clock, clock)
        return self._first_stages[check.clock]

    def _is_first_stage(self, register: Point, clock: RoutedClock) -> bool:
        """Whether a register takes one foreign signal, and gives it to one more of its own clock.

        Logic on two foreign signals can glitch, and logic before the second stage shortens the time
        to settle. A reset or an enable that both stages share does no harm.
        """
        board = self._board
        outputs = {arc.target: 0.0 for arc in board.launches.get(register, ())}
        reached = board.spread(outputs, is_late=True).time
        readers = {check.clock for point in reached for check in board.checks.get(point, ())}
        is_port = any(point.device == BOARD and point not in board.leaving for point in reached)
        if len(outputs) != 1 or len(readers) != 1 or is_port or register in readers:
            return False
        (second,) = readers
        own, shared = self._sources(register), self._sources(second) - {register, second}
        foreign = {source for source in own - shared if source not in clock.late}
        return second in clock.late and shared <= own and len(foreign) <= 1

    def _is_reset(self, check: Check) -> bool:
        return matches(self._board.resets, check.data.pin)

    def _sources(self, register: Point, with_resets: bool = True) -> set[Point]:
        """The registers, by their clock pins, and the other starts that feed a register."""
        checks = (c for c in self._checks_of[register] if with_resets or not self._is_reset(c))
        starts = (start for check in checks for start in self._board.starts_behind(check.data))
        return {self._register_of.get(start, start) for start in starts}

    def _is_reset_stage_at(self, register: Point, depth: int) -> bool:
        """Whether a register only passes on a constant, once its reset has ended."""
        sources = self._sources(register, with_resets=False)
        is_fed = (s in self._board.launches and self._is_reset_stage(s, depth + 1) for s in sources)
        return depth < _LONGEST_CHAIN and len(sources) <= 1 and all(is_fed)
