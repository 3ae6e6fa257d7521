"""The hypergraph of clusters. Any assignment costs on it exactly what it costs on the cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Amounts, Flags, Hypergraph, Indices, Reals
from passes.runtime.kernel import inlined, inner_loop


class Nets(NamedTuple):
    driver: Indices
    weight: Amounts
    shared_size: Amounts
    urgency: Reals
    is_output: Flags
    reader_start: Indices
    readers: Indices


def contract(graph: Hypergraph, cluster: Indices) -> Hypergraph:
    """Nets inside one cluster vanish, and nets that join the same clusters become one.

    Cells of cluster NONE are left out, and what they drive becomes an input.
    """
    count = int(cluster.max(initial=NONE)) + 1
    fine = Nets(*(getattr(graph, field) for field in Nets._fields))
    nets = Nets._make(np.zeros_like(array) for array in fine)
    table = np.full(1 << (2 * len(graph.driver)).bit_length(), NONE, np.int32)
    kept = _merge_nets(fine, cluster, nets, table, np.full(count, NONE, np.int32))
    driver, reader_start = nets.driver[:kept], nets.reader_start[: kept + 1]
    readers = nets.readers[: reader_start[-1]]

    size = np.stack(
        [np.bincount(cluster + 1, part, count + 1)[1:] for part in graph.size.T], axis=1
    )
    copyable, fixed = np.ones(count + 1, np.bool_), np.full(count + 1, NONE, np.int32)
    copyable[cluster[~graph.copyable]] = False
    fixed[cluster[graph.fixed != NONE]] = graph.fixed[graph.fixed != NONE]
    return Hypergraph(
        size.astype(np.int64),
        copyable[:count],
        fixed[:count],
        *transposed(reader_start, readers, count),
        *transposed(np.arange(kept + 1, dtype=np.int32), driver, count),
        driver,
        nets.weight[:kept],
        nets.shared_size[:kept],
        nets.urgency[:kept],
        nets.is_output[:kept],
        reader_start,
        readers,
    )


def subgraph(graph: Hypergraph, cells: Indices) -> Hypergraph:
    cluster = np.full(len(graph.size), NONE, np.int32)
    cluster[cells] = np.arange(len(cells))
    return contract(graph, cluster)


@inner_loop
def _merge_nets(fine: Nets, cluster: Indices, nets: Nets, table: Indices, seen: Indices) -> int:
    """Fills `nets`, and returns how many there are. `table` is a hash table of them."""
    kept = 0
    for net in range(len(fine.driver)):
        driver = NONE if fine.driver[net] == NONE else cluster[fine.driver[net]]
        start = end = nets.reader_start[kept]
        digest = scrambled(-2 - driver)
        for position in range(fine.reader_start[net], fine.reader_start[net + 1]):
            reader = cluster[fine.readers[position]]
            if reader != NONE and reader != driver and seen[reader] != net:
                seen[reader], nets.readers[end] = net, reader
                digest, end = digest + scrambled(reader), end + 1
        nets.driver[kept], nets.is_output[kept] = driver, fine.is_output[net] and driver != NONE
        if end == start and not nets.is_output[kept]:
            continue
        nets.reader_start[kept + 1] = end
        slot = digest & (len(table) - 1)
        while table[slot] != NONE and not _is_parallel(nets, table[slot], kept, seen, net):
            slot = (slot + 1) & (len(table) - 1)
        if table[slot] == NONE:
            table[slot] = kept
            kept += 1
        nets.weight[table[slot]] += fine.weight[net]
        nets.shared_size[table[slot]] += fine.shared_size[net]
        nets.urgency[table[slot]] += fine.urgency[net]
    return kept


@inlined
def scrambled(value: int) -> int:
    value = (value + 1) * 0x5851F42D4C957F2D
    return ((value ^ (value >> 29)) * 0x2545F4914F6CDD1D) >> 32


@inlined
def _is_parallel(nets: Nets, old: int, new: int, seen: Indices, mark: int) -> bool:
    """Whether an earlier net has the same cells as the new one.

    `seen` holds `mark` for the readers of the new net.
    """
    start, end = nets.reader_start[old], nets.reader_start[old + 1]
    if nets.driver[old] != nets.driver[new] or nets.is_output[old] != nets.is_output[new]:
        return False
    if end - start != nets.reader_start[new + 1] - nets.reader_start[new]:
        return False
    while start < end and seen[nets.readers[start]] == mark:
        start += 1
    return bool(start == end)


def transposed(start: Indices, cells: Indices, count: int) -> tuple[Indices, Indices]:
    """The nets of each cell, from the cells of each net."""
    cell_start, nets = np.zeros(count + 2, np.int32), np.empty(len(cells), np.int32)
    _scatter(start, cells, cell_start, nets)
    return cell_start[:-1], nets[: cell_start[-1]]


@inner_loop
def _scatter(start: Indices, cells: Indices, cell_start: Indices, nets: Indices) -> None:
    """Fill the rows of each cell's nets.

    While it is filled, a cell's row ends at the next cell's entry of `cell_start`.
    """
    for position in range(len(cells)):
        cell_start[cells[position] + 2] += int(cells[position] != NONE)
    for cell in range(2, len(cell_start)):
        cell_start[cell] += cell_start[cell - 1]
    for net in range(len(start) - 1):
        for position in range(start[net], start[net + 1]):
            if cells[position] != NONE:
                nets[cell_start[cells[position] + 1]] = net
                cell_start[cells[position] + 1] += 1


def clusters_of_pairs(mate: Indices) -> Indices:
    """Each cell's cluster, when each is joined to its mate, if it has one."""
    cells = np.arange(len(mate))
    leader = np.where(mate == NONE, cells, np.minimum(cells, mate))
    cluster: Indices = np.unique(leader, return_inverse=True)[1].astype(np.int32)
    return cluster


def clusters_of_links(count: int, links: Sequence[tuple[int, int]]) -> Indices:
    """Each cell's cluster, when every link joins two."""
    from scipy.sparse import coo_array  # slow to import
    from scipy.sparse.csgraph import connected_components

    ends = np.array(links, np.int32).reshape(-1, 2).T
    matrix = coo_array((np.ones(len(links), np.bool_), ends), shape=(count + 1,) * 2)
    cluster: Indices = connected_components(matrix, directed=False)[1][:count].astype(np.int32)
    return cluster


def members_of(cluster: Indices) -> Indices:
    """One cell of each cluster."""
    member = np.empty(cluster.max(initial=NONE) + 1, np.int32)
    member[cluster] = np.arange(len(cluster))
    return member
