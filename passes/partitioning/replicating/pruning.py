"""Removes the copies that nothing needs, also those that only read each other in a loop."""

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Hypergraph, Indices
from passes.runtime.kernel import inlined, inner_loop


def prune_copies(graph: Hypergraph, assignment: Assignment) -> Assignment:
    """The assignment without the copies that nothing needs. Every cell keeps at least one."""
    copies = assignment.copies()
    if copies.max(initial=1) == 1:
        return assignment
    needed = Assignment(np.zeros_like(assignment.holders), np.full_like(assignment.home, NONE))
    is_root = (copies == 1) | (np.diff(graph.output_start) == 0)
    is_root[graph.driver[graph.is_output & (graph.driver != NONE)]] = True
    order = np.argsort(~is_root, kind="stable").astype(np.int32)
    waiting = np.empty((int(copies.sum()), 2), np.int32)
    _mark(graph, assignment, needed, order, int(is_root.sum()), waiting)
    return needed


@inner_loop
def _mark(
    graph: Hypergraph,
    given: Assignment,
    needed: Assignment,
    order: Indices,
    roots: int,
    waiting: Indices,
) -> None:
    for index in range(len(order)):
        root = order[index]
        if index >= roots and needed.home[root] != NONE:
            continue
        count = _need(given, needed, root, given.home[root], waiting, 0)
        while count:
            count -= 1
            cell, block = waiting[count, 0], waiting[count, 1]
            for position in range(graph.input_start[cell], graph.input_start[cell + 1]):
                driver = graph.driver[graph.inputs[position]]
                if driver != NONE:
                    source = block if _holds(given, driver, block) else given.home[driver]
                    count = _need(given, needed, driver, source, waiting, count)


@inlined
def _holds(assignment: Assignment, cell: int, block: int) -> bool:
    return bool((assignment.holders[cell, block >> 6] >> np.uint64(block & 63)) & np.uint64(1))


@inlined
def _need(
    given: Assignment, needed: Assignment, cell: int, block: int, waiting: Indices, count: int
) -> int:
    if _holds(needed, cell, block):
        return count
    needed.holders[cell, block >> 6] |= np.uint64(1) << np.uint64(block & 63)
    if needed.home[cell] == NONE or block == given.home[cell]:
        needed.home[cell] = block
    waiting[count, 0], waiting[count, 1] = cell, block
    return count + 1
