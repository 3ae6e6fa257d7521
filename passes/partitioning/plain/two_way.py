"""Fiduccia and Mattheyses's passes on two blocks, from the boundary, given up when fruitless.

Gains stay exact through every move and its undoing, so a pass costs only what it touches. A block
may go over by one cell on the way, but the best point is first of all the least overfull.
"""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Amounts, Indices
from passes.partitioning.heap import Heap, clear, empty_heap, pop, put
from passes.partitioning.plain.graph import PlainGraph
from passes.runtime.kernel import inlined, inner_loop, routine
from passes.runtime.randomness import Random, below, shuffle

_LARGE_NET = 200  # being on it does not put a cell on the boundary
# A move may overfill a block by what this share of a pass's patience can undo with average cells.
# A heavier cell would use up the pass, so it stays.
_LEEWAY = 0.25
_UNEVEN = 5  # average cells in the heaviest, which clusters of equal cells seldom reach
_FEW = 0.2  # of the cells; a scattering of more cuts too many nets to be worth refining


class Halves(NamedTuple):
    side: Indices
    members: Indices  # [net, block]
    gain: Indices
    moved_in: Indices  # the last pass that moved each cell
    log: Indices
    load: Amounts
    capacity: Amounts
    heaps: tuple[Heap, Heap]


def start_halves(graph: PlainGraph, side: Indices, capacity: Amounts) -> Halves:
    """Passes change `side` in place."""
    cells = len(side)
    gain, moved_in, log = np.empty((3, cells), np.int32)
    count = np.empty((len(graph.weight), 2), np.int32)
    heaps = (empty_heap(cells), empty_heap(cells))
    return Halves(side, count, gain, moved_in, log, np.zeros(2, np.int64), capacity, heaps)


@inner_loop
def refine_halves(
    graph: PlainGraph, work: Halves, passes: int, patience: int, random: Random
) -> tuple[int, int]:
    """Improve a two-way cut by FM, and return its overload and cut."""
    cut = _count(graph, work)
    for number in range(passes):
        overload = _overload(work)
        gain = _pass(graph, work, number, patience, random)
        cut -= gain
        if gain <= 0 and _overload(work) == overload:
            break
    return _overload(work), cut


def grow_halves(
    graph: PlainGraph, capacity: Amounts, tries: int, random: Random
) -> tuple[tuple[int, int], Indices]:
    """Each try starts one block as a single cell; the first pass then grows it greedily."""
    work = start_halves(graph, np.empty(len(graph.size), np.int32), capacity)
    results = []
    for number in range(tries):
        work.side[:] = number % 2
        results.append((refine_halves(graph, work, 4, 20, random), work.side.copy()))
    return min(results, key=lambda result: result[0])


def heavy_cells_apart(graph: PlainGraph, capacity: Amounts) -> Indices | None:
    """The cut whose second block has the cells that are heaviest for their nets, if few fill it.

    With real cell areas, the best cut often picks out the large cells wherever they are. Growing a
    block from neighbour to neighbour never finds that.
    """
    total, cells = int(graph.size.sum()), len(graph.size)
    if graph.size.max() * cells < _UNEVEN * total:
        return None
    wires = np.diff(np.append(0, np.cumsum(graph.weight[graph.nets]))[graph.cell_start])
    order = np.argsort(-graph.size / np.maximum(wires, 1), kind="stable")
    before = np.cumsum(graph.size[order]) - graph.size[order]
    side = np.zeros(cells, np.int32)
    side[order[before < total - capacity[0]]] = 1
    return side if side.sum() < _FEW * cells else None


@inlined
def _overload(work: Halves) -> int:
    return int(max(work.load[0] - work.capacity[0], 0) + max(work.load[1] - work.capacity[1], 0))


@inlined
def _count(graph: PlainGraph, work: Halves) -> int:
    cut = work.load[0] = work.load[1] = 0
    for cell in range(len(work.side)):
        work.load[work.side[cell]] += graph.size[cell]
        work.gain[cell], work.moved_in[cell] = 0, NONE
    for net in range(len(graph.weight)):
        start, end, weight = graph.net_start[net], graph.net_start[net + 1], graph.weight[net]
        second = 0
        for position in range(start, end):
            second += work.side[graph.pins[position]]
            work.gain[graph.pins[position]] -= weight
        work.members[net, 0], work.members[net, 1] = end - start - second, second
        if 0 < second < end - start:
            cut += weight
            for position in range(start, end):
                cell = graph.pins[position]
                work.gain[cell] += weight * (1 + int(work.members[net, work.side[cell]] == 1))
    return cut


@inlined
def _pass(graph: PlainGraph, work: Halves, number: int, patience: int, random: Random) -> int:
    _offer_boundary(graph, work, number, random)
    steps = best_steps = total = 0
    best = (_overload(work), 0, _imbalance(work))
    leeway = _LEEWAY * patience * (work.load[0] + work.load[1]) / max(len(work.side), 1)
    while steps - best_steps < patience:
        cell = _next_cell(graph, work, number, random)
        if cell == NONE:
            break
        target = 1 - work.side[cell]
        if work.load[target] + graph.size[cell] - work.capacity[target] > leeway + _overload(work):
            work.moved_in[cell] = number
            continue
        work.log[steps], work.moved_in[cell] = cell, number
        steps, total = steps + 1, total + work.gain[cell]
        _move(graph, work, cell, number)
        standing = (_overload(work), -total, _imbalance(work))
        if standing < best:
            best, best_steps = standing, steps
    for block in range(2):
        clear(work.heaps[block])
    for step in range(steps - 1, best_steps - 1, -1):
        _move(graph, work, work.log[step], NONE)
    return -best[1]


@inlined
def _imbalance(work: Halves) -> int:
    return int(abs(work.capacity[0] - work.load[0] - work.capacity[1] + work.load[1]))


@inlined
def _offer_boundary(graph: PlainGraph, work: Halves, number: int, random: Random) -> None:
    found, listed = 0, -2 - number
    for net in range(len(graph.weight)):
        first, second = work.members[net, 0], work.members[net, 1]
        if first and second:
            for position in range(graph.net_start[net], graph.net_start[net + 1]):
                cell = graph.pins[position]
                is_near = first + second <= _LARGE_NET or work.members[net, work.side[cell]] == 1
                if is_near and work.moved_in[cell] != listed:
                    work.log[found], work.moved_in[cell], found = cell, listed, found + 1
    shuffle(random, work.log[:found])
    for index in range(found):
        cell = work.log[index]
        put(work.heaps[work.side[cell]], cell, -float(work.gain[cell]))


@inlined
def _next_cell(graph: PlainGraph, work: Halves, number: int, random: Random) -> int:
    """The best of the two blocks' best cells. An overfull block must give one, boundary or not."""
    for block in range(2):
        if work.load[block] > work.capacity[block]:
            if work.heaps[block].length[0]:
                return pop(work.heaps[block])
            first = below(random, len(work.side))
            for offset in range(len(work.side)):
                cell = (first + offset) % len(work.side)
                if work.side[cell] == block and work.moved_in[cell] != number:
                    return cell
            return NONE
    best, best_rank = NONE, (0.0, 0)
    for block in range(2):
        if work.heaps[block].length[0]:
            rank = (work.heaps[block].keys[0], work.capacity[block] - work.load[block])
            if best == NONE or rank < best_rank:
                best, best_rank = block, rank
    return NONE if best == NONE else pop(work.heaps[best])


@routine
def _move(graph: PlainGraph, work: Halves, cell: int, number: int) -> None:
    """Move a cell to the other side.

    In pass `number`, neighbours whose gains change are offered; with NONE they are not.
    """
    source = work.side[cell]
    work.side[cell], work.gain[cell] = 1 - source, -work.gain[cell]
    work.load[source] -= graph.size[cell]
    work.load[1 - source] += graph.size[cell]
    for at in range(graph.cell_start[cell], graph.cell_start[cell + 1]):
        net = graph.nets[at]
        left, met = work.members[net, source] - 1, work.members[net, 1 - source]
        work.members[net, source], work.members[net, 1 - source] = left, met + 1
        if left > 1 and met > 1:
            continue
        behind = graph.weight[net] * (int(met == 0) + int(left == 1))
        ahead = -graph.weight[net] * (int(met == 1) + int(left == 0))
        for position in range(graph.net_start[net], graph.net_start[net + 1]):
            other = graph.pins[position]
            block = work.side[other]
            change = behind if block == source else ahead
            if change and other != cell:
                work.gain[other] += change
                if number != NONE and work.moved_in[other] != number:
                    put(work.heaps[block], other, -float(work.gain[other]))
