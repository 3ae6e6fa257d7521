from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, build_hypergraph
from passes.partitioning.clustering.presweep import presweep
from passes.partitioning.methods import METHODS, Chain
from passes.partitioning.papers.annealing import random_assignment
from passes.partitioning.plain.multilevel import QUICK
from passes.partitioning.task import OBJECTIVES, CutEffort, Task
from passes.runtime.randomness import seeded

CHAINS = [
    *METHODS,
    "hyper-mamc+newton-kring+dfrg",
    "annealing+kl+mc-rep",
    "dfrg+functional+auto",
    "fm+gfm",
]
COPYING = ["auto", "newton-kring", "dfrg", "hyper-mamc", "mc-rep", "gfm"]


def circuit(seed, cells=240):
    """Each cell reads a few near it, and some read one of a few busy nets."""
    dice, readers = np.random.default_rng(seed), [[] for _ in range(cells + 6)]
    for cell in range(cells):
        for source in (
            dice.integers(max(cell - 20, 0), cell + 1, 2)
            if cell % 8
            else [cells + cell * 6 // cells]
        ):
            readers[source].append(cell)
        if cell % 8 and cell % 3 == 0:
            readers[dice.integers(cells // 8) * 8].append(cell)
    return build_hypergraph(
        dice.integers(0, 4, cells),
        [*range(cells), *[NONE] * 6],
        readers,
        copyable=np.arange(cells) % 11 != 0,
    )


def task_of(graph, blocks, **changes):
    capacity = np.full(blocks, int(1.15 * graph.size.sum() / blocks))
    return Task(graph, capacity, CutEffort(2, 6, 5, QUICK), **changes)


def run(names, task, seed=1):
    settings = ["iterations=6"] * ("gfm" in names) + ["sweeps=200"] * ("annealing" in names)
    return Chain.named(names, settings).run(task, seeded(seed))


@pytest.mark.parametrize("blocks", [2, 5])
@pytest.mark.parametrize("names", CHAINS)
def test_every_result_is_legal_and_beats_chance(names, blocks):
    graph = circuit(blocks)
    graph.fixed[[3, 200]] = [blocks - 1, 0]
    task = task_of(graph, blocks, most_size=int(1.03 * graph.size.sum()))
    result = run(names, task)
    holds = result.matrix(blocks)
    loads = graph.size[:, 0] @ holds
    assert (loads <= task.capacity).all() and loads.sum() <= task.most_size
    assert holds[np.arange(240), result.home].all() and holds[3, -1] and holds[200, 0]
    assert result.copies()[~graph.copyable].max() == 1
    assert task.score(result).value < 0.7 * task.score(random_assignment(task, seeded(0))).value
    assert (run(names, task).holders == result.holders).all()


@pytest.mark.parametrize("names", COPYING)
def test_copies_pay_and_can_be_forbidden(names):
    copied = uncopied = 0
    for task in (task_of(circuit(seed), 2) for seed in range(4)):
        assert run(names, replace(task, replicates=False)).copies().max() == 1
        uncopied += task.score(run("strawman", task)).value
        copied += task.score(run(f"strawman+{names}", task)).value
    assert copied < uncopied


@pytest.mark.parametrize("names", CHAINS)
@pytest.mark.parametrize(
    ("sizes", "nets"),
    [([1], []), ([0, 0, 0], [[0, 1, 2]]), ([5, 1, 1, 1, 1, 1], []), ([1, 1], [[0, 1]])],
    ids=str,
)
def test_degenerate_circuits(names, sizes, nets):
    graph = build_hypergraph(sizes, [net[0] for net in nets], nets)
    for blocks in (2, 3):
        task = Task(graph, np.full(blocks, max(sizes)), CutEffort(2, 6, 5, QUICK))
        assert task.score(run(names, task)).overload == 0


@pytest.mark.parametrize("names", ["auto", "gfm"])
def test_asking_for_the_fewest_pins_on_the_worst_block_gives_fewer_there(names):
    worst = dict.fromkeys(OBJECTIVES, 0)
    for seed, objective in product(range(3), ("max-pins", "km1")):
        task = task_of(circuit(seed), 6, objective="max-pins")
        worst[objective] += task.score(run(names, replace(task, objective=objective))).max_pins
    assert worst["max-pins"] < worst["km1"]


@pytest.mark.parametrize("seed", range(10))
def test_presweeping_loses_no_best_cut(seed):
    dice = np.random.default_rng(seed)
    readers = [dice.choice(9, dice.integers(1, 3)).tolist() for _ in range(9)]
    graph = build_hypergraph(
        [1, 1, 1, 1, 0, 0, 0, 0, 0], range(9), readers, weight=dice.integers(1, 3, 9)
    )

    def best(graph):
        task = Task(graph, np.array([2, 2]), CutEffort(1, 1, 1, QUICK))
        return min(
            task.score(Assignment.of_blocks(blocks, 2))
            for blocks in product((0, 1), repeat=len(graph.size))
        )

    swept, _ = presweep(graph)
    assert len(swept.size) < 9 and best(swept) == best(graph)
