"""Kernighan and Lin's swaps of pairs, on the graph in which a net joins each two of its cells.

An edge weighs its net's weight over the net's other pins. The best pair is sought among the few
best cells of each side, and must keep both blocks within their sizes.
"""

from typing import NamedTuple

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import (
    NONE,
    Amounts,
    Hypergraph,
    Indices,
    Reals,
    cells_of_nets,
    row_of_each,
)
from passes.partitioning.heap import Heap, clear, empty_heap, pop, put
from passes.partitioning.sides import (
    FIRST,
    SECOND,
    assignment_of,
    random_sides,
    single_sides,
)
from passes.partitioning.task import Method, Task
from passes.runtime.kernel import inlined, inner_loop
from passes.runtime.randomness import Random

_LARGE_NET = 100  # its clique would outnumber all other edges
_CANDIDATES = 6


class Edges(NamedTuple):
    start: Indices
    other: Indices
    weight: Reals


class Swaps(NamedTuple):
    sides: Indices
    size: Amounts
    fixed: Indices
    room: Amounts  # left in each block
    heaps: tuple[Heap, Heap]  # keys are minus the D of Kernighan and Lin
    candidates: Indices  # [block, rank]
    keys: Reals
    pairs: Indices  # [swap]
    gains: Reals


def clique_edges(graph: Hypergraph) -> Edges:
    from scipy.sparse import csr_array  # slow to import

    start, cells = cells_of_nets(graph)
    pins = np.diff(start)
    strength = np.where(pins <= _LARGE_NET, graph.weight / np.maximum(pins - 1, 1), 0)[
        row_of_each(start)
    ]
    shape = (len(pins), len(graph.size))
    weighted, plain = (
        csr_array((values, cells.copy(), start.copy()), shape)
        for values in (strength, np.sign(strength))
    )
    for matrix in (weighted, plain):
        matrix.eliminate_zeros()
    edges = (weighted.T @ plain).tocsr()
    edges.setdiag(0)
    return Edges(edges.indptr.astype(np.int32), edges.indices.astype(np.int32), edges.data)


def start_swaps(task: Task, sides: Indices) -> Swaps:
    size, count = task.graph.size[:, 0].copy(), len(sides)
    room = task.capacity - [size[sides == FIRST].sum(), size[sides == SECOND].sum()]
    candidates, pairs = np.zeros((2, _CANDIDATES), np.int32), np.zeros((count, 2), np.int32)
    heaps = (empty_heap(count), empty_heap(count))
    return Swaps(
        sides,
        size,
        task.graph.fixed,
        room,
        heaps,
        candidates,
        np.zeros((2, _CANDIDATES)),
        pairs,
        np.zeros(count),
    )


@inner_loop
def swap_pass(edges: Edges, work: Swaps) -> float:
    """Run one pass of swaps, keep its best prefix, and return that prefix's gain."""
    for cell in range(len(work.sides)):
        key = 0.0
        for at in range(edges.start[cell], edges.start[cell + 1]):
            key += (
                edges.weight[at]
                if work.sides[edges.other[at]] == work.sides[cell]
                else -edges.weight[at]
            )
        if work.fixed[cell] == NONE:
            put(work.heaps[work.sides[cell] - 1], cell, key)
    swaps = best_swaps = 0
    total = best_total = 0.0
    while work.heaps[0].length[0] and work.heaps[1].length[0]:
        first, second, gain = _take_best_pair(edges, work)
        if first == NONE:
            continue
        _flip(edges, work, first)
        _flip(edges, work, second)
        work.pairs[swaps, 0], work.pairs[swaps, 1], work.gains[swaps] = first, second, gain
        swaps, total = swaps + 1, total + gain
        if total > best_total + 1e-9:
            best_total, best_swaps = total, swaps
    for block in range(2):
        clear(work.heaps[block])
        for swap in range(best_swaps, swaps):
            _flip(edges, work, work.pairs[swap, block])
    return best_total


@inlined
def _take_best_pair(edges: Edges, work: Swaps) -> tuple[int, int, float]:
    """Take the pair whose swap gains most.

    If no pair fits, the leading cell of the first block is passed over for this pass.
    """
    firsts, seconds = (
        min(work.heaps[0].length[0], _CANDIDATES),
        min(work.heaps[1].length[0], _CANDIDATES),
    )
    for block in range(2):
        for rank in range(seconds if block else firsts):
            work.keys[block, rank] = work.heaps[block].keys[0]
            work.candidates[block, rank] = pop(work.heaps[block])
    best_first, best_second, best_gain = NONE, NONE, -np.inf
    for first_rank in range(firsts):
        for second_rank in range(seconds):
            first, second = work.candidates[0, first_rank], work.candidates[1, second_rank]
            gain, growth = (
                -work.keys[0, first_rank] - work.keys[1, second_rank],
                work.size[second] - work.size[first],
            )
            if gain <= best_gain or growth > max(work.room[0], 0) or -growth > max(work.room[1], 0):
                continue
            for at in range(edges.start[first], edges.start[first + 1]):
                gain -= 2 * edges.weight[at] * (edges.other[at] == second)
            if gain > best_gain:
                best_first, best_second, best_gain = first, second, gain
    gone = work.candidates[0, 0] if best_first == NONE else best_first
    for block in range(2):
        for rank in range(seconds if block else firsts):
            if work.candidates[block, rank] != (best_second if block else gone):
                put(work.heaps[block], work.candidates[block, rank], work.keys[block, rank])
    return best_first, best_second, best_gain


@inlined
def _flip(edges: Edges, work: Swaps, cell: int) -> None:
    work.room[work.sides[cell] - 1] += work.size[cell]
    work.sides[cell] ^= FIRST | SECOND
    work.room[work.sides[cell] - 1] -= work.size[cell]
    for at in range(edges.start[cell], edges.start[cell + 1]):
        other = edges.other[at]
        heap = work.heaps[work.sides[other] - 1]
        if heap.position[other] != NONE:
            change = 2 * edges.weight[at] * (1 if work.sides[other] == work.sides[cell] else -1)
            put(heap, other, heap.keys[heap.position[other]] + change)


def _run(task: Task, start: Assignment | None, random: Random) -> Assignment:
    sides = random_sides(task, task.graph, random) if start is None else single_sides(start)
    edges, work = clique_edges(task.graph), start_swaps(task, sides)
    while swap_pass(edges, work) > 1e-6:
        pass
    return assignment_of(sides)


KL = Method("kl", "Kernighan and Lin: swaps of pairs, flat; no copies", _run, {})
