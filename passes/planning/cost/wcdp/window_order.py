"""Huang and Kahng's linear ordering of a netlist, and their clustering of it."""

import numpy as np

from formats.model.hypergraph import (
    NONE,
    Amounts,
    Hypergraph,
    Indices,
    Reals,
    cells_of_nets,
    nets_of_cells,
    row_of_each,
)
from passes.partitioning.heap import Heap, empty_heap, pop, put
from passes.runtime.kernel import inner_loop

ALPHA = 0.3  # the weight of the perimeter against the scaled cost
_LARGE_NET = 1000  # adds almost the same attraction to all of its cells, at great expense


def window_order(graph: Hypergraph, first: int, alpha: float = ALPHA) -> Indices:
    """Order the cells from `first`, always adding the one that is attracted most."""
    net_start, cells = cells_of_nets(graph)
    size = np.maximum(graph.size[:, 0], 1).astype(np.float64)
    nets = row_of_each(net_start)
    net_size = np.bincount(nets, size[cells], len(graph.driver)).astype(np.float64)
    opened = graph.weight[nets] * (1 - size[cells] / net_size[nets])
    repulsion = (alpha * np.bincount(cells, opened, len(size))).astype(np.float64)
    repulsion[first] = -np.inf
    order, heap = np.empty(len(size), np.int32), empty_heap(len(size))
    pull = (graph.weight / np.maximum(net_size, 1)).astype(np.float64)
    _order(
        net_start, cells, *nets_of_cells(graph), size, net_size, pull, repulsion, alpha, heap, order
    )
    return order


@inner_loop
def _order(
    net_start: Indices,
    cells: Indices,
    cell_start: Indices,
    nets: Indices,
    size: Reals,
    untouched_size: Reals,
    pull: Reals,
    repulsion: Reals,
    alpha: float,
    heap: Heap,
    order: Indices,
) -> None:
    """Fill `order`.

    `pull` is a net's weight over its size. `untouched_size` is zeroed as nets are reached.
    """
    for cell in range(len(order)):
        put(heap, cell, repulsion[cell])
    for index in range(len(order)):
        cell = order[index] = pop(heap)
        for net in nets[cell_start[cell] : cell_start[cell + 1]]:
            whole, untouched_size[net] = untouched_size[net], 0.0
            if not whole and net_start[net + 1] - net_start[net] > _LARGE_NET:
                continue
            for other in cells[net_start[net] : net_start[net + 1]]:
                if heap.position[other] != NONE:
                    gain = size[cell] + (
                        size[other] + alpha * (whole - size[other]) if whole else 0.0
                    )
                    put(heap, other, heap.keys[heap.position[other]] - pull[net] * gain)


def cluster_ordering(pins: Amounts, size: Amounts, largest: int) -> Indices:
    """Each position's cluster: in turn, the run with the fewest pins for its size.

    No run is over `largest`. `pins[start, length - 1]` are those of each run.
    """
    cluster = np.empty(len(size), np.int32)
    start = number = 0
    while start < len(size):
        sizes = np.cumsum(np.maximum(size[start : start + pins.shape[1]], 1))
        sizes = sizes[: max(1, np.searchsorted(sizes, largest, side="right"))]
        length = 1 + int(np.argmin(pins[start, : len(sizes)] / sizes))
        cluster[start : start + length] = number
        start, number = start + length, number + 1
    return cluster
