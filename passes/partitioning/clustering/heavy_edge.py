"""Clusters cells by connectivity: each joins the neighbour to which it is most strongly tied.

A net ties two of its cells by its weight over its other pins (Karypis and Kumar), and the tie is
divided by the cluster's size so that clusters grow evenly. Strawman's connectivity also divides by
what each side has left unconnected.
"""

import numpy as np

from formats.model.hypergraph import NONE, Hypergraph, Indices, Reals
from passes.runtime.kernel import inlined, kernel
from passes.runtime.randomness import Random, fraction, shuffle

_LARGE_NET = 100  # says little about which cells belong together, and takes long to visit
_SHARED_SIZE_TIE = 1.0


@kernel
def find_clusters(
    graph: Hypergraph,
    group: Indices,
    bulk: Reals,
    largest: float,
    fewest: int,
    by_connectivity: bool,
    random: Random,
) -> Indices:
    """Each cell's cluster, numbered from 0. No cluster spans two groups or is over `largest`."""
    count = len(group)
    leader, order, neighbours = (
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
    )
    total, tie, settled = bulk.copy(), np.zeros(count), np.zeros(count, np.bool_)
    fanout = np.zeros(count)
    for cell in range(count):
        leader[cell] = order[cell] = cell
        if by_connectivity:
            for position in range(graph.input_start[cell], graph.input_start[cell + 1]):
                fanout[cell] += graph.weight[graph.inputs[position]]
            for position in range(graph.output_start[cell], graph.output_start[cell + 1]):
                fanout[cell] += graph.weight[graph.outputs[position]]
    shuffle(random, order)
    clusters = count
    for position in range(count):
        cell = order[position]
        if settled[cell] or clusters <= fewest:
            continue
        best, best_rating, best_tie = NONE, 0.0, 0.0
        for index in range(_rate_neighbours(graph, cell, leader, tie, neighbours)):
            other = neighbours[index]
            if group[other] == group[cell] and total[other] + bulk[cell] <= largest:
                rating = tie[other] * (1 + 0.1 * fraction(random))
                if by_connectivity:
                    loose = max(fanout[cell] - tie[other], 0.1) * max(
                        fanout[other] - tie[other], 0.1
                    )
                    rating /= total[other] * bulk[cell] * loose
                else:
                    rating /= np.sqrt(total[other] + bulk[cell] + 1e-3 * largest)
                if rating > best_rating:
                    best, best_rating, best_tie = other, rating, tie[other]
            tie[other] = 0.0
        if best != NONE:
            leader[cell], settled[cell], settled[best] = best, True, True
            total[best] += bulk[cell]
            fanout[best] += max(fanout[cell] - 2 * best_tie, 0.0)
            clusters -= 1
    clusters = 0
    for cell in range(count):
        if leader[cell] == cell:
            order[cell] = clusters
            clusters += 1
    for cell in range(count):
        leader[cell] = order[leader[cell]]
    return leader


@inlined
def _rate_neighbours(
    graph: Hypergraph, cell: int, leader: Indices, tie: Reals, neighbours: Indices
) -> int:
    """Adds up `tie` for each neighbouring cluster, lists them, and returns how many there are."""
    found = 0
    for first, nets in ((graph.input_start, graph.inputs), (graph.output_start, graph.outputs)):
        for at in range(first[cell], first[cell + 1]):
            net = nets[at]
            start, end, driver = (
                graph.reader_start[net],
                graph.reader_start[net + 1],
                graph.driver[net],
            )
            others = end - start - int(driver == NONE)
            strength = graph.weight[net] + _SHARED_SIZE_TIE * (graph.shared_size[net] > 0)
            strength += graph.urgency[net]
            if others < 1 or others > _LARGE_NET or strength <= 0:
                continue
            for position in range(start, end + int(driver != NONE)):
                other = graph.readers[position] if position < end else driver
                if other != cell:
                    if tie[leader[other]] == 0.0:
                        neighbours[found] = leader[other]
                        found += 1
                    tie[leader[other]] += strength / others
    return found
