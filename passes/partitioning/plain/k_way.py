"""Many small k-way FM searches, each from a few boundary cells (Sanders and Schulz's multi-try FM).

A cell's gains are cached, and a net's cells counted by block, only once a search comes near it. So
memory follows the size of the cut, and not the cells times the blocks.
"""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Amounts, Flags, Indices
from passes.partitioning.heap import Heap, clear, empty_heap, pop, put
from passes.partitioning.plain.graph import PlainGraph
from passes.runtime.kernel import inlined, inner_loop, routine
from passes.runtime.randomness import Random, shuffle

_LARGE_NET = 200  # being on it does not bring a cell into a search
_MOST_ENTRIES = 1 << 27  # in a table of rows, unless the cut itself needs more
_NETS, _CELLS = 0, 1
_EVIDENCE, _LONGEST_DETOUR = 4.0, 200  # before a search is called fruitless


class Searches(NamedTuple):
    rounds: int
    seeds: int  # of one search
    least_gain: float  # of a round, as a share of the cut


class Blocks(NamedTuple):
    block: Indices
    load: Amounts
    capacity: Amounts
    net_row: Indices  # NONE for a net that has never been cut
    members: Indices  # [row, block]: the net's cells there
    cell_row: Indices
    ties: Indices  # [row, block]: the weight of the cell's nets that have another cell there
    rows: Indices  # in use, for nets and for cells
    target: Indices  # of each cell in the heap
    moved_in: Indices  # the last round that moved each cell
    seeds: Indices
    changed: Indices  # the cells whose gains the last move changed
    is_changed: Flags
    log: Indices  # [step]: a cell, and the block that it left
    heap: Heap


def start_blocks(graph: PlainGraph, block: Indices, capacity: Amounts) -> Blocks:
    """Searches change `block` in place."""
    cells, nets, blocks = len(block), len(graph.weight), len(capacity)
    net_row = np.empty(nets, np.int32)
    cut_nets, spare_rows = _number_cut_nets(graph, block, net_row), _MOST_ENTRIES // blocks
    return Blocks(
        block,
        np.zeros(blocks, np.int64),
        capacity,
        net_row,
        np.empty((min(nets, cut_nets + spare_rows), blocks), np.int32),
        np.full(cells, NONE, np.int32),
        np.empty((min(cells, spare_rows), blocks), np.int32),
        np.array([cut_nets, 0], np.int32),
        np.empty(cells, np.int32),
        np.full(cells, NONE, np.int32),
        np.empty(cells, np.int32),
        np.empty(cells, np.int32),
        np.zeros(cells, np.bool_),
        np.empty((cells, 2), np.int32),
        empty_heap(cells),
    )


@inner_loop
def _number_cut_nets(graph: PlainGraph, block: Indices, net_row: Indices) -> int:
    rows = 0
    for net in range(len(net_row)):
        first, differences = block[graph.pins[graph.net_start[net]]], 0
        for position in range(graph.net_start[net] + 1, graph.net_start[net + 1]):
            differences |= block[graph.pins[position]] ^ first
        net_row[net] = rows if differences else NONE
        rows += int(differences != 0)
    return rows


@inner_loop
def refine_blocks(
    graph: PlainGraph, work: Blocks, searches: Searches, random: Random
) -> tuple[int, int]:
    """Improve a k-way cut by local searches, and return its overload and km1."""
    km1 = _count(graph, work)
    if _overload(work):
        km1 -= _unload(graph, work)
    for number in range(searches.rounds):
        found, gain = _list_boundary(graph, work, number), 0
        shuffle(random, work.seeds[:found])
        while found:
            while found and work.heap.length[0] < searches.seeds:
                found -= 1
                if work.moved_in[work.seeds[found]] != number:
                    _offer(graph, work, work.seeds[found])
            gain += _search(graph, work, number)
        km1 -= gain
        if gain <= searches.least_gain * km1:
            break
    return _overload(work), km1


@inlined
def _count(graph: PlainGraph, work: Blocks) -> int:
    km1 = 0
    for cell in range(len(work.block)):
        work.load[work.block[cell]] += graph.size[cell]
    for net in range(len(work.net_row)):
        row = work.net_row[net]
        if row != NONE:
            for block in range(len(work.load)):
                work.members[row, block] = 0
            km1 -= graph.weight[net]
            for position in range(graph.net_start[net], graph.net_start[net + 1]):
                block = work.block[graph.pins[position]]
                km1 += graph.weight[net] * int(work.members[row, block] == 0)
                work.members[row, block] += 1
    return km1


@inlined
def _overload(work: Blocks) -> int:
    total = 0
    for block in range(len(work.load)):
        total += max(work.load[block] - work.capacity[block], 0)
    return total


@inlined
def _list_boundary(graph: PlainGraph, work: Blocks, number: int) -> int:
    """Cells that leave few of a cut net's cells behind in their block."""
    found, listed = 0, -2 - number
    for net in range(len(work.net_row)):
        row, start, end = work.net_row[net], graph.net_start[net], graph.net_start[net + 1]
        for position in range(start, end if row != NONE else start):
            cell = graph.pins[position]
            is_loose = work.members[row, work.block[cell]] <= min(3, end - start - 1)
            if is_loose and work.moved_in[cell] != listed:
                work.seeds[found], work.moved_in[cell], found = cell, listed, found + 1
    return found


@inlined
def _search(graph: PlainGraph, work: Blocks, number: int) -> int:
    """Run one local search.

    It stops, as Osipov and Sanders's does, once a return to its best point is unlikely.
    """
    heap = work.heap
    steps = best_steps = total = best_total = 0
    squares = 0.0
    while heap.length[0]:
        promised = -heap.keys[0]
        cell = pop(heap)
        target = work.target[cell]
        if work.load[target] + graph.size[cell] > work.capacity[target]:
            _offer(graph, work, cell)
            continue
        if not _has_rows_for(graph, work, cell):
            continue
        gain, fruitless, loss = int(promised), steps - best_steps + 1, best_total - total
        loss, squares = loss - gain, squares + promised * promised
        if loss > 0 and fruitless > 4:
            variance = squares / fruitless - (loss / fruitless) ** 2
            if loss * loss > _EVIDENCE * variance * fruitless:
                break
        if fruitless > _LONGEST_DETOUR:
            break
        source = work.block[cell]
        work.log[steps, 0], work.log[steps, 1], work.moved_in[cell] = cell, source, number
        steps, total = steps + 1, total + gain
        _move(graph, work, cell, target, number)
        if total >= best_total:
            best_total, best_steps, squares = total, steps, 0.0
    clear(heap)
    for step in range(steps - 1, best_steps - 1, -1):
        _move(graph, work, work.log[step, 0], work.log[step, 1], NONE)
        work.moved_in[work.log[step, 0]] = -2 - number  # free again, for a later search
    return best_total


@inlined
def _unload(graph: PlainGraph, work: Blocks) -> int:
    """Moves out of overfull blocks the cells that lose least for their size. Returns the gain."""
    heap, total = work.heap, 0
    for cell in range(len(work.block)):
        if graph.size[cell] and work.load[work.block[cell]] > work.capacity[work.block[cell]]:
            put(heap, cell, -np.inf)
    while heap.length[0]:
        cell = pop(heap)
        source = work.block[cell]
        if work.load[source] <= work.capacity[source] or not _has_rows_for(graph, work, cell):
            continue
        target, gain = _best_target(graph, work, cell, NONE)
        if target == NONE:
            continue
        key = -gain / graph.size[cell]
        if heap.length[0] and key > heap.keys[0]:
            put(heap, cell, key)
            continue
        total += gain
        _move(graph, work, cell, target, NONE)
        for at in range(graph.cell_start[cell], graph.cell_start[cell + 1]):
            start, end = graph.net_start[graph.nets[at]], graph.net_start[graph.nets[at] + 1]
            for position in range(start, end if end - start < 10 else start):
                if heap.position[graph.pins[position]] != NONE:
                    put(heap, graph.pins[position], -np.inf)
    return total


@inlined
def _has_rows_for(graph: PlainGraph, work: Blocks, cell: int) -> bool:
    needed = work.rows[_NETS] + graph.cell_start[cell + 1] - graph.cell_start[cell]
    return bool(len(work.members) >= min(needed, len(work.net_row)))


@routine
def _best_target(graph: PlainGraph, work: Blocks, cell: int, least_tie: int) -> tuple[int, int]:
    """Among the blocks with room that the cell is tied to by more than `least_tie`, or NONE."""
    if work.cell_row[cell] == NONE:
        if work.rows[_CELLS] == len(work.ties):
            return NONE, 0
        _cache_ties(graph, work, cell)
    row, own = work.cell_row[cell], work.block[cell]
    best, best_tie, best_room = NONE, least_tie, 1 << 62
    for block in range(len(work.load)):
        tie = work.ties[row, block]
        if tie >= best_tie and block != own:
            room = work.capacity[block] - work.load[block]
            if room >= graph.size[cell] and (tie > best_tie or room > best_room):
                best, best_tie, best_room = block, tie, room
    return best, best_tie - work.ties[row, own]


@inlined
def _offer(graph: PlainGraph, work: Blocks, cell: int) -> None:
    target, gain = _best_target(graph, work, cell, 0)
    if target != NONE:
        work.target[cell] = target
        put(work.heap, cell, -float(gain))
    elif work.heap.position[cell] != NONE:
        put(work.heap, cell, -np.inf)
        pop(work.heap)


@inlined
def _cache_ties(graph: PlainGraph, work: Blocks, cell: int) -> None:
    row = work.cell_row[cell] = work.rows[_CELLS]
    work.rows[_CELLS] += 1
    ties, own, own_tie = work.ties[row], work.block[cell], 0
    for block in range(len(ties)):
        ties[block] = 0
    for at in range(graph.cell_start[cell], graph.cell_start[cell + 1]):
        net = graph.nets[at]
        weight = graph.weight[net]
        if work.net_row[net] == NONE:
            own_tie += weight
        else:
            count = work.members[work.net_row[net]]
            own_tie += weight * int(count[own] > 1)
            for block in range(len(ties)):
                ties[block] += weight if count[block] else np.int32(0)
    ties[own] = own_tie


@routine
def _move(graph: PlainGraph, work: Blocks, cell: int, target: int, number: int) -> None:
    """Move a cell to another block.

    In round `number`, neighbours whose gains change are offered; with NONE they are not.
    """
    source, changed = work.block[cell], 0
    work.block[cell] = target
    work.load[source] -= graph.size[cell]
    work.load[target] += graph.size[cell]
    for at in range(graph.cell_start[cell], graph.cell_start[cell + 1]):
        net = graph.nets[at]
        start, end, row = graph.net_start[net], graph.net_start[net + 1], work.net_row[net]
        if row == NONE:
            row = work.net_row[net] = work.rows[_NETS]
            work.rows[_NETS] += 1
            for block in range(len(work.load)):
                work.members[row, block] = 0
            work.members[row, source] = end - start
        left, met = work.members[row, source] - 1, work.members[row, target]
        work.members[row, source], work.members[row, target] = left, met + 1
        if left > 1 and met > 1:
            continue
        for position in range(start, end):
            other = graph.pins[position]
            loses = left == int(work.block[other] == source)
            wins = met == int(work.block[other] == target)
            if other == cell or not (loses or wins):
                continue
            if work.cell_row[other] != NONE:
                work.ties[work.cell_row[other], source] -= graph.weight[net] * int(loses)
                work.ties[work.cell_row[other], target] += graph.weight[net] * int(wins)
            if number == NONE or work.moved_in[other] == number or work.is_changed[other]:
                continue
            if work.heap.position[other] != NONE or end - start <= _LARGE_NET:
                work.changed[changed], work.is_changed[other], changed = other, True, changed + 1
    for index in range(changed):
        work.is_changed[work.changed[index]] = False
        _offer(graph, work, work.changed[index])
