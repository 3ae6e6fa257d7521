"""A first assignment: blocks are filled in turn, each with the cells most tied to it."""

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Hypergraph, Indices, Reals
from passes.partitioning.clustering.hierarchy import bulk_of
from passes.partitioning.heap import Heap, clear, empty_heap, pop, put
from passes.runtime.kernel import inner_loop
from passes.runtime.randomness import Random, shuffle

_LARGE_NET = 100


def grow_blocks(graph: Hypergraph, room: Reals, random: Random) -> Assignment:
    """Each block gets a part of the cells in proportion to its `room`."""
    bulk, block = bulk_of(graph), graph.fixed.copy()
    goals = np.cumsum(room) / room.sum() * bulk[block == NONE].sum()
    order = np.arange(len(block), dtype=np.int32)
    _grow(graph, bulk, goals, block, order, empty_heap(len(block)), random)
    return Assignment.of_blocks(block, len(room))


@inner_loop
def _grow(
    graph: Hypergraph,
    bulk: Reals,
    goals: Reals,
    block: Indices,
    order: Indices,
    heap: Heap,
    random: Random,
) -> None:
    shuffle(random, order)
    current, placed = 0, 0.0
    for index in range(len(order)):
        while block[order[index]] == NONE:
            cell = pop(heap) if heap.length[0] else order[index]
            if placed + bulk[cell] / 2 > goals[current] and current + 1 < len(goals):
                current += 1
                clear(heap)
            block[cell], placed = current, placed + bulk[cell]
            for first, nets in (
                (graph.input_start, graph.inputs),
                (graph.output_start, graph.outputs),
            ):
                for at in range(first[cell], first[cell + 1]):
                    net = nets[at]
                    start, end = graph.reader_start[net], graph.reader_start[net + 1]
                    for position in range(start, end + 1 if end - start <= _LARGE_NET else start):
                        other = graph.readers[position] if position < end else graph.driver[net]
                        if other != NONE and block[other] == NONE:
                            key = (
                                0.0
                                if heap.position[other] == NONE
                                else heap.keys[heap.position[other]]
                            )
                            put(heap, other, key - graph.weight[net] / (end - start))
    clear(heap)
