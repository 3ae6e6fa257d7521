"""One trip down a hierarchy of clusters and back, refining at every level.

Clusters move and are copied as wholes, which finds the cones that single cells cannot.
"""

from typing import NamedTuple

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import Hypergraph
from passes.partitioning.clustering.hierarchy import coarsen, combined, groups_of
from passes.partitioning.replicating.annealing import Cooling, anneal
from passes.partitioning.replicating.growing import grow_blocks
from passes.partitioning.replicating.kway_fm import refine
from passes.partitioning.replicating.limits import Limits
from passes.partitioning.replicating.pruning import prune_copies
from passes.partitioning.state import PINS, Objective, start_state
from passes.runtime.randomness import Random

# How the settings of a level follow the number of cells in its average cluster, as powers of it.
_HEAT, _SOFT_SIZE, _SOFT_PINS = 0.3, 0.75, 0.25
_COLD = 0.1
_PRICE_RATE = 0.06


class Cycle(NamedTuple):
    clusters_per_block: int  # at the coarsest level
    sweeps: int  # of annealing, at the finest level
    heat: float
    passes: int  # of FM, at each level
    sweep_growth: float = 0.5  # at coarser levels, as a power of the cells in a cluster


def run_cycle(
    graph: Hypergraph,
    objective: Objective,
    limits: Limits,
    cycle: Cycle,
    random: Random,
    *parents: Assignment,
) -> Assignment:
    """Cluster the graph, and refine an assignment at every level on the way back.

    It starts from nothing, or from the first parent with clusters that no parent's cut runs
    through.
    """
    blocks = len(limits.capacity)
    group = combined(np.zeros(len(graph.size), np.int32), *map(groups_of, parents))
    levels = coarsen(graph, group, cycle.clusters_per_block * blocks, random)
    if not parents:
        assignment = grow_blocks(levels[-1].graph, np.maximum(limits.capacity[:, 0], 1.0), random)
    else:
        assignment = parents[0].select(levels[-1].member)
    for level in reversed(levels):
        scale = len(graph.size) / len(level.graph.size)
        softness = np.full(len(limits.stiffness), scale**_SOFT_SIZE)
        softness[PINS] = scale**_SOFT_PINS
        level_limits = limits.softened(softness)
        state = start_state(level.graph, assignment, blocks)
        heats = (cycle.heat * scale**_HEAT, _COLD * scale**_HEAT)
        schedule = Cooling(int(cycle.sweeps * scale**cycle.sweep_growth), *heats, _PRICE_RATE)
        anneal(level.graph, objective, state, level_limits, schedule, random)
        refine(level.graph, objective, state, level_limits, random, cycle.passes)
        assignment = prune_copies(level.graph, assignment).select(level.cluster)
    return assignment
