"""Deals whole blocks to chips so that those that talk are near, by annealing."""

from math import exp

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Hypergraph, Indices, Reals
from passes.partitioning.replicating.hops import Hops
from passes.partitioning.state import start_state
from passes.runtime.kernel import inlined, inner_loop
from passes.runtime.randomness import Random, below, fraction

# A swap takes as long as there are chips. This many times their cube, up to a limit of about a
# second, is where more stopped finding better deals on meshes and on random graphs.
_WORK_A_CUBE, _MOST_WORK = 300, 600_000_000
_FIRST_HEAT, _LAST_HEAT = 0.25, 0.01  # of a chip's average traffic, over one link


def deal_blocks(
    graph: Hypergraph, assignment: Assignment, hops: Hops, kinds: Indices, random: Random
) -> Assignment:
    """The same blocks on other chips. Only chips of one of the `kinds` trade their blocks.

    A fixed cell stays where it is, and draws the blocks that it talks to.
    """
    chips = len(kinds)
    traffic, pull = _traffic(graph, assignment, hops)
    place = np.arange(chips, dtype=np.int32)
    best = place.copy()
    unit = (traffic.sum() / chips + 1e-9) * hops.distance[hops.distance > 0].min(initial=1e9)
    swaps = min(_WORK_A_CUBE * chips**3, _MOST_WORK) // chips
    _anneal(traffic, pull, hops.distance, kinds, place, best, swaps, unit, random)
    holds, home = assignment.matrix(chips)[:, np.argsort(best)], best[assignment.home]
    fixed = np.flatnonzero(graph.fixed != NONE)
    holds[fixed], home[fixed] = (
        np.eye(chips, dtype=np.bool_)[graph.fixed[fixed]],
        graph.fixed[fixed],
    )
    return Assignment.of_matrix(holds, home)


def _traffic(graph: Hypergraph, assignment: Assignment, hops: Hops) -> tuple[Reals, Reals]:
    """The weight between each two blocks, and what each block pays on each chip for fixed cells."""
    chips = len(hops.distance)
    # Each chip's fixed cells count as a further block, which never moves.
    is_fixed = graph.fixed != NONE
    holds = assignment.matrix(chips) & ~is_fixed[:, None]
    holds = np.hstack([holds, graph.fixed[:, None] == np.arange(chips)])
    home = np.where(is_fixed, chips + graph.fixed, assignment.home)
    state = start_state(graph, Assignment.of_matrix(holds, home), 2 * chips)
    nets = np.flatnonzero(state.importers)
    reaches = Assignment(state.importing[nets], home).matrix(2 * chips)
    driver = graph.driver[nets]
    root = np.where(driver == NONE, reaches.argmax(axis=1), home[driver])
    weight = graph.weight[nets] / (1.0 if hops.is_star else np.sqrt(state.importers[nets]))
    rows, columns = reaches.nonzero()
    traffic = np.zeros((2 * chips, 2 * chips))
    np.add.at(traffic, (root[rows], columns), weight[rows])
    traffic += traffic.T
    np.fill_diagonal(traffic, 0)
    pull = np.zeros((chips, chips))
    for chip in np.unique(graph.fixed[is_fixed]).tolist():
        pull += np.outer(traffic[:chips, chips + chip], hops.distance[chip])
    return traffic[:chips, :chips].copy(), pull


@inner_loop
def _anneal(
    traffic: Reals,
    pull: Reals,
    distance: Reals,
    kinds: Indices,
    place: Indices,
    best: Indices,
    swaps: int,
    unit: float,
    random: Random,
) -> None:
    """Leaves in `best` the chip of each block, in the cheapest deal that it has seen."""
    total = least = 0.0
    heat, cooling = unit * _FIRST_HEAT, (_LAST_HEAT / _FIRST_HEAT) ** (1 / swaps)
    for _ in range(swaps):
        heat *= cooling
        first, second = below(random, len(place)), below(random, len(place))
        if first == second or kinds[first] != kinds[second]:
            continue
        cost = _cost_of_swap(traffic, pull, distance, place, first, second)
        if cost <= 0 or fraction(random) < exp(-cost / heat):
            place[first], place[second] = place[second], place[first]
            total += cost
            if total < least - 1e-9:
                least = total
                for block in range(len(place)):
                    best[block] = place[block]


@inlined
def _cost_of_swap(
    traffic: Reals, pull: Reals, distance: Reals, place: Indices, first: int, second: int
) -> float:
    here, there = place[first], place[second]
    cost = pull[first, there] - pull[first, here] + pull[second, here] - pull[second, there]
    for other in range(len(place)):
        further = distance[there, place[other]] - distance[here, place[other]]
        cost += (traffic[first, other] - traffic[second, other]) * further
    return float(cost + 2 * traffic[first, second] * distance[here, there])
