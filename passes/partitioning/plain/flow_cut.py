"""Hamann and Strasser's FlowCutter on the cells near a two-way cut (Gottesbüren and others).

The minimum cut between what lies outside that region is seldom balanced. So the lighter side takes
one more cell, if it can one that lets no more flow through, until the cut is balanced or no better.
"""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Amounts, Flags, Indices
from passes.partitioning.flow import (
    ENDLESS,
    SINK,
    SOURCE,
    BoardGraph,
    add_edge,
    add_node,
    empty_network,
    push_flow,
)
from passes.partitioning.plain.graph import PlainGraph
from passes.runtime.kernel import inlined, inner_loop, routine
from passes.runtime.randomness import Random, below

_REGION_SHARE = 0.5  # of a block, at most
_LARGE_NET = 200  # does not draw its cells into the region
_BULK = 12  # one more cell is pierced at once for so much flow that is still to spare
_FIRST_CELL = 2  # nodes: the terminals, the region's cells, then two for each larger net


class _Region(NamedTuple):
    side: Indices
    node: Indices  # of each cell, or NONE
    cells: Indices
    distance: Indices  # from the cut, of each of `cells`
    outside: Amounts  # the size of each block's other cells


class _Reach(NamedTuple):
    """Row 0 is what the source reaches, and row 1 what reaches the sink."""

    has: Flags  # [row, node]
    is_listed: Flags
    border: Indices  # cells next to the reach, as nodes
    counts: Indices  # [row]: of the border, how many are listed, and how many were looked at
    size: Amounts
    queue: Indices


def recut(
    graph: PlainGraph, side: Indices, capacity: Amounts, depth: int, random: Random
) -> Indices | None:
    """A balanced cut that is smaller, or None."""
    cells = len(side)
    node, listed, distance = np.full((3, cells), NONE, np.int32)
    region = _Region(side.copy(), node, listed, distance, np.zeros(2, np.int64))
    count = _grow_region(graph, region, depth)
    region = region._replace(cells=listed[:count])
    pins = int((graph.cell_start[region.cells + 1] - graph.cell_start[region.cells]).sum())
    nodes = count + 2 * min(pins, len(graph.weight)) + 2
    network = empty_network(nodes, 2 * count + 2 * pins + nodes)
    cut = _build(graph, region, network)
    nodes = int(network.counts[0])
    has, is_listed = np.zeros((2, 2, nodes), np.bool_)
    border, counts = np.empty((2, nodes), np.int32), np.zeros((2, 2), np.int32)
    reach = _Reach(has, is_listed, border, counts, np.zeros(2, np.int64), np.empty(nodes, np.int32))
    return region.side if _balance(graph, region, network, reach, capacity, cut, random) else None


@inner_loop
def _grow_region(graph: PlainGraph, region: _Region, depth: int) -> int:
    for cell in range(len(region.side)):
        region.outside[region.side[cell]] += graph.size[cell]
    least = (region.outside[0] * (1 - _REGION_SHARE), region.outside[1] * (1 - _REGION_SHARE))
    count = 0
    for net in range(len(graph.weight)):
        second = 0
        for position in range(graph.net_start[net], graph.net_start[net + 1]):
            second += region.side[graph.pins[position]]
        if 0 < second < graph.net_start[net + 1] - graph.net_start[net]:
            count = _take_in(graph, region, net, least, 0, count)
    index = 0
    while index < count and region.distance[index] < depth:
        cell = region.cells[index]
        for at in range(graph.cell_start[cell], graph.cell_start[cell + 1]):
            count = _take_in(
                graph, region, graph.nets[at], least, region.distance[index] + 1, count
            )
        index += 1
    return count


@inlined
def _take_in(
    graph: PlainGraph,
    region: _Region,
    net: int,
    least: tuple[float, float],
    distance: int,
    count: int,
) -> int:
    start, end = graph.net_start[net], graph.net_start[net + 1]
    for position in range(start, end if end - start <= _LARGE_NET else start):
        cell = graph.pins[position]
        block = region.side[cell]
        if region.node[cell] == NONE and region.outside[block] - graph.size[cell] >= least[block]:
            region.outside[block] -= graph.size[cell]
            region.node[cell], region.cells[count] = _FIRST_CELL + count, cell
            region.distance[count], count = distance, count + 1
    return count


@inner_loop
def _build(graph: PlainGraph, region: _Region, network: BoardGraph) -> int:
    """Lawler's network. Returns the present cut in it. Cell i's ties are edges 4i and 4i + 2."""
    for _ in range(len(region.cells)):
        node = add_node(network)
        add_edge(network, SOURCE, node, 0)
        add_edge(network, node, SINK, 0)
    cut = 0
    for net in range(len(graph.weight)):
        start, end, weight = graph.net_start[net], graph.net_start[net + 1], graph.weight[net]
        inside = terminals = blocks = 0
        first = last = NONE
        for position in range(start, end):
            cell = graph.pins[position]
            blocks |= 1 << region.side[cell]
            if region.node[cell] == NONE:
                terminals |= 1 << region.side[cell]
            else:
                inside, first, last = inside + 1, last, region.node[cell]
        if inside == 0 or terminals == 3:
            continue
        cut += weight * int(blocks == 3)
        if inside + int(terminals > 0) == 2:
            edge = add_edge(network, terminals - 1 if terminals else first, last, weight)
            network.spare[edge + 1] = weight
            continue
        entry = SOURCE if terminals == 1 else add_node(network)
        way_out = SINK if terminals == 2 else add_node(network)
        add_edge(network, entry, way_out, weight)
        for position in range(start, end):
            node = region.node[graph.pins[position]]
            if node != NONE and entry != SOURCE:
                add_edge(network, node, entry, ENDLESS)
            if node != NONE and way_out != SINK:
                add_edge(network, way_out, node, ENDLESS)
    return cut


@inner_loop
def _balance(
    graph: PlainGraph,
    region: _Region,
    network: BoardGraph,
    reach: _Reach,
    capacity: Amounts,
    cut: int,
    random: Random,
) -> bool:
    total = region.outside[0] + region.outside[1]
    for index in range(len(region.cells)):
        total += graph.size[region.cells[index]]
    flow, is_stale = 0, True
    while True:
        if is_stale:
            flow += push_flow(network)
            if flow >= cut:
                return False
            for row in range(2):
                for node in range(len(reach.queue)):
                    reach.has[row, node] = reach.is_listed[row, node] = False
                reach.counts[row, 0] = reach.counts[row, 1] = 0
                reach.size[row] = region.outside[row]
                _spread(graph, region, network, reach, row, row)
        for row in range(2):
            if reach.size[row] <= capacity[row] and total - reach.size[row] <= capacity[1 - row]:
                for index in range(len(region.cells)):
                    is_reached = reach.has[row, _FIRST_CELL + index]
                    region.side[region.cells[index]] = row if is_reached else 1 - row
                return True
        row = int(capacity[1] - reach.size[1] > capacity[0] - reach.size[0])
        node = _free_cell(region, network, reach, row)
        is_stale = node == NONE
        if not is_stale:
            network.spare[_tie(node, row)] = ENDLESS
            _spread(graph, region, network, reach, row, node)
        elif not _pierce(region, network, reach, row, 1 + (cut - flow) // _BULK, random):
            return False


@inlined
def _tie(node: int, row: int) -> int:
    return 4 * (node - _FIRST_CELL) + 2 * row


@routine
def _spread(
    graph: PlainGraph, region: _Region, network: BoardGraph, reach: _Reach, row: int, start: int
) -> None:
    cells_end = _FIRST_CELL + len(region.cells)
    reach.queue[0], reach.has[row, start], length = start, True, 1
    while length:
        length -= 1
        node = reach.queue[length]
        if _FIRST_CELL <= node < cells_end:
            reach.size[row] += graph.size[region.cells[node - _FIRST_CELL]]
        edge = network.first_edge[node]
        while edge != NONE:
            other = network.head[edge]
            if not reach.has[row, other] and other >= _FIRST_CELL:
                if network.spare[edge ^ row]:
                    reach.queue[length], reach.has[row, other], length = other, True, length + 1
                elif edge >= _tie(cells_end, 0):
                    _list(reach, row, other)
            edge = network.next_edge[edge]


@inlined
def _list(reach: _Reach, row: int, node: int) -> None:
    if not reach.is_listed[row, node]:
        reach.border[row, reach.counts[row, 0]], reach.is_listed[row, node] = node, True
        reach.counts[row, 0] += 1


@inlined
def _free_cell(region: _Region, network: BoardGraph, reach: _Reach, row: int) -> int:
    """A cell on the border that the other side does not reach, or NONE."""
    cells_end = _FIRST_CELL + len(region.cells)
    while reach.counts[row, 1] < reach.counts[row, 0]:
        node = reach.border[row, reach.counts[row, 1]]
        reach.counts[row, 1] += 1
        if reach.has[row, node]:
            continue
        if node < cells_end and not reach.has[1 - row, node]:
            return int(node)
        edge = network.first_edge[node] if node >= cells_end else NONE
        while edge != NONE:
            if _FIRST_CELL <= network.head[edge] < cells_end:
                _list(reach, row, network.head[edge])
            edge = network.next_edge[edge]
    return NONE


@inlined
def _pierce(
    region: _Region, network: BoardGraph, reach: _Reach, row: int, most: int, random: Random
) -> bool:
    """Takes the border cells that lie deepest in their own first block. False if there is none."""
    for taken in range(most):
        best, best_rank = NONE, -ENDLESS
        for position in range(reach.counts[row, 0]):
            node = reach.border[row, position]
            index = node - _FIRST_CELL
            if index >= len(region.cells) or reach.has[row, node]:
                continue
            sign = 1 if region.side[region.cells[index]] == row else -1
            rank = 1024 * sign * (1 + region.distance[index]) + below(random, 1024)
            if rank > best_rank and not network.spare[_tie(node, 1 - row)]:
                best, best_rank = node, rank
        if best == NONE:
            return taken > 0
        network.spare[_tie(best, row)], reach.has[row, best] = ENDLESS, True
    return True
