"""The scheduler's kernels, on seeded chains of crossings, against a plain recount."""

from collections import Counter

import numpy as np
import pytest

from formats.model.hypergraph import compress_rows
from passes.runtime.randomness import seeded
from passes.wiring.multiplexing import slotting
from passes.wiring.multiplexing.slotting import Chains, Choice, Means, Times

SIZES, MOST, FIRST_SLOT, TRANSIT = [20, 9, 1, 14], 12, 3, 0.8
POOLS = np.array([[1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]], np.bool_)
LUTS = np.array([0, 0, *range(1, MOST)], np.int32)
COUNT = sum(SIZES)


def random_chains(dice):
    order = dice.permutation(COUNT)
    edges = order[np.sort([dice.choice(COUNT, 2, replace=False) for _ in range(25)])]
    arrival, tail = dice.uniform(0, 3, (2, COUNT))
    return edges, Chains(
        *compress_rows(edges[:, 0], edges[:, 1], COUNT),
        np.bincount(edges[:, 1], minlength=COUNT).astype(np.int32),
        arrival,
        np.full(COUNT, 0.5),
        tail,
        np.repeat(np.arange(len(SIZES), dtype=np.int32), SIZES),
        np.cumsum([0, *SIZES], dtype=np.int32),
        np.full(MOST + 1, TRANSIT),
        *(FIRST_SLOT, 0.1, 1.5, 0.05),
    )


def blank():
    slot, cause, waits, ready = np.zeros((4, COUNT), np.int32)
    settled, done, weight = np.zeros((3, COUNT))
    return Times(slot, settled, done, cause, waits, ready, weight)


@pytest.mark.parametrize("seed", range(10))
def test_a_search_gains_time_and_keeps_every_rule(seed):
    edges, chains = random_chains(np.random.default_rng(seed))
    means = Means(POOLS, np.ones((len(SIZES), 1)), np.ones((len(SIZES), 1)), LUTS)
    wires, nets = np.array([2, 1, 1, 2], np.int32), np.array(SIZES, np.int32)
    queue, spare, room = np.arange(COUNT, dtype=np.int32), np.array([9, 7, 8]), np.array([80.0])
    start = Choice(np.zeros(COUNT, np.bool_), queue, wires, nets, spare, room.copy())
    slotting.charge(means, start, 1)
    choices = (start.copy(), start.copy(), start.copy())
    slotting.search(chains, means, choices, (blank(), blank()), 500, seeded(seed))
    best, times = choices[-1], blank()
    assert slotting.schedule(chains, best, times)[0] < slotting.schedule(chains, start, blank())[0]

    shared = np.flatnonzero(~best.is_direct)
    assert (best.nets == np.bincount(chains.channel[shared], minlength=len(SIZES))).all()
    assert (best.wires <= best.nets).all() and (best.nets <= MOST * best.wires).all()
    assert (best.spare == spare - (best.wires + nets - best.nets - wires) @ POOLS).all()
    assert (best.spare >= 0).all() and best.room >= 0
    slotting.charge(means, best, -1)
    assert best.room == pytest.approx(room)

    turns = Counter(zip(chains.channel[shared], times.slot[shared], strict=True))
    assert all(count <= best.wires[channel] for (channel, _), count in turns.items())
    for net in range(COUNT):
        settled = max([chains.arrival[net], *times.done[edges[edges[:, 1] == net, 0]]])
        if best.is_direct[net]:
            assert times.done[net] == pytest.approx(settled + chains.delay[net])
        else:
            assert settled + TRANSIT <= FIRST_SLOT + times.slot[net] < times.done[net]
