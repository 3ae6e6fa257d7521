"""How nets are grouped into channels, and how wires are dealt to those."""

import random
from collections import Counter
from math import ceil

import numpy as np
import pytest

from formats.model.hypergraph import NONE
from passes.wiring.multiplexing.channels import (
    channels_of,
    deal_wires,
    direct_count,
    fewest_wires,
    merged,
    use_of_pools,
)
from passes.wiring.segments import End, Segment

CHIPS = 5


def random_segments(dice):
    segments = []
    for net in range(dice.randint(1, 200)):
        sender, *readers = dice.sample(range(CHIPS), dice.choice([2, 2, 2, 3, 4]))
        ends = (End(sender, NONE, True), *(End(chip, NONE, False) for chip in readers))
        segments.append(Segment(net, ends))
    return segments


def deliveries(segments):
    return Counter((s.net, s.sender, end) for s in segments for end in s.receivers)


@pytest.mark.parametrize("seed", range(20))
def test_each_reader_gets_each_net_once_within_the_spare_pins(seed):
    dice = random.Random(seed)
    segments, most = random_segments(dice), dice.randint(2, 16)
    channels = channels_of(segments)
    assert deliveries(s for channel in channels for s in channel.segments) == deliveries(segments)
    assert all(set(s.ends) <= set(ends) for ends, own in channels for s in own)

    spare = np.array([dice.randint(0, 30) for _ in range(CHIPS)])
    wires = deal_wires(channels, most, spare)
    added = []
    for channel, count, fewest in zip(channels, wires, fewest_wires(channels, most), strict=True):
        assert len(channel.segments) / most <= count <= len(channel.segments)
        added += [channel.ends] * (count - fewest)
    left = spare - use_of_pools(added, CHIPS)
    assert (left >= 0).all()
    for (ends, own), count in zip(channels, wires, strict=True):
        assert count == len(own) or min(left[end.chip] for end in ends) == 0


def test_wires_of_their_own_never_overload_the_shared_ones():
    for nets in range(1, 40):
        for wires in range(1, nets):
            for load in (2, 3, 12):
                direct = direct_count(nets, wires, load)
                assert 0 <= direct < wires
                assert ceil((nets - direct) / (wires - direct)) <= max(load, ceil(nets / wires))


@pytest.mark.parametrize("seed", range(10))
def test_joined_channels_deliver_the_same_on_no_more_pins(seed):
    dice = random.Random(seed)
    channels, load = channels_of(random_segments(dice)), dice.randint(3, 12)
    joined = merged(channels, load, [1.0] * CHIPS)

    def pins(some):
        return sum(ceil(len(own) / load) * len(ends) for ends, own in some)

    assert sorted(s for _, own in joined for s in own) == sorted(s for _, o in channels for s in o)
    assert all(set(s.ends) <= set(ends) for ends, own in joined for s in own)
    assert pins(joined) <= pins(channels) - (len(channels) - len(joined))
