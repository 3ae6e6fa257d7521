"""Holds the k-way refiners to a task's limits."""

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE
from passes.partitioning.replicating.kway_fm import refine
from passes.partitioning.replicating.limits import UNLIMITED, Limits
from passes.partitioning.replicating.pruning import prune_copies
from passes.partitioning.state import PINS, start_state
from passes.partitioning.task import MAX_PINS, Task
from passes.runtime.randomness import Random

# In nets, for a cell of average size.
_STIFFNESS, _HIGHEST_PRICE, _TOLL = 0.015, 2.0, 0.3
_REPAIRS = 24
_PIN_ROUNDS, _PIN_TOLL = 8, 4.0


def scales(task: Task) -> tuple[float, float]:
    """The average size of a cell, and weight of a net."""
    graph = task.graph
    size, weight = (
        task.size / max(len(graph.size), 1),
        graph.weight.sum() / max(len(graph.weight), 1),
    )
    return max(size, 1e-3), max(float(weight), 1e-3)


def soft_limits(task: Task) -> Limits:
    size, weight = scales(task)
    capacity = np.column_stack([task.capacity, np.full(task.blocks, UNLIMITED)])
    return Limits.of(capacity, weight * _STIFFNESS / size**2, weight * _HIGHEST_PRICE / size)


def legalise(task: Task, assignment: Assignment, random: Random, passes: int = 3) -> Assignment:
    """FM with tolls, then a cost of growth, that rise until the limits are kept."""
    (size, weight), limits = scales(task), soft_limits(task)
    limits.toll[:] = weight * _TOLL / size
    state = start_state(task.graph, assignment.clone(), task.blocks)
    refine(task.graph, task.costs(1e-4 * weight / size), state, limits, random, passes, _REPAIRS)
    for doubling in range(16):
        if state.used[:, 0].sum() <= task.most_size:
            break
        refine(
            task.graph,
            task.costs(2.0 ** (doubling - 7) * weight / size),
            state,
            limits,
            random,
            2,
            _REPAIRS,
        )
    result = prune_copies(task.graph, state.assignment)
    return _level_pins(task, result, limits, random) if task.objective == MAX_PINS else result


def _level_pins(task: Task, best: Assignment, limits: Limits, random: Random) -> Assignment:
    """Ask every block for somewhat fewer pins than the worst has, for as long as that works."""
    for _ in range(_PIN_ROUNDS):
        state = start_state(task.graph, best.clone(), task.blocks)
        pins = task.crossing_pins(state)
        limits.capacity[:, PINS] = state.used[:, PINS] - pins + (pins.max() + pins.mean() - 1) // 2
        limits.toll[:, PINS] = _PIN_TOLL
        limits.toll[:, 0] *= 2
        refine(task.graph, task.costs(), state, limits, random, 3)
        if task.score(state.assignment) < task.score(best):
            best = prune_copies(task.graph, state.assignment)
    return best


def pack_by_size(task: Task) -> Assignment:
    """Largest first, each into the first block with room: for cells too heavy to shuffle."""
    sizes, blocks = task.graph.size[:, 0], task.graph.fixed.copy()
    room = task.capacity - np.bincount(blocks + 1, sizes, task.blocks + 1)[1:]
    for cell in np.argsort(-sizes, kind="stable"):
        if blocks[cell] == NONE:
            blocks[cell] = np.argmax(np.minimum(room - sizes[cell], 0))
            room[blocks[cell]] -= sizes[cell]
    return Assignment.of_blocks(blocks, task.blocks)
