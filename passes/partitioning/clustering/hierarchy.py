"""Ever coarser versions of a hypergraph."""

from typing import NamedTuple

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Hypergraph, Indices, Reals
from passes.partitioning.clustering.contraction import contract
from passes.partitioning.clustering.heavy_edge import find_clusters
from passes.runtime.randomness import Random

_SHRINK = 2.0  # at most, from one level to the next
_STALLED = 0.93


class Level(NamedTuple):
    graph: Hypergraph
    cluster: Indices  # of each cell of the level below
    member: Indices  # for each cell, one of the finest level's cells that it holds


def coarsen(
    graph: Hypergraph, group: Indices, fewest: int, random: Random, by_connectivity: bool = False
) -> list[Level]:
    """Levels from `graph` itself down to about `fewest` cells. Clusters stay within groups."""
    cells = np.arange(len(group), dtype=np.int32)
    levels = [Level(graph, cells, cells)]
    bulk = bulk_of(graph)
    largest = 1.6 * float(bulk.sum()) / fewest
    group = combined(group, graph.fixed, graph.copyable)
    while len(bulk) > fewest:
        graph, _, member = levels[-1]
        target = max(fewest, int(len(bulk) / _SHRINK))
        cluster = find_clusters(
            graph, group[member], bulk, largest, target, by_connectivity, random
        )
        count = int(cluster.max()) + 1
        if count > _STALLED * len(bulk):
            break
        representative = np.empty(count, np.int32)
        representative[cluster] = member
        levels.append(Level(contract(graph, cluster), cluster, representative))
        bulk = np.bincount(cluster, bulk).astype(np.float64)
    return levels


def bulk_of(graph: Hypergraph) -> Reals:
    """One figure for the size of each cell: its greatest share of any resource, never 0."""
    shares = graph.size / np.maximum(graph.size.sum(axis=0), 1)
    bulk: Reals = shares.max(axis=1) + 0.05 / max(len(shares), 1)
    return bulk


def groups_of(assignment: Assignment) -> Indices:
    """Cells are in one group when they are placed alike."""
    return combined(assignment.home, *assignment.holders.T)


def combined(first: Indices, *others: np.ndarray) -> Indices:
    """Numbers the distinct combinations of several labels."""
    group = first.astype(np.int64) - NONE
    for labels in others:
        if len(labels) and (labels != labels[0]).any():
            values, numbers = np.unique(labels, return_inverse=True)
            group = np.unique(group * len(values) + numbers, return_inverse=True)[1]
    return group.astype(np.int32)
