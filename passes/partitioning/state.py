"""An assignment being refined, with the counts that make the cost of a move cheap to find."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Amounts, Hypergraph, Indices
from passes.runtime.kernel import inlined, inner_loop

DRIVEN, READER = 1, 2  # the parts of `State.presence`
PINS = -1  # the column of pins, after those of the cells' resources


class Objective(NamedTuple):
    import_cost: float  # for each block that reads a net and holds no copy of its driver
    export_cost: float  # for each net that some block imports from another
    spread_cost: float  # for each input of the design that several blocks read
    growth_cost: float  # for each unit of the first resource
    replicates: bool


class State(NamedTuple):
    holders: NDArray[np.uint64]
    home: Indices
    copies: Indices
    presence: Indices  # [net, block]: READER for each reader there, plus DRIVEN
    importers: Indices  # how many blocks import each net
    importing: NDArray[np.uint64]  # [net, word]: one bit for each of those
    used: Amounts  # [block, resource or PINS]

    @property
    def assignment(self) -> Assignment:
        return Assignment(self.holders, self.home)


def start_state(graph: Hypergraph, assignment: Assignment, block_count: int) -> State:
    """The state shares the assignment's arrays, so refining it changes the assignment."""
    state = State(
        *assignment,
        assignment.copies(),
        np.zeros((len(graph.driver), block_count), np.int32),
        np.zeros(len(graph.driver), np.int32),
        np.zeros((len(graph.driver), (block_count + 63) // 64), np.uint64),
        np.zeros((block_count, graph.size.shape[1] + 1), np.int64),
    )
    _count(graph, state)
    return state


def objective_value(graph: Hypergraph, objective: Objective, state: State) -> float:
    outside = graph.driver == NONE
    per_net = (
        objective.import_cost * state.importers
        + objective.export_cost * (~outside & ((state.importers > 0) | graph.is_output))
        + objective.spread_cost * (outside & (state.importers > 1))
    )
    growth = objective.growth_cost * state.used[:, 0].sum()
    return float((per_net * graph.weight + graph.urgency * state.importers).sum() + growth)


@inlined
def holds(state: State, cell: int, block: int) -> bool:
    return bool((state.holders[cell, block >> 6] >> np.uint64(block & 63)) & np.uint64(1))


@inlined
def holder(state: State, cell: int, index: int) -> int:
    """The block of one of a cell's copies, counting from 0."""
    if state.copies[cell] == 1:
        return int(state.home[cell])
    for word in range(state.holders.shape[1]):
        bits = state.holders[cell, word]
        while bits:
            if index == 0:
                return 64 * word + lowest_bit(bits)
            bits, index = without_lowest_bit(bits), index - 1
    return NONE


@inlined
def lowest_bit(bits: np.uint64) -> int:
    """The position of the lowest bit that is set."""
    return int(np.int64(trailing_zeros(bits)))


@inlined
def without_lowest_bit(bits: np.uint64) -> np.uint64:
    return bits & (bits - np.uint64(1))


@inlined
def imports(presence: int) -> bool:
    return presence > 0 and not presence & DRIVEN


@inner_loop
def _count(graph: Hypergraph, state: State) -> None:
    for cell in range(len(state.home)):
        for index in range(state.copies[cell]):
            block = holder(state, cell, index)
            for resource in range(graph.size.shape[1]):
                state.used[block, resource] += graph.size[cell, resource]
    for net in range(len(graph.driver)):
        driver = graph.driver[net]
        for index in range(0 if driver == NONE else state.copies[driver]):
            state.presence[net, holder(state, driver, index)] = DRIVEN
        for position in range(graph.reader_start[net], graph.reader_start[net + 1]):
            reader = graph.readers[position]
            for index in range(state.copies[reader]):
                block = holder(state, reader, index)
                if state.presence[net, block] == 0:
                    state.importers[net] += 1
                    state.importing[net, block >> 6] |= np.uint64(1) << np.uint64(block & 63)
                    state.used[block, PINS] += graph.weight[net]
                    state.used[block, 0] += graph.shared_size[net]
                state.presence[net, block] += READER
        if graph.driver[net] != NONE and (state.importers[net] or graph.is_output[net]):
            state.used[state.home[graph.driver[net]], PINS] += graph.weight[net]
            state.used[state.home[graph.driver[net]], 0] += graph.shared_size[net]
