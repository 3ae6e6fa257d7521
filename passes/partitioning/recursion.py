"""Makes a two-way method serve any number of blocks."""

from dataclasses import replace
from math import ceil, log2

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Amounts, Flags, Indices
from passes.partitioning.clustering.contraction import subgraph
from passes.partitioning.state import start_state
from passes.partitioning.task import Step, Task
from passes.runtime.randomness import Random


def for_any_blocks(step: Step, task: Task, start: Assignment | None, random: Random) -> Assignment:
    """Run a two-way method on any number of blocks.

    From nothing it bisects recursively. From an assignment it works on pairs of neighbouring
    blocks.
    """
    if task.blocks == 2:
        return step(task, start, random)
    if start is None:
        holds = np.zeros((len(task.graph.size), task.blocks), np.bool_)
        holds[:, 0] = True
        _bisect(step, task, holds, 0, task.blocks, random)
    else:
        holds = start.matrix(task.blocks)
        for pair in _closest_pairs(task, start):
            cells = np.flatnonzero(holds[:, pair].any(axis=1)).astype(np.int32)
            part = _part(
                task, holds, cells, task.capacity[pair], task.graph.fixed[cells] == pair[1], 1.0
            )
            sides = holds[cells[:, None], pair]
            result = step(part, Assignment.of_matrix(sides, sides.argmax(axis=1)), random)
            holds[cells[:, None], pair] = result.matrix(2)
    return Assignment.of_matrix(holds, holds.argmax(axis=1))


def _bisect(step: Step, task: Task, holds: Flags, first: int, end: int, random: Random) -> None:
    """The cells of blocks `first` to `end` wait in the first of them."""
    cells = np.flatnonzero(holds[:, first]).astype(np.int32)
    if end - first < 2 or not len(cells):
        return
    middle, depth = (first + end) // 2, ceil(log2(end - first))
    room = np.array([task.capacity[first:middle].sum(), task.capacity[middle:end].sum()])
    size = max(int(task.graph.size[cells, 0].sum()), 1)
    # Each level below gets an equal factor of the spare room.
    fill = min(size / max(room.sum(), 1), 1.0) ** (1 - 1 / depth)
    is_second = task.graph.fixed[cells] >= middle
    part = _part(task, holds, cells, np.ceil(room * fill).astype(np.int64), is_second, 1 / depth)
    holds[cells[:, None], [first, middle]] = step(part, None, random).matrix(2)
    _bisect(step, task, holds, first, middle, random)
    _bisect(step, task, holds, middle, end, random)


def _part(
    task: Task, holds: Flags, cells: Indices, capacity: Amounts, is_second: Flags, share: float
) -> Task:
    """The two-way task on some cells, with a share of the growth that is left."""
    graph = subgraph(task.graph, cells)
    graph = graph._replace(fixed=np.where(graph.fixed == NONE, NONE, is_second).astype(np.int32))
    size, left = (
        int(graph.size[:, 0].sum()),
        task.most_size - int(task.graph.size[:, 0] @ holds.sum(axis=1)),
    )
    mate = None
    if task.mate is not None:
        position = np.full(len(holds) + 1, NONE, np.int32)
        position[cells] = np.arange(len(cells))
        mate = position[task.mate[cells]]
    most_size = size + int(left * share * size / max(task.size, size, 1))
    return replace(
        task,
        graph=graph,
        capacity=capacity,
        most_size=most_size,
        mate=mate,
        objective="km1",
        timing=None,
    )


def _closest_pairs(task: Task, assignment: Assignment) -> list[list[int]]:
    state = start_state(task.graph, assignment, task.blocks)
    touches = (state.presence[state.importers > 0] > 0).astype(np.float32)
    shared = np.triu(touches.T @ touches, 1)
    ranked = np.argsort(-shared, axis=None, kind="stable")[: 2 * task.blocks]
    return [list(divmod(int(at), task.blocks)) for at in ranked if shared.flat[at]]
