"""Hauck and Borriello's Strawman, as Enos describes it, and the frame of his clustered methods.

Cells of no size are swept into neighbours, the rest are clustered by connectivity, and a random cut
of the clusters is improved by FM with three gain levels after each step of unclustering.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import Hypergraph, Indices
from passes.partitioning.clustering.hierarchy import coarsen
from passes.partitioning.clustering.presweep import presweep
from passes.partitioning.papers.two_way.fm import MoveRules, improved
from passes.partitioning.sides import assignment_of, random_sides, sides_of, with_less_room
from passes.partitioning.task import Method, Setting, Task
from passes.runtime.randomness import Random

GAIN_LEVELS = {"gain-levels": Setting(3, 1, 3)}
CLUSTERED = {"clustered": Setting(1, 0, 1)}
_FIRST_ROOM = 0.28  # Enos starts from 51% of the circuit when a block may reach 53.6%
_FEWEST_CLUSTERS, _MOST_CLUSTERS = 50, 160  # a cluster is then 3% or 1% of the circuit at most

Improver = Callable[[Task, Hypergraph, Indices, int], Indices]  # the last argument is the level


def uncluster(task: Task, improver: Improver, random: Random, *, expands: bool) -> Indices:
    """Refine a cut at each level of clusters, from the coarsest down.

    If it `expands`, each level adds an equal part of the room, so early copies leave some.
    """
    graph, place = presweep(task.graph)
    room = max(int(task.capacity.sum()) - task.size, 1) / max(task.size, 1) / 2
    fewest = int(
        np.clip(1.6 / (room * _FIRST_ROOM if expands else room), _FEWEST_CLUSTERS, _MOST_CLUSTERS)
    )
    levels = coarsen(
        graph, np.zeros(len(graph.size), np.int32), fewest, random, by_connectivity=True
    )
    sides = random_sides(task, levels[-1].graph, random)
    for number, level in reversed(list(enumerate(levels))):
        share = 1 - (1 - _FIRST_ROOM) * number / len(levels) if expands else 1.0
        sides = improver(with_less_room(task, share), level.graph, sides, number)[level.cluster]
    return sides[place]


def first_cut(task: Task, start: Assignment | None, random: Random, room: float) -> Indices:
    """Where a flat method starts: the sides given, or Strawman's in a share of the room."""
    if start is not None:
        return sides_of(start)
    settings = {"gain-levels": 3, **task.settings}
    return sides_of(_run(replace(with_less_room(task, room), settings=settings), None, random))


def improve_clustered_or_flat(
    task: Task, start: Assignment | None, improver: Improver, random: Random
) -> Assignment:
    if start is None and task.settings["clustered"]:
        start = assignment_of(uncluster(task, improver, random, expands=True))
    return assignment_of(improver(task, task.graph, first_cut(task, start, random, _FIRST_ROOM), 0))


def _run(task: Task, start: Assignment | None, random: Random) -> Assignment:
    rules = MoveRules(int(task.settings["gain-levels"]))

    def improver(limited: Task, graph: Hypergraph, sides: Indices, _: int) -> Indices:
        return improved(limited, graph, sides, rules, random)

    if start is None:
        return assignment_of(uncluster(task, improver, random, expands=False))
    return assignment_of(improver(task, task.graph, sides_of(start), 0))


STRAWMAN = Method("strawman", "clustered FM with three gain levels; no copies", _run, GAIN_LEVELS)
