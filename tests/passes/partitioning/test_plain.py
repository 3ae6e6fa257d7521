from itertools import product

import numpy as np
import pytest

from flows.presets import PRESETS
from formats.model.assignment import Assignment
from passes.partitioning.plain.evolution import cut_plainly
from passes.partitioning.plain.graph import plain_graph
from passes.partitioning.task import Task
from passes.runtime.inline_executor import INLINE
from passes.runtime.randomness import seeded
from tests.support import random_graph


def cut(graph, capacity, preset, seed):
    effort = PRESETS[preset].cut
    blocks = cut_plainly(plain_graph(graph), capacity, effort.plain, seeded(seed), INLINE)
    task = Task(graph, capacity, effort, replicates=False)
    return task, task.score(Assignment.of_blocks(blocks, len(capacity)))


def unshared(seed, cells):
    graph = random_graph(seed, cells, resources=1)
    return graph._replace(shared_size=0 * graph.shared_size)


@pytest.mark.parametrize("seed", range(8))
def test_quality_is_within_one_net_of_the_best_cut_of_a_small_graph(seed):
    graph = unshared(seed, 11)
    task, score = cut(graph, np.full(2, int(0.6 * graph.size.sum()) + 1), "quality", seed)
    best = min(task.score(Assignment.of_blocks(b, 2)) for b in product(range(2), repeat=11))
    assert not score.overload and score.value <= best.value + 1


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("blocks", [2, 3, 7, 70])
def test_unequal_blocks_are_never_overfull(preset, blocks):
    graph = unshared(blocks, 900)
    shares = 1 + np.arange(blocks) % 3
    capacity = (1.1 * graph.size.sum() * shares / shares.sum()).astype(np.int64) + 3
    assert cut(graph, capacity, preset, 0)[1].overload == 0
