"""A two-way assignment as one small number a cell: a bit for each block that holds it."""

from dataclasses import replace

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Hypergraph, Indices
from passes.partitioning.task import Task
from passes.runtime.randomness import Random, permutation

FIRST, SECOND, BOTH = 1, 2, 3


def sides_of(assignment: Assignment) -> Indices:
    return assignment.holders[:, 0].astype(np.int32)


def assignment_of(sides: Indices) -> Assignment:
    return Assignment(sides.astype(np.uint64)[:, None], (sides == SECOND).astype(np.int32))


def single_sides(assignment: Assignment) -> Indices:
    """Each cell at its home alone."""
    return (assignment.home + 1).astype(np.int32)


def random_sides(task: Task, graph: Hypergraph, random: Random) -> Indices:
    """Cells in random order fill the first block to its share."""
    size, order = graph.size[:, 0], permutation(random, len(graph.size))
    order = order[np.argsort(np.array([1, 0, 2])[graph.fixed[order] + 1], kind="stable")]
    share = size.sum() * task.capacity[0] / max(task.capacity.sum(), 1)
    sides = np.empty(len(size), np.int32)
    sides[order] = np.where(np.cumsum(size[order]) - size[order] / 2 <= share, FIRST, SECOND)
    return np.where(graph.fixed == NONE, sides, graph.fixed + 1).astype(np.int32)


def with_less_room(task: Task, share: float) -> Task:
    """The task with only a share of its room, for imbalance and for growth alike."""
    even = np.minimum(
        np.ceil(task.size * task.capacity / max(task.capacity.sum(), 1)), task.capacity
    )
    capacity = (even + share * (task.capacity - even)).astype(np.int64)
    return replace(
        task, capacity=capacity, most_size=task.size + int(share * (task.most_size - task.size))
    )
