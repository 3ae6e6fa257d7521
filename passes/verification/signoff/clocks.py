"""When each edge of a clock reaches the registers of a routed board."""

from collections.abc import Iterator
from typing import NamedTuple, Self

from passes.verification.signoff.routed import BOARD, Check, Point, RoutedBoard


class RoutedClock(NamedTuple):
    """A clock, with all that is gated or buffered from it.

    One chip may be slow while another is fast, but none is both. So two registers of one chip are
    taken at the same corner, and two of different chips at opposite ones.
    """

    name: str
    period: float | None  # that it must meet
    registers: list[Point]  # their clock pins
    early: dict[Point, float]
    late: dict[Point, float]
    root: Point
    lead: tuple[float, float]  # the least and most time from the root to where those times start

    @classmethod
    def of(cls, board: RoutedBoard, name: str, period: float | None, root: Point) -> Self:
        wire = _last_common_wire(board, root)
        early, late = (board.spread({wire: 0.0}, is_late).time for is_late in (False, True))
        least, most = (board.spread({root: 0.0}, is_late).time[wire] for is_late in (False, True))
        registers = [point for point in late if point in board.is_falling]
        return cls(name, period, registers, early, late, root, (least, most))

    def gate_checks(self, board: RoutedBoard) -> Iterator[Check]:
        """A check for each other input of a gate that the clock passes.

        Such an input must settle in the half period after the edge that changes it.
        """
        carriers, seen = list(self.registers), set(self.registers)
        for point in carriers:
            sources = [arc.source for arc in board.entering.get(point, ())]
            clocked = [source for source in sources if source in self.late]
            for other in (source for source in sources if clocked and source not in self.late):
                yield from (Check(other, clocked[0], edge, 0.0, 0.0) for edge in (False, True))
            carriers += [source for source in clocked if source not in seen]
            seen.update(clocked)


def _last_common_wire(board: RoutedBoard, root: Point) -> Point:
    """The wire by which a clock leaves its chip, if every register takes it from there.

    The delays before that wire are the same for all, and so add no skew.
    """
    reached, wires = [root], set()
    for point in reached:
        if point in board.is_falling:
            return root
        targets = [arc.target for arc in board.leaving.get(point, ())]
        wires |= {target for target in targets if target.device == BOARD}
        reached += [target for target in targets if target.device != BOARD]
    return wires.pop() if len(wires) == 1 else root
