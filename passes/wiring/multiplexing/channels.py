"""Channels: the nets that go the same way, and so can share wires. And the wires that each gets.

Wires come from pools. Each chip's pins are a pool, and so are the wires of each given link.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from heapq import heapify, heappop, heappush
from itertools import combinations, groupby
from math import ceil
from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Amounts
from passes.wiring.segments import End, Segment

# Fewer nets than this with the same several readers do not fill a wire of their own, so each goes
# to each reader apart.
_FEWEST_TO_BROADCAST = 4
_LEAST_SAVING = 0.05  # of the dearest pin, for which two channels are joined


class Channel(NamedTuple):
    ends: tuple[End, ...]  # the sender first
    segments: list[Segment]


def pools_of(ends: Iterable[End]) -> list[int]:
    """The pools from which a wire with these ends takes one each. Links follow chips."""
    return list(dict.fromkeys(pool for end in ends for pool in end[:2] if pool != NONE))


def use_of_pools(wires: Iterable[Iterable[End]], pool_count: int) -> Amounts:
    pools = [pool for ends in wires for pool in pools_of(ends)]
    return np.bincount(np.array(pools, np.int64), minlength=pool_count)


def channels_of(segments: Iterable[Segment]) -> list[Channel]:
    """Group segments that have a sender by the way that they go."""
    ways: dict[tuple[End, ...], list[Segment]] = defaultdict(list)
    for segment in segments:
        assert segment.sender is not None
        is_one_link = segment.sender.link != NONE and len({end.link for end in segment.ends}) == 1
        receivers = () if is_one_link else sorted(segment.receivers)  # such a wire reaches them all
        ways[segment.sender, *receivers].append(segment)
    for (sender, *receivers), own in list(ways.items()):
        if len(receivers) > 1 and len(own) < _FEWEST_TO_BROADCAST:
            del ways[sender, *receivers]
            for receiver in receivers:
                ways[sender, receiver] += [s._replace(ends=(sender, receiver)) for s in own]
    return [
        Channel((way[0], *sorted({end for segment in own for end in segment.receivers})), own)
        for way, own in sorted(ways.items())
    ]


def merged(channels: Sequence[Channel], load: float, prices: Sequence[float]) -> list[Channel]:
    """The channels, with those of one sender joined where that saves part-filled wires.

    A wire carries `load` nets, and a pin has its chip's price. Only a wire that we design can reach
    any chips.
    """

    def cost(nets: int, ends: Iterable[End]) -> float:
        return ceil(nets / load) * sum(prices[end.chip] for end in ends)

    def saving(pair: tuple[Channel, Channel]) -> float:
        (ends, one), (other_ends, other) = pair
        apart = cost(len(one), ends) + cost(len(other), other_ends)
        return apart - cost(len(one) + len(other), sorted({*ends, *other_ends}))

    result = []
    for sender, group in groupby(channels, key=lambda channel: channel.ends[0]):
        own = list(group)
        while own[1:] and sender.link == NONE:
            first, second = max(combinations(own, 2), key=saving)
            if saving((first, second)) < _LEAST_SAVING:
                break
            ends = (sender, *sorted({*first.ends[1:], *second.ends[1:]}))
            own = [channel for channel in own if channel is not first and channel is not second]
            own.append(Channel(ends, first.segments + second.segments))
        result += own
    return result


def fewest_wires(channels: Sequence[Channel], most_nets: int) -> list[int]:
    return [ceil(len(channel.segments) / most_nets) for channel in channels]


def deal_wires(channels: Sequence[Channel], most_nets: int, spare: Amounts) -> list[int]:
    """The wires of each channel: its fewest, and then the spare ones, each to the fullest channel.

    `spare` is what each pool has left once every channel has its fewest.
    """
    wires, left = fewest_wires(channels, most_nets), spare.tolist()
    pools = [pools_of(channel.ends) for channel in channels]
    nets = [len(channel.segments) for channel in channels]
    waiting = [(-nets[n] / wires[n], n) for n in range(len(channels))]
    heapify(waiting)
    while waiting:
        _, number = heappop(waiting)
        if wires[number] < nets[number] and all(left[pool] > 0 for pool in pools[number]):
            wires[number] += 1
            for pool in pools[number]:
                left[pool] -= 1
            heappush(waiting, (-nets[number] / wires[number], number))
    return wires


def direct_count(nets: int, wires: int, load: int) -> int:
    """How many of a channel's nets can have a wire each, if no other wire carries over `load`."""
    if wires >= nets:
        return nets
    load = max(load, ceil(nets / wires))
    return min((wires * load - nets) // (load - 1), wires - 1)
