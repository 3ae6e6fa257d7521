"""Karypis and Kumar's first-choice clustering: each cell joins its most strongly tied neighbour."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from formats.model.hypergraph import NONE, Amounts, Indices
from passes.partitioning.plain.graph import PlainGraph
from passes.runtime.kernel import inlined, inner_loop
from passes.runtime.randomness import Random, below, fraction, shuffle

_NOISE = 0.1
_RUN = 64  # cells are visited in runs of neighbouring numbers, which share cache lines


class MoveRules(NamedTuple):
    largest: int  # cluster
    fewest: int  # clusters
    evenness: float  # how much each unit of a cluster's size lessens its pull
    large_net: int  # one with more cells says little about which belong together


class _Work(NamedTuple):
    group: Indices
    leader: Indices
    total: Amounts  # the size of each leader's cluster
    members: Indices
    tie: NDArray[np.float32]
    neighbours: Indices
    runs: Indices


def find_clusters(
    graph: PlainGraph, group: Indices, rules: MoveRules, random: Random
) -> tuple[Indices, int]:
    """Each cell's cluster, and how many there are. No cluster spans two groups."""
    count = len(graph.size)
    work = _Work(
        group,
        np.arange(count, dtype=np.int32),
        graph.size.copy(),
        np.ones(count, np.int32),
        np.zeros(count, np.float32),
        np.empty(count + 1, np.int32),
        np.arange(-(-count // _RUN), dtype=np.int32),
    )
    return work.leader, _join(graph, work, rules, random)


@inner_loop
def _join(graph: PlainGraph, work: _Work, rules: MoveRules, random: Random) -> int:
    count = clusters = len(work.leader)
    shuffle(random, work.runs)
    loner = NONE
    for run in range(len(work.runs)):
        offset, stride = below(random, _RUN), 2 * below(random, _RUN) + 1
        for step in range(_RUN):
            cell = work.runs[run] * _RUN + (offset + step * stride) % _RUN
            if cell >= count or work.members[cell] != 1 or clusters <= rules.fewest:
                continue
            found = _rate(graph, work, rules, cell)
            best = _best_neighbour(graph, work, rules, cell, found, random)
            if found == 0:  # cells tied to nothing would stall the hierarchy, so they join up
                if loner != NONE and _may_join(graph, work, rules, cell, loner):
                    best, loner = loner, NONE
                else:
                    loner = cell
            if best != NONE:
                work.leader[cell], work.members[cell] = best, 0
                work.members[best] += 1
                work.total[best] += graph.size[cell]
                clusters -= 1
    number, clusters = work.neighbours, 0
    for cell in range(count):
        number[cell] = clusters
        clusters += int(work.members[cell] > 0)
    for cell in range(count):
        work.leader[cell] = number[work.leader[cell]]
    return clusters


@inlined
def _rate(graph: PlainGraph, work: _Work, rules: MoveRules, cell: int) -> int:
    """Adds up `tie` for each neighbouring cluster, lists them, and returns how many there are."""
    found = 0
    work.tie[cell] = 1.0  # so that it never lists itself
    for at in range(graph.cell_start[cell], graph.cell_start[cell + 1]):
        net = graph.nets[at]
        start, end = graph.net_start[net], graph.net_start[net + 1]
        if end - start <= rules.large_net:
            strength = np.float32(graph.weight[net]) / np.float32(end - start - 1)
            for position in range(start, end):
                other = work.leader[graph.pins[position]]
                work.neighbours[found] = other
                found += int(work.tie[other] == 0)
                work.tie[other] += strength
    work.tie[cell] = 0.0
    return found


@inlined
def _best_neighbour(
    graph: PlainGraph, work: _Work, rules: MoveRules, cell: int, found: int, random: Random
) -> int:
    best, best_rating = NONE, 0.0
    for index in range(found):
        other = work.neighbours[index]
        tie, work.tie[other] = work.tie[other], 0.0
        if tie > best_rating and _may_join(graph, work, rules, cell, other):
            rating = tie * (1 - _NOISE * fraction(random))
            rating /= 1 + rules.evenness * work.total[other]
            if rating > best_rating:
                best, best_rating = other, rating
    return best


@inlined
def _may_join(graph: PlainGraph, work: _Work, rules: MoveRules, cell: int, leader: int) -> bool:
    fits = work.total[leader] + graph.size[cell] <= rules.largest
    return bool(fits and work.group[leader] == work.group[cell])
