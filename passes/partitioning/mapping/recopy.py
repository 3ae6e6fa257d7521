"""Chooses each chip's copies afresh by minimum cut, where a net costs its hops from home.

That finds whole cones that are worth copying, which moves of cells and clusters seldom do.
"""

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import Hypergraph
from passes.partitioning.replicating.cones import cones_of, copied_cells, solve_within
from passes.partitioning.replicating.limits import Limits
from passes.partitioning.replicating.pruning import prune_copies
from passes.partitioning.state import PINS
from passes.runtime.randomness import Random, permutation

_STEPS = 4  # of a net's whole-number weight, for one hop
_DEAREST_NET = 1 << 24  # so that no sum of flows overflows
_RISE = 1.5  # of the price of size, while the copies do not fit; less is slower and fills better
_REACH = 3  # candidates are the nearest cells, up to this many times what the chip may hold
_FIRST_PRICE = 0.5  # in average nets, for all of the chip's spare room


def with_fresh_copies(
    graph: Hypergraph, limits: Limits, assignment: Assignment, random: Random
) -> Assignment:
    """Each chip in turn keeps the cells whose home it is, and copies what pays.

    A flow can price only one resource, so it takes the one that is fullest on that chip.
    """
    chips = len(limits.capacity)
    holds, home = assignment.matrix(chips), assignment.home
    for chip in permutation(random, chips).tolist():
        core = home == chip
        if not core.any():
            continue
        capacity, used = limits.capacity[chip, :PINS], graph.size[core].sum(axis=0)
        resource = int(np.argmax(used / np.maximum(capacity, 1)))
        room = int(capacity[resource] - used[resource])
        hops = limits.hops.distance[home[graph.driver], chip] + limits.price[chip, PINS]
        weight = np.rint(np.minimum(_STEPS * graph.weight * hops, _DEAREST_NET)).astype(np.int64)
        priced = graph._replace(
            size=np.ascontiguousarray(graph.size[:, [resource]]),
            copyable=graph.copyable & (graph.size <= capacity - used).all(axis=1),
            weight=weight,
        )
        cones = cones_of(priced, core, _REACH * int(capacity[resource]))
        price = _FIRST_PRICE * _STEPS * float(graph.weight.mean()) / max(room, 1)
        solve_within(priced, cones, room, price, _RISE)
        core[copied_cells(cones)] = True
        holds[:, chip] = core
    return prune_copies(graph, Assignment.of_matrix(holds, home))
