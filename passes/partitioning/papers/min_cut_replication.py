"""Hwang and El Gamal's replication by minimum cut: exact for a given cut, if size is no object."""

from collections.abc import Callable

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import Indices
from passes.partitioning.papers.strawman import first_cut
from passes.partitioning.replicating.cones import Cones, cones_of, copied_cells, solve
from passes.partitioning.sides import FIRST, SECOND, assignment_of
from passes.partitioning.task import Method, Setting, Task
from passes.runtime.randomness import Random

# Given the cones, the room, the sides and the block's side: whether the cones' set is to be copied.
Chooser = Callable[[Cones, int, Indices, int], bool]


def copy_into_each_block(
    task: Task, start: Assignment | None, random: Random, chooser: Chooser
) -> Assignment:
    """What one block copies does not change what the other imports, so each is solved alone."""
    sides, size = first_cut(task, start, random, task.settings["first-room"]), task.graph.size[:, 0]
    for block, side in enumerate((FIRST, SECOND) if task.replicates else ()):
        core = sides & side > 0
        growth_left = task.most_size - int(size @ np.bitwise_count(sides))
        room = min(int(task.capacity[block] - size[core].sum()), growth_left)
        cones = cones_of(task.graph, core)
        if chooser(cones, max(room, 0), sides, side):
            sides[copied_cells(cones)] |= side
    return assignment_of(sides)


def _run(task: Task, start: Assignment | None, random: Random) -> Assignment:
    return copy_into_each_block(
        task, start, random, lambda cones, room, *_: solve(task.graph, cones) <= room
    )


MIN_CUT_REPLICATION = Method(
    "min-cut-replication",
    "the best and smallest set of copies for a cut; none in a block that cannot hold it",
    _run,
    {"first-room": Setting(0.1, 0, 1)},
)
