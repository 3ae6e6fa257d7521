"""A block RAM as *lanes*, and as *slices* that each keep some of them.

A lane is the data pins behind which some columns of the memory lie. No lane affects another, so
several blocks with the same settings and addresses can each serve some lanes, on different chips.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Set

from formats.model.netlist import ZERO, Instance, Pins

Lane = frozenset[tuple[str, int]]  # its pins, each with a position
# From a kind and its settings. There are none unless the cell is a RAM that can be sliced.
LaneReader = Callable[[str, Mapping[str, object]], list[Lane]]
_SUFFIX = re.compile(r"(_slice\d+)+$")


def no_lanes(kind: str, settings: Mapping[str, object]) -> list[Lane]:
    """For a family whose RAMs are never sliced."""
    return []


def whole_name(name: str) -> str:
    return _SUFFIX.sub("", name)


def slice_name(whole: str, number: int) -> str:
    return f"{whole}_slice{number}" if number else whole


def nets_in(pins: Pins, lane: Lane) -> list[int]:
    return [net for pin, nets in pins.items() for n, net in enumerate(nets) if (pin, n) in lane]


def live_lanes(cell: Instance, lanes: Iterable[Lane], read: Set[int]) -> list[Lane]:
    """The lanes whose outputs something reads."""
    return [lane for lane in lanes if not read.isdisjoint(nets_in(cell.drives, lane))]


def with_lanes_of(cell: Instance, other: Instance, lanes: Iterable[Lane]) -> Instance:
    """The cell, with the other's nets in some lanes."""
    taken = frozenset().union(*lanes)

    def mixed(own: Pins, others: Pins) -> Pins:
        return {
            pin: tuple(others[pin][n] if (pin, n) in taken else net for n, net in enumerate(nets))
            for pin, nets in own.items()
        }

    return cell._replace(
        reads=mixed(cell.reads, other.reads), drives=mixed(cell.drives, other.drives)
    )


def without_lanes(cell: Instance, lanes: Iterable[Lane], new_net: Callable[[], int]) -> Instance:
    """The cell with some lanes idle: they take 0, and drive nets that nothing reads."""
    lanes = list(lanes)
    taken = frozenset().union(*lanes)
    idle = cell._replace(
        reads={pin: (ZERO,) * len(nets) for pin, nets in cell.reads.items()},
        drives={
            pin: tuple(new_net() if (pin, n) in taken else ZERO for n in range(len(nets)))
            for pin, nets in cell.drives.items()
        },
    )
    return with_lanes_of(cell, idle, lanes)
