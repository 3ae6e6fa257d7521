"""Maximum matching in a general graph: Edmonds's blossoms, with Gabow's disjoint sets.

A search that fails leaves a tree that no later path can use, so its vertices are retired.
"""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Indices
from passes.runtime.kernel import inlined, kernel, routine

UNSEEN, OUTER, INNER, RETIRED = 0, 1, 2, 3


class Forest(NamedTuple):
    mate: Indices
    label: Indices
    parent: Indices
    blossom: Indices
    stamp: Indices
    queue: Indices  # outer vertices, in the order found


@kernel
def maximise_matching(start: Indices, neighbours: Indices, mate: Indices) -> None:
    """Grow `mate` into a maximum matching. What is matched stays matched."""
    count = len(mate)
    work = np.zeros((5, count), np.int32)
    forest = Forest(mate, work[0], work[1], work[2], work[3], work[4])
    for vertex in range(count):
        forest.blossom[vertex] = vertex
    for root in range(count):
        if mate[root] == NONE and forest.label[root] == UNSEEN:
            _search(start, neighbours, forest, root)


@routine
def _search(start: Indices, neighbours: Indices, forest: Forest, root: int) -> None:
    mate, label, queue = forest.mate, forest.label, forest.queue
    label[root], queue[0] = OUTER, root
    head, tail, free, searches = 0, 1, NONE, 0
    while head < tail and free == NONE:
        vertex = queue[head]
        head += 1
        for position in range(start[vertex], start[vertex + 1]):
            other = neighbours[position]
            if label[other] == UNSEEN:
                forest.parent[other] = vertex
                if mate[other] == NONE:
                    free = other
                    break
                label[other], label[mate[other]], queue[tail] = INNER, OUTER, mate[other]
                tail += 1
            elif label[other] == OUTER and _base(forest, vertex) != _base(forest, other):
                searches += 1
                base = _common_base(forest, vertex, other, searches)
                tail = _shrink(forest, vertex, other, base, tail)
                tail = _shrink(forest, other, vertex, base, tail)
    for position in range(tail):
        for vertex in (queue[position], mate[queue[position]]):
            if vertex != NONE:
                label[vertex] = RETIRED if free == NONE else UNSEEN
                forest.blossom[vertex], forest.stamp[vertex] = vertex, 0
    while free != NONE:
        vertex = forest.parent[free]
        following = mate[vertex]
        mate[vertex], mate[free] = free, vertex
        free = following


@inlined
def _base(forest: Forest, vertex: int) -> int:
    while forest.blossom[vertex] != vertex:
        forest.blossom[vertex] = forest.blossom[forest.blossom[vertex]]
        vertex = forest.blossom[vertex]
    return vertex


@inlined
def _common_base(forest: Forest, first: int, second: int, stamp: int) -> int:
    while True:
        if first != NONE:
            first = _base(forest, first)
            if forest.stamp[first] == stamp:
                return first
            forest.stamp[first] = stamp
            first = NONE if forest.mate[first] == NONE else forest.parent[forest.mate[first]]
        first, second = second, first


@inlined
def _shrink(forest: Forest, vertex: int, across: int, base: int, tail: int) -> int:
    while _base(forest, vertex) != base:
        forest.parent[vertex] = across
        across = forest.mate[vertex]
        if forest.label[across] == INNER:
            forest.label[across], forest.queue[tail] = OUTER, across
            tail += 1
        if forest.blossom[vertex] == vertex:
            forest.blossom[vertex] = base
        if forest.blossom[across] == across:
            forest.blossom[across] = base
        vertex = forest.parent[across]
    return tail
