"""The paths that pass a switch of clocks, though one clock reaches both of their ends.

They are timed as paths of that clock, since the switch may follow it. But it may follow another,
so such a path can be declared false, as one between two clocks can.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from passes.verification.signoff.clocks import RoutedClock
from passes.verification.signoff.exceptions import Exceptions
from passes.verification.signoff.routed import Point, RoutedBoard


class Side(NamedTuple):
    """Where a register is."""

    switch: str | None  # the last that its clock passes
    starts_up: int | None  # the clock that it starts, if it is of `--sync-start`


class Switches:
    def __init__(
        self, board: RoutedBoard, switches: Sequence[RoutedClock], start_up: Mapping[str, int]
    ) -> None:
        """`start_up` has the clock of each register of `--sync-start`, by its name."""
        self._board, self._start_up = board, start_up if switches else {}
        self._roots = {switch.root for switch in switches}
        outer_first = sorted(switches, key=lambda switch: -len(switch.registers))
        self._switch_of = {pin: switch.name for switch in outer_first for pin in switch.registers}

    def follows(self, clock: RoutedClock, clocks: Sequence[RoutedClock]) -> bool:
        """Whether a clock is a switch that some other of the clocks reaches."""
        others = (other for other in clocks if other.root != clock.root)
        return clock.root in self._roots and any(clock.root in other.late for other in others)

    def side_of(self, register: Point) -> Side:
        name = self._board.register_at(register) if self._start_up else ""
        return Side(self._switch_of.get(register), self._start_up.get(name))

    def is_further_in(self, start: Side, register: Point, clock: str) -> bool:
        """Whether both ends of a path are behind one switch, and `clock` is before that."""
        return start.switch not in (None, clock) and start.switch == self._switch_of.get(register)

    def excuses(self, start: Side, register: Point, clock: str, exceptions: Exceptions) -> bool:
        """Whether the paths from one side to a register need no timing. Notes why."""
        if start.switch == self._switch_of.get(register):
            return False
        name, end = self._board.register_at(register), self.side_of(register)
        if start.starts_up is not None and end.starts_up not in (None, start.starts_up):
            exceptions.excuse(name, "it starts another clock, and may take any time")
            return True
        return exceptions.is_declared(start.switch or clock, (name, end.switch or clock))
