import numpy as np
import pytest

from formats.model.hypergraph import build_hypergraph
from passes.partitioning.plain.start import plain_start
from passes.runtime.randomness import seeded

RINGS, CELLS = 4, 50


def rings():
    cells = range(RINGS * CELLS)
    readers = [[cell - cell % CELLS + (cell + step) % CELLS for step in (1, 2)] for cell in cells]
    return build_hypergraph([1] * len(cells), list(cells), readers)


@pytest.mark.parametrize("places", [(0, 1, 2, 3), (2, 0, 3, 1)])
def test_a_natural_part_follows_its_fixed_cell(places):
    graph = rings()
    graph.fixed[::CELLS] = places
    start = plain_start(graph, np.full((RINGS, 1), CELLS + 5), seeded(1))
    assert start.home.tolist() == np.repeat(places, CELLS).tolist()


@pytest.mark.parametrize("room", [(210,), (160, 55), (2000, 2000)])
def test_blocks_fill_in_proportion_to_their_room(room):
    start = plain_start(rings(), np.array(room)[:, None], seeded(1))
    shares = np.array(room) / sum(room)
    assert (np.bincount(start.home) <= np.ceil(1.15 * shares * RINGS * CELLS)).all()
