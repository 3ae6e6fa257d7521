"""What one net adds to the gain of a step, at the first level and Krishnamurthy's higher ones."""

from typing import NamedTuple

from passes.partitioning.sides import BOTH, FIRST, SECOND
from passes.runtime.kernel import inlined

MANY = 8  # stands for more readers than any gain level counts, or for one that cannot leave
TIES = 49  # buckets for the second and third levels, each from -3 to 3
_SECOND_LEVEL = 1 << 20


class NetView(NamedTuple):
    """All that a gain depends on. A pass changes it only a few times for each net."""

    first: int  # readers in each block
    second: int
    driven: int  # the driver's sides; 0 for an input of the design
    driver_locked: int


@inlined
def crossings(first: int, second: int, driven: int) -> int:
    """An input that both blocks read needs a second pad, which counts as a crossing."""
    if driven == 0:
        return int(first > 0 and second > 0)
    return int(first > 0 and not driven & FIRST) + int(second > 0 and not driven & SECOND)


@inlined
def first_level(net: NetView, drives: bool, old: int, new: int) -> int:
    before = crossings(net.first, net.second, net.driven)
    if drives:
        return before - crossings(net.first, net.second, new)
    first, second = net.first + (new & 1) - (old & 1), net.second + (new >> 1) - (old >> 1)
    return before - crossings(first, second, net.driven)


@inlined
def higher_levels(net: NetView, drives: bool, old: int, new: int, levels: int) -> int:
    """A net counts for a move if so many more would uncut it, and against if it spoils that."""
    if new == BOTH or (net.driven == BOTH and not drives):
        return 0
    driver = MANY if net.driver_locked else 1
    first = net.first + driver * (net.driven & 1)
    second = net.second + driver * (net.driven >> 1)
    here, there = (second, first) if new == FIRST else (first, second)
    there -= int(old == BOTH)
    return (_at_level(here, levels) if there else 0) - _at_level(there + 1, levels)


@inlined
def directed_higher_levels(net: NetView, drives: bool, old: int, new: int, levels: int) -> int:
    """The look-ahead gains of directed FM, in which only a net that the block imports counts."""
    block = old ^ new
    readers = net.first if block == FIRST else net.second
    if (
        drives
        or readers == 0
        or net.driven & block
        or not crossings(net.first, net.second, net.driven)
    ):
        return 0
    return -_at_level(readers + 1, levels) if new == BOTH else _at_level(readers, levels)


@inlined
def _at_level(level: int, levels: int) -> int:
    return 0 if level < 2 or level > levels else _SECOND_LEVEL if level == 2 else 1


@inlined
def tie_bucket(higher: int) -> int:
    second = (higher + _SECOND_LEVEL // 2) // _SECOND_LEVEL
    third = higher - second * _SECOND_LEVEL
    return 7 * (min(max(second, -3), 3) + 3) + min(max(third, -3), 3) + 3
