"""Strawman's presweeping: joins cells of no size to a neighbour where no best cut is lost by it."""

import numpy as np

from formats.model.hypergraph import NONE, Hypergraph, Indices, cells_of_nets, row_of_each
from passes.partitioning.clustering.contraction import contract


def presweep(graph: Hypergraph) -> tuple[Hypergraph, Indices]:
    """The swept graph, and each cell's place in it."""
    place = np.arange(len(graph.size), dtype=np.int32)
    while (cluster := _sweep_once(graph)).max(initial=NONE) + 1 < len(cluster):
        graph, place = contract(graph, cluster), cluster[place]
    return graph, place


def _sweep_once(graph: Hypergraph) -> Indices:
    """A cell with one net joins any cell on it. One with two joins across a net of two pins."""
    start, cells = cells_of_nets(graph)
    count, nets = len(graph.size), row_of_each(start)
    pins, weight = np.diff(start)[nets], graph.weight[nets]
    is_real = pins > 1
    degree, total = (np.bincount(cells, is_real * amount, count)[cells] for amount in (1, weight))
    is_free = ((graph.size[:, 0] == 0) & (graph.fixed == NONE) & graph.copyable)[cells]
    joins = (
        is_real & is_free & ((degree == 1) | ((degree == 2) & (pins == 2) & (2 * weight >= total)))
    )
    at = np.flatnonzero(joins)
    leader = np.arange(count)
    leader[cells[at]] = cells[np.where(at == start[nets[at]], at + 1, start[nets[at]])]
    # The least cell on the way is common to all that end in one root, or in one loop.
    least = np.arange(count)
    for _ in range(count.bit_length()):
        least, leader = np.minimum(least, least[leader]), leader[leader]
    cluster: Indices = np.unique(least[leader], return_inverse=True)[1].astype(np.int32)
    return cluster
