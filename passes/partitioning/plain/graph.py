"""A hypergraph without directions, which is half as large and merges many more nets."""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Amounts, Hypergraph, Indices
from passes.partitioning.clustering.contraction import scrambled, transposed
from passes.runtime.kernel import inlined, inner_loop

_MOST_WEIGHT = 1 << 29  # of all nets together, so that gains fit 32 bits


class PlainGraph(NamedTuple):
    """Every net has two cells or more."""

    size: Amounts
    weight: Indices
    net_start: Indices
    pins: Indices  # the cells of each net
    cell_start: Indices
    nets: Indices  # the nets of each cell


class _Nets(NamedTuple):
    weight: Indices
    net_start: Indices
    pins: Indices


def plain_graph(graph: Hypergraph) -> PlainGraph:
    """Very heavy nets are scaled down, which can only change how good a cut is found."""
    scale = int(graph.weight.sum()) // _MOST_WEIGHT + 1
    nets = _Nets(
        ((graph.weight + scale - 1) // scale).astype(np.int32),
        np.zeros(len(graph.driver) + 1, np.int32),
        np.empty(len(graph.readers) + len(graph.driver), np.int32),
    )
    return _finished(graph.size[:, 0].copy(), nets, _drop_directions(graph, nets))


@inner_loop
def _drop_directions(graph: Hypergraph, nets: _Nets) -> int:
    kept = 0
    for net in range(len(graph.driver)):
        end = nets.net_start[kept]
        if graph.driver[net] != NONE:
            nets.pins[end], end = graph.driver[net], end + 1
        for position in range(graph.reader_start[net], graph.reader_start[net + 1]):
            nets.pins[end], end = graph.readers[position], end + 1
        if end - nets.net_start[kept] > 1 and nets.weight[net]:
            nets.weight[kept], nets.net_start[kept + 1] = nets.weight[net], end
            kept += 1
    return kept


def contracted(graph: PlainGraph, cluster: Indices, count: int) -> PlainGraph:
    """Cells of cluster NONE are left out. Nets that join the same clusters become one."""
    net_count = len(graph.weight)
    nets = _Nets(
        np.empty(net_count, np.int32), np.zeros(net_count + 1, np.int32), np.empty_like(graph.pins)
    )
    size, seen = np.zeros(count, np.int64), np.full(count, NONE, np.int32)
    table = np.zeros(1 << (net_count + net_count // 2).bit_length(), np.int64)
    return _finished(size, nets, _merge(graph, cluster, size, nets, table, seen))


def _finished(size: Amounts, nets: _Nets, count: int) -> PlainGraph:
    net_start = nets.net_start[: count + 1]
    pins = nets.pins[: net_start[-1]]
    return PlainGraph(
        size, nets.weight[:count], net_start, pins, *transposed(net_start, pins, len(size))
    )


@inner_loop
def _merge(
    graph: PlainGraph, cluster: Indices, size: Amounts, nets: _Nets, table: Amounts, seen: Indices
) -> int:
    """An entry of the hash `table` is a net's digest above its number, counted from 1."""
    for cell in range(len(cluster)):
        if cluster[cell] != NONE:
            size[cluster[cell]] += graph.size[cell]
    kept = 0
    for net in range(len(graph.weight)):
        start = end = int(nets.net_start[kept])
        digest = 0
        for position in range(graph.net_start[net], graph.net_start[net + 1]):
            cell = cluster[graph.pins[position]]
            if cell != NONE:
                is_new = int(seen[cell] != net)
                seen[cell], nets.pins[end] = net, cell
                digest, end = digest + is_new * scrambled(cell), end + is_new
        if end - start < 2:
            continue
        digest &= 0x7FFFFFFF
        slot = digest & (len(table) - 1)
        while table[slot] and not (
            table[slot] >> 32 == digest
            and _has_just(nets, (table[slot] & 0xFFFFFFFF) - 1, end - start, seen, net)
        ):
            slot = (slot + 1) & (len(table) - 1)
        if table[slot]:
            nets.weight[(table[slot] & 0xFFFFFFFF) - 1] += graph.weight[net]
        else:
            nets.weight[kept], nets.net_start[kept + 1] = graph.weight[net], end
            kept += 1
            table[slot] = digest << 32 | kept
    return kept


@inlined
def _has_just(nets: _Nets, net: int, count: int, seen: Indices, mark: int) -> bool:
    """Whether a net's cells are the `count` that `seen` marks."""
    position, end = nets.net_start[net], nets.net_start[net + 1]
    if end - position != count:
        return False
    while position < end and seen[nets.pins[position]] == mark:
        position += 1
    return bool(position == end)
