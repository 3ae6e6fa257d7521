"""A first assignment for a large design, where a plain cut beats annealing and takes far less."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Amounts, Hypergraph, Indices
from passes.partitioning.plain.evolution import cut_plainly
from passes.partitioning.plain.graph import plain_graph
from passes.partitioning.plain.multilevel import QUICK
from passes.runtime.inline_executor import INLINE
from passes.runtime.randomness import Random

# With more room, a plain cut empties some blocks, and leaves the rest too many pins.
_LEAST_ROOM, _MOST_ROOM = 1.01, 1.15


def plain_start(graph: Hypergraph, capacity: Amounts, random: Random) -> Assignment:
    """A plain cut that balances one blend of the resources. `capacity` is [block, resource]."""
    size, needs = graph.size.max(axis=1), graph.size.sum(axis=0)
    needs[0] += graph.shared_size.sum()
    room = np.clip((capacity.sum(axis=0) / np.maximum(needs, 1)).min(), _LEAST_ROOM, _MOST_ROOM)
    logic = np.maximum(capacity[:, 0], 1)
    limits = np.ceil(logic / logic.sum() * size.sum() * room).astype(np.int64)
    block = np.zeros(len(size), np.int32)
    if len(limits) > 1:
        plain = plain_graph(graph._replace(size=size[:, None]))
        block = cut_plainly(plain, limits, QUICK, random, INLINE)
    if (graph.fixed != NONE).any():
        block = _round_fixed_cells(block, graph.fixed, size, limits)
    return Assignment.of_blocks(block, len(limits))


def _round_fixed_cells(block: Indices, fixed: Indices, size: Amounts, limits: Amounts) -> Indices:
    """Equal blocks trade places, so that the least has to move to where it is fixed."""
    cells = np.flatnonzero(fixed != NONE)
    moved = np.where(limits[:, None] == limits, 0.0, np.inf)
    np.subtract.at(moved, (block[cells], fixed[cells]), size[cells] + 1)
    place = linear_sum_assignment(moved)[1]
    return np.where(fixed == NONE, place[block], fixed).astype(np.int32)
