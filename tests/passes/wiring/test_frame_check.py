"""The check of the frames, simulated with many faults at once: one for each bit of a word."""

import random

import pytest

from tests.tiny_links import CLOCK, NETS, TinyLinks

LANES, STARTED, CYCLES = 64, 260, 400
ALL = (1 << LANES) - 1


@pytest.fixture(params=[(False, 2), (True, 2), (True, 3)], ids=["plain", "pads", "relay"])
def links(request):
    return TinyLinks(request.param[0], is_checked=True, chips=request.param[1])


def alarms_after(links, fault, period=17):
    """The lanes in which each chip's alarm is up. Every net changes in every link cycle."""
    dice, wire = random.Random(period), links.logic.wires[0].net
    inputs = [
        {links.sent(net): dice.getrandbits(LANES) for net in NETS}
        | {CLOCK: ALL * (cycle % period >= period // 2)}
        for cycle in range(CYCLES)
    ]

    def faults(cycle, own, level):
        return fault(cycle - STARTED, level) if own == wire and cycle >= STARTED else level

    *_, last = links.run(inputs, faults, LANES)
    return [last[net] for net in links.logic.alarms.values()]


@pytest.mark.parametrize("period", [3, 12, 17, 31, 1000])
def test_sound_wires_raise_no_alarm_whenever_the_edges_come(links, period):
    assert alarms_after(links, lambda _, level: level, period) == [0, 0]


@pytest.mark.parametrize("period", [12, 17, 1000])
def test_one_wrong_bit_in_any_cycle_raises_the_receivers_alarm_for_good(links, period):
    assert alarms_after(links, lambda cycle, level: level ^ (1 << cycle & ALL), period) == [0, ALL]


@pytest.mark.parametrize("stuck", [0, ALL], ids=["at 0", "at 1"])
@pytest.mark.parametrize("period", [12, 13, 1000])
def test_a_stuck_wire_raises_it_too(links, stuck, period):
    assert alarms_after(links, lambda *_: stuck, period) == [0, ALL]
