"""Shares out the blame for a period among the edges of a timing graph.

The ends of paths share one unit, the latest most. Each node hands its share back to the edges that
lead into it, again the latest most. So an edge that many slow paths must pass gets much, and each
of many parallel ones little, as with the multipliers of a Lagrangian relaxation.
"""

from math import exp

import numpy as np

from formats.model.hypergraph import Indices, Reals
from passes.runtime.kernel import inner_loop
from passes.timing.paths import Paths, Rows


def blame_of_edges(paths: Paths, softness: float) -> Reals:
    """Each edge's share, whatever its clocks. A path `softness` sooner counts 1/e as much."""
    every_clock = np.ones(len(paths.node), np.bool_)
    time, _ = paths.arrivals(paths.starts(every_clock), paths.delay)
    ends = paths.ends(every_clock) & np.isfinite(time)
    of_node, of_edge = np.zeros(len(time)), np.zeros(len(paths.target))
    if ends.any():
        of_node[ends] = np.exp((time[ends] - time[ends].max()) / softness)
        of_node /= of_node.sum()
        _hand_back(paths.incoming, paths.order, time, softness, of_node, of_edge)
    return of_edge


@inner_loop
def _hand_back(
    incoming: Rows, order: Indices, time: Reals, softness: float, of_node: Reals, of_edge: Reals
) -> None:
    for position in range(len(order) - 1, -1, -1):
        node = order[position]
        start, end = incoming.start[node], incoming.start[node + 1]
        latest, total = -np.inf, 0.0
        for at in range(start, end):
            latest = max(latest, time[incoming.source[at]])
        if of_node[node] == 0 or latest == -np.inf:
            continue
        for at in range(start, end):
            of_edge[incoming.edge[at]] = exp((time[incoming.source[at]] - latest) / softness)
            total += of_edge[incoming.edge[at]]
        for at in range(start, end):
            of_edge[incoming.edge[at]] *= of_node[node] / total
            of_node[incoming.source[at]] += of_edge[incoming.edge[at]]
