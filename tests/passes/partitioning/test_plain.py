from itertools import product

import numpy as np
import pytest

from flows.presets import PRESETS
from formats.model.assignment import Assignment
from formats.model.hypergraph import build_hypergraph
from passes.partitioning.plain.evolution import cut_plainly
from passes.partitioning.plain.graph import plain_graph
from passes.partitioning.plain.multilevel import QUICK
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


@pytest.mark.parametrize("seed", range(3))
def test_a_few_heavy_cells_are_picked_out_of_a_tangle(seed):
    """Any even cut of the light cells takes hundreds of nets; the heavy ones have two each."""
    dice, light, heavy = np.random.default_rng(seed), 3000, 40
    nets = dice.integers(light, size=(3 * light, 3)).tolist()
    nets += [[light + n // 2, int(dice.integers(light))] for n in range(2 * heavy)]
    sizes = [1] * light + [light // heavy] * heavy
    graph = plain_graph(build_hypergraph(sizes, [net[0] for net in nets], nets))
    block = cut_plainly(graph, np.full(2, int(1.01 * light)), QUICK, seeded(seed), INLINE)
    assert sum(len(set(block[net])) > 1 for net in nets) <= 2 * heavy


def test_heavy_cells_that_talk_are_parted_if_no_block_holds_two():
    nets = [[cell, (cell + 1) % 400] for cell in range(400)] + [[400, 401, 402]] * 30
    sizes = np.array([1] * 400 + [130] * 3)
    graph = plain_graph(build_hypergraph(sizes, [net[0] for net in nets], nets))
    block = cut_plainly(graph, np.full(4, 205), QUICK, seeded(1), INLINE)
    assert np.bincount(block, sizes).max() <= 205
