"""Hwang and El Gamal's MC-Rep: the minimum cut if its copies fit, and directed FM if they do not.

As Enos found best, a few random cells are kept from being copied, or the cut would copy nearly all.
"""

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Indices
from passes.partitioning.flow import SOURCE
from passes.partitioning.papers.dfrg import directed_rules
from passes.partitioning.papers.min_cut_replication import copy_into_each_block
from passes.partitioning.papers.two_way.fm import improve, start_passes
from passes.partitioning.replicating.cones import Cones, forbid, solve
from passes.partitioning.sides import BOTH
from passes.partitioning.task import Method, Setting, Task
from passes.runtime.randomness import Random, permutation

FLOW_SETTINGS = {"sources": Setting(0.25, 0, 1000), "first-room": Setting(0.56, 0, 1)}


def forbid_random_cells(
    task: Task, cones: Cones, sides: Indices, side: int, random: Random
) -> None:
    """Bar some random cells from being copied, for each net that the block imports."""
    network = cones.network
    imports = np.count_nonzero(network.head[1 : network.counts[1] : 2] == SOURCE)
    others = np.flatnonzero(sides & side == 0).astype(np.int32)
    forbid(
        cones, others[permutation(random, len(others))[: round(task.settings["sources"] * imports)]]
    )


def copy_by_directed_fm(task: Task, sides: Indices, side: int, random: Random) -> None:
    """Choose a block's copies by directed FM.

    Only the other block's cells may enter this one, and leave it again.
    """
    rules = directed_rules(task, 1)
    work = start_passes(task, task.graph, sides, rules)
    work.frozen[:] = np.where((sides & side > 0) | (task.graph.fixed != NONE), BOTH, BOTH ^ side)
    improve(task.graph, work, rules, random)


def _run(task: Task, start: Assignment | None, random: Random) -> Assignment:
    def choose(cones: Cones, room: int, sides: Indices, side: int) -> bool:
        forbid_random_cells(task, cones, sides, side, random)
        if solve(task.graph, cones) <= room:
            return True
        copy_by_directed_fm(task, sides, side, random)
        return False

    return copy_into_each_block(task, start, random, choose)


MC_REP = Method(
    "mc-rep", "copies by minimum cut, or by directed FM when those do not fit", _run, FLOW_SETTINGS
)
