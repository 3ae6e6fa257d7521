"""Fiduccia and Mattheyses's passes, for any number of blocks, with copies and priced limits.

A pass makes the best move of each cell in turn, good or bad, then goes back to the best point that
it saw. Prices make a gain depend on how full two blocks are, so a gain is computed afresh when its
cell reaches the top of the heap. The pass starts from the boundary, and gives up after a fruitless
run.
"""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Amounts, Hypergraph, Indices, Reals
from passes.partitioning.heap import Heap, clear, empty_heap, pop, put
from passes.partitioning.replicating.limits import Limits, penalty
from passes.partitioning.replicating.moves import Move, apply_move, cost_of_move, make_move, move_of
from passes.partitioning.state import (
    DRIVEN,
    PINS,
    READER,
    Objective,
    State,
    holder,
    holds,
)
from passes.runtime.kernel import inlined, inner_loop, routine
from passes.runtime.randomness import Random, shuffle

_LARGE_NET = 64  # one move seldom changes what the cells of a larger net gain
# Nor does it change much for a cluster with more nets, whose gain takes long to find.
_LARGE_CELL = 500
# For each cell, so many gains may turn out stale in a pass. In an overfull block, every move makes
# all of them stale, and a pass would take the square of its cells.
_STALE_GAINS, _FREE_STALE_GAINS = 4, 50_000
_TARGETS = 2  # the most attractive blocks, which alone are costed exactly
_NO_MOVE = 1e30
_EPSILON = 1e-6
_TOLL_RISE = 2.0


class Work(NamedTuple):
    heap: Heap
    order: Indices
    moved_in: Indices  # the last pass that moved each cell
    updated_at: Indices  # the last step after which each cell's key was renewed
    undo: Amounts  # [step]: the move that takes it back
    attraction: Reals  # [block]


def refine(
    graph: Hypergraph,
    objective: Objective,
    state: State,
    limits: Limits,
    random: Random,
    passes: int,
    repairs: int = 0,
) -> None:
    """Up to `passes` passes; then up to `repairs` more, at rising tolls, while overfull."""
    cells = len(state.home)
    work = Work(
        empty_heap(cells),
        np.arange(cells, dtype=np.int32),
        np.full(cells, NONE, np.int32),
        np.empty(cells, np.int32),
        np.empty((cells, len(Move._fields)), np.int64),
        np.empty(len(state.used)),
    )
    patience = 50 + cells // 50
    for number in range(passes):
        if _pass(graph, objective, state, limits, work, random, number, patience) < _EPSILON:
            break
    for number in range(passes, passes + repairs):
        overfull = limits.excess(state) > 0
        if not overfull.any():
            break
        limits.toll[overfull] *= _TOLL_RISE
        _pass(graph, objective, state, limits, work, random, number, patience)


@inner_loop
def _pass(
    graph: Hypergraph,
    objective: Objective,
    state: State,
    limits: Limits,
    work: Work,
    random: Random,
    number: int,
    patience: int,
) -> float:
    """Run one pass, keep its best point, and return the gain."""
    heap = work.heap
    shuffle(random, work.order)
    for position in range(len(work.order)):
        cell = work.order[position]
        work.updated_at[cell] = NONE
        if _is_candidate(graph, state, limits, cell):
            _offer(graph, objective, state, limits, work, cell)
    total = best_total = 0.0
    steps = best_steps = 0
    retries = _STALE_GAINS * len(work.order) + _FREE_STALE_GAINS
    while heap.length[0] and steps - best_steps < patience and retries > 0:
        move, cost = _best_move(graph, objective, state, limits, work, pop(heap))
        if cost == _NO_MOVE:
            continue
        if heap.length[0] and cost > heap.keys[0] + _EPSILON:
            put(heap, move.cell, cost)
            retries -= 1 + _nets_of(graph, move.cell) // _LARGE_NET
            continue
        for field, value in enumerate((move.cell, move.target, move.source)):
            work.undo[steps, field] = value
        work.undo[steps, 3], work.moved_in[move.cell] = state.home[move.cell], number
        apply_move(graph, state, move)
        steps, total = steps + 1, total + cost
        if total < best_total - _EPSILON:
            best_total, best_steps = total, steps
        _update_neighbours(graph, objective, state, limits, work, move, steps)
    for step in range(steps - 1, best_steps - 1, -1):
        undo = work.undo
        apply_move(
            graph, state, make_move(undo[step, 0], undo[step, 1], undo[step, 2], undo[step, 3])
        )
    clear(heap)
    return -best_total


@inlined
def _nets_of(graph: Hypergraph, cell: int) -> int:
    inputs = graph.input_start[cell + 1] - graph.input_start[cell]
    return int(inputs + graph.output_start[cell + 1] - graph.output_start[cell])


@inlined
def _is_candidate(graph: Hypergraph, state: State, limits: Limits, cell: int) -> bool:
    home = state.home[cell]
    for column in range(state.used.shape[1]):
        if state.used[home, column] > limits.capacity[home, column]:
            return True
    for position in range(graph.output_start[cell], graph.output_start[cell + 1]):
        if state.importers[graph.outputs[position]]:
            return True
    for position in range(graph.input_start[cell], graph.input_start[cell + 1]):
        net = graph.inputs[position]
        is_small = graph.reader_start[net + 1] - graph.reader_start[net] <= _LARGE_NET
        is_cut = state.importers[net] > int(graph.driver[net] == NONE)
        if is_cut and (is_small or state.presence[net, home] == READER):
            return True
    return bool(state.copies[cell] > 1)


@inlined
def _offer(
    graph: Hypergraph, objective: Objective, state: State, limits: Limits, work: Work, cell: int
) -> None:
    move, cost = _best_move(graph, objective, state, limits, work, cell)
    if cost != _NO_MOVE:
        put(work.heap, move.cell, cost)


@inlined
def _update_neighbours(
    graph: Hypergraph,
    objective: Objective,
    state: State,
    limits: Limits,
    work: Work,
    move: Move,
    step: int,
) -> None:
    """Renew the keys on those nets that nearly left the source, or just reached the target."""
    cell, source, target, _ = move
    first_input, first_output = graph.input_start[cell], graph.output_start[cell]
    inputs = graph.input_start[cell + 1] - first_input
    for index in range(inputs + graph.output_start[cell + 1] - first_output):
        if index < inputs:
            net = graph.inputs[first_input + index]
            thinned = source != NONE and state.presence[net, source] <= READER + DRIVEN
            if not thinned and (target == NONE or state.presence[net, target] > 2 * READER):
                continue
        else:
            net = graph.outputs[first_output + index - inputs]
        start, end = graph.reader_start[net], graph.reader_start[net + 1]
        for position in range(end if end - start > _LARGE_NET else start, end + 1):
            other = graph.readers[position] if position < end else graph.driver[net]
            if other == NONE or work.updated_at[other] == step:
                continue
            is_free = work.moved_in[other] != work.moved_in[cell]
            if is_free and _nets_of(graph, other) <= _LARGE_CELL:
                work.updated_at[other] = step
                _offer(graph, objective, state, limits, work, other)


@routine
def _best_move(
    graph: Hypergraph, objective: Objective, state: State, limits: Limits, work: Work, cell: int
) -> tuple[Move, float]:
    best, best_cost = make_move(cell, NONE, NONE, NONE), _NO_MOVE
    if graph.fixed[cell] != NONE:
        return best, best_cost
    _rate_targets(graph, state, limits, work.attraction, cell)
    copies = state.copies[cell]
    may_copy = objective.replicates and graph.copyable[cell]
    for rank in range(-int(copies > 1), min(_TARGETS, len(state.used) - copies)):
        target = NONE if rank < 0 else _take_best(work.attraction)
        for index in range(-int(may_copy and target != NONE), copies):
            move = move_of(state, cell, NONE if index < 0 else holder(state, cell, index), target)
            if index < 0 and not _is_read_in(graph, state, cell, target):
                continue
            cost = cost_of_move(graph, objective, state, limits, move)
            if cost < best_cost:
                best, best_cost = move, cost
    return best, best_cost


@inlined
def _rate_targets(
    graph: Hypergraph, state: State, limits: Limits, attraction: Reals, cell: int
) -> None:
    """Roughly what entering each block saves: the nets already there, less any overload."""
    blocks = len(attraction)
    for block in range(blocks):
        attraction[block] = -_NO_MOVE if holds(state, cell, block) else 0.0
    if blocks - state.copies[cell] <= _TARGETS:
        return
    for start, nets in ((graph.input_start, graph.inputs), (graph.output_start, graph.outputs)):
        for position in range(start[cell], start[cell + 1]):
            net = nets[position]
            if state.importers[net] or state.copies[cell] > 1:
                weight = graph.weight[net] + graph.urgency[net]
                for block in range(blocks):
                    attraction[block] += weight if state.presence[net, block] else 0.0
    for block in range(blocks):
        attraction[block] -= penalty(state, limits, block, 0, graph.size[cell, 0])
        attraction[block] -= 0.25 * penalty(state, limits, block, PINS, 1)


@inlined
def _take_best(attraction: Reals) -> int:
    best = 0
    for block in range(len(attraction)):
        if attraction[block] > attraction[best]:
            best = block
    attraction[best] = -_NO_MOVE
    return best


@inlined
def _is_read_in(graph: Hypergraph, state: State, cell: int, block: int) -> bool:
    for position in range(graph.output_start[cell], graph.output_start[cell + 1]):
        if state.presence[graph.outputs[position], block]:
            return True
    return False
