"""The ratio cut: the cut over the product of the blocks' sizes, which favours natural clusters.

Blocks are grown from a random cell, then shifted by FM passes that keep the best ratio on their
way.
"""

from dataclasses import replace

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Indices
from passes.partitioning.clustering.contraction import subgraph
from passes.partitioning.clustering.hierarchy import combined
from passes.partitioning.papers.two_way.fm import MoveRules, improve, improved, start_passes
from passes.partitioning.sides import BOTH, FIRST, SECOND, assignment_of, sides_of
from passes.partitioning.state import start_state
from passes.partitioning.task import Method, Setting, Task
from passes.runtime.randomness import Random, permutation

_LARGEST_PART = 0.99  # in clustering; without it, each cut could peel off a single cell
SEEDS = {"seeds": Setting(4, 1, 1000)}
_RULES = MoveRules(by_ratio=True)


def _run(task: Task, start: Assignment | None, random: Random) -> Assignment:
    if start is not None:
        return assignment_of(improved(task, task.graph, sides_of(start), _RULES, random))
    cuts = (
        assignment_of(_shift_from_seed(task, random)) for _ in range(int(task.settings["seeds"]))
    )
    return min(cuts, key=lambda cut: _standing(task, cut))


def _shift_from_seed(task: Task, random: Random) -> Indices:
    """One block begins as a single cell, and FM's first pass shifts the others into it."""
    graph, seed = task.graph, permutation(random, len(task.graph.size))[0]
    sides = np.where(graph.fixed == 0, FIRST, SECOND).astype(np.int32)
    sides[seed] = FIRST if graph.fixed[seed] == NONE else sides[seed]
    work = start_passes(task, graph, sides, _RULES)
    work.frozen[seed] = BOTH
    improve(graph, work, _RULES, random)
    return improved(task, graph, sides, _RULES, random)


def _standing(task: Task, cut: Assignment) -> tuple[int, float]:
    state = start_state(task.graph, cut, 2)
    crossings = task.graph.weight @ np.maximum(state.importers - (task.graph.driver == NONE), 0)
    first, second = state.used[:, 0].tolist()
    return task.score(cut).overload, (crossings + 1e-3) / max(first * second, 1e-9)


def ratio_cut_clusters(task: Task, largest: int, random: Random) -> Indices:
    """Each cell's cluster, from ratio cuts repeated until none is over `largest`."""
    cluster = np.zeros(len(task.graph.size), np.int32)
    waiting, count = [(task.graph, np.arange(len(cluster)))], 0
    while waiting:
        graph, cells = waiting.pop()
        size, is_first = int(graph.size[:, 0].sum()), np.ones(len(cells), np.bool_)
        if size > largest:
            free = graph._replace(fixed=np.full_like(graph.fixed, NONE))
            part = replace(task, graph=free, capacity=np.full(2, int(_LARGEST_PART * size)))
            is_first = sides_of(_run(part, None, random)) == FIRST
        if is_first.all() or not is_first.any():
            cluster[cells], count = count, count + 1
        else:
            halves = (np.flatnonzero(side).astype(np.int32) for side in (is_first, ~is_first))
            waiting += [(subgraph(graph, half), cells[half]) for half in halves]
    numbers: Indices = np.unique(combined(cluster, task.graph.fixed), return_inverse=True)[
        1
    ].astype(np.int32)
    return numbers


RATIO_CUT = Method("ratio-cut", "the least cut for the sizes of its sides; no copies", _run, SEEDS)
