"""A binary heap of cells, cheapest first, in which a cell's key can change."""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Indices, Reals
from passes.runtime.kernel import inlined, routine


class Heap(NamedTuple):
    cells: Indices
    keys: Reals  # in the order of `cells`
    position: Indices  # of each cell, or NONE
    length: Indices  # one number


def empty_heap(cell_count: int) -> Heap:
    cells, position = np.full((2, cell_count), NONE, np.int32)
    return Heap(cells, np.zeros(cell_count), position, np.zeros(1, np.int32))


@routine
def put(heap: Heap, cell: int, key: float) -> None:
    """Insert a cell, or change its key. It goes before others of the same key where it can."""
    at = int(heap.position[cell])
    if at == NONE:
        at = heap.length[0]
        heap.length[0] += 1
    while at > 0 and heap.keys[(at - 1) >> 1] >= key:
        at = _fill(heap, at, (at - 1) >> 1)
    while 2 * at + 1 < heap.length[0]:
        child = 2 * at + 1
        if child + 1 < heap.length[0] and heap.keys[child + 1] < heap.keys[child]:
            child += 1
        if heap.keys[child] >= key:
            break
        at = _fill(heap, at, child)
    heap.cells[at], heap.keys[at], heap.position[cell] = cell, key, at


@inlined
def pop(heap: Heap) -> int:
    cell = int(heap.cells[0])
    heap.length[0] -= 1
    last = int(heap.cells[heap.length[0]])
    if last != cell:
        heap.position[last] = 0
        put(heap, last, heap.keys[heap.length[0]])
    heap.position[cell] = NONE
    return cell


@inlined
def clear(heap: Heap) -> None:
    for at in range(heap.length[0]):
        heap.position[heap.cells[at]] = NONE
    heap.length[0] = 0


@inlined
def _fill(heap: Heap, hole: int, source: int) -> int:
    heap.cells[hole], heap.keys[hole] = heap.cells[source], heap.keys[source]
    heap.position[heap.cells[hole]] = hole
    return source
