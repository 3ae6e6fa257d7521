import numpy as np
import pytest

from formats.model.hypergraph import NONE, build_hypergraph
from passes.partitioning.papers.kl import clique_edges, start_swaps, swap_pass
from passes.partitioning.papers.two_way import fm
from passes.partitioning.papers.two_way.fm import (
    NEVER,
    MoveRules,
    count_nets,
    run_pass,
    start_passes,
)
from passes.partitioning.plain.multilevel import QUICK
from passes.partitioning.sides import BOTH, FIRST, SECOND, assignment_of
from passes.partitioning.task import CutEffort, Task
from passes.runtime.kernel import kernel
from passes.runtime.randomness import seeded
from tests.support import random_graph

take, offer = fm._take, fm._offer


def task_of(graph, *capacity):
    return Task(graph, np.array(capacity), CutEffort(1, 1, 1, QUICK))


def undirected(sizes, nets):
    """Cells are numbered from 1, as in the lecture."""
    cells = [[cell - 1 for cell in net] for net in nets]
    return build_hypergraph(sizes, [net[0] for net in cells], cells, copyable=False)


def test_the_lectures_kernighan_lin_example():
    squares = [
        (1, 2),
        (1, 5),
        (1, 6),
        (2, 5),
        (2, 6),
        (5, 6),
        (3, 4),
        (3, 7),
        (3, 8),
        (4, 7),
        (4, 8),
        (7, 8),
    ]
    task = task_of(undirected([1] * 8, [*squares, (3, 6)]), 4, 4)
    sides = np.array([FIRST] * 4 + [SECOND] * 4, np.int32)
    assert task.score(assignment_of(sides)).value == 9
    work = start_swaps(task, sides)
    assert swap_pass(clique_edges(task.graph), work) == 8
    assert work.gains[:4].tolist() == [3, 5, -6, -2]
    assert task.score(assignment_of(sides)).value == 1


@pytest.mark.parametrize("seed", range(3))
def test_the_lectures_fiduccia_mattheyses_example(seed):
    task = task_of(undirected([2, 4, 1, 4, 5], [(1, 2), (1, 2, 3), (1, 4), (1, 5), (3, 4)]), 11, 15)
    sides, rules = (
        np.array([FIRST, FIRST, SECOND, SECOND, SECOND], np.int32),
        MoveRules(balances_ties=True),
    )
    work = start_passes(task, task.graph, sides, rules)
    assert run_pass(task.graph, work, rules, seeded(seed))[:2] == (3, 2)
    assert (work.log[:5] // 4 + 1).tolist() == [1, 3, 2, 4, 5]
    assert (np.flatnonzero(sides == FIRST) + 1).tolist() == [3, 4]


@kernel
def begin_or_take(graph, work, rules, entry, afresh):
    if entry == NONE and not afresh:
        count_nets(graph, work)
    for cell in range(len(work.sides) if entry == NONE else 0):
        offer(graph, work, rules, cell)
    if entry != NONE:
        take(graph, work, rules, entry >> 2, entry & BOTH)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "rules",
    [MoveRules(1), MoveRules(3), MoveRules(3, -NEVER), MoveRules(3, -NEVER, directed=True)],
    ids=str,
)
def test_cached_gains_equal_a_recount_after_any_steps(seed, rules):
    dice, task = np.random.default_rng(seed), task_of(random_graph(seed, 24, 1), 99, 99)
    sides = dice.choice([FIRST, SECOND, BOTH], 24, p=[0.45, 0.45, 0.1]).astype(np.int32)
    work = start_passes(task, task.graph, sides, rules)
    begin_or_take(task.graph, work, rules, NONE, False)
    steps = 0
    while len(entries := np.flatnonzero(work.buckets.set_of != NONE)):
        cut = task.score(assignment_of(sides)).value
        for entry in entries:
            after = sides.copy()
            after[entry // 4] = entry % 4
            assert work.gain[entry] == cut - task.score(assignment_of(after)).value
        cached = work.higher[entries]
        begin_or_take(task.graph, work, rules, NONE, True)
        assert (work.higher[entries] == cached).all()
        begin_or_take(task.graph, work, rules, int(dice.choice(entries)), False)
        steps += 1
    assert steps >= 24


def test_a_second_level_gain_counts_the_net_that_one_more_move_would_uncut():
    task, rules = task_of(undirected([1] * 5, [(3, 1, 2), (3, 4, 5)]), 5, 5), MoveRules(3)
    work = start_passes(task, task.graph, np.array([1, 1, 2, 2, 2], np.int32), rules)
    begin_or_take(task.graph, work, rules, NONE, False)
    # Cell 1 leaves one behind, but spoils cell 3's one-move gain; cell 4 only cuts a net.
    assert (work.gain[4 * 0 + SECOND], work.higher[4 * 0 + SECOND]) == (0, 0)
    assert (work.gain[4 * 3 + FIRST], work.higher[4 * 3 + FIRST]) == (-1, 0)
    assert work.higher[4 * 2 + FIRST] == -1
