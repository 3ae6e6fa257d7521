"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi) over moves, copies and dropped copies.

A cell is offered the block of a random neighbour, so few proposals are wasted however many blocks
there are. Prices follow the overloads at every sweep.
"""

from math import exp
from typing import NamedTuple

from formats.model.hypergraph import NONE, Hypergraph
from passes.partitioning.replicating.limits import Limits, adapt_prices
from passes.partitioning.replicating.moves import Move, apply_move, cost_of_move, make_move, move_of
from passes.partitioning.state import Objective, State, holder, holds
from passes.runtime.kernel import inlined, inner_loop
from passes.runtime.randomness import Random, below, fraction, random_bits

_ANY_BLOCK = 64  # one proposal in so many ignores the neighbours, to reach empty blocks and islands
_HOPELESS = 12.0  # costs above this many temperatures are refused without a draw


class Cooling(NamedTuple):
    sweeps: int
    first_temperature: float
    last_temperature: float
    price_rate: float


@inner_loop
def anneal(
    graph: Hypergraph,
    objective: Objective,
    state: State,
    limits: Limits,
    schedule: Cooling,
    random: Random,
) -> None:
    span = schedule.last_temperature - schedule.first_temperature
    for sweep in range(schedule.sweeps):
        temperature = schedule.first_temperature + span * (sweep + 1) / schedule.sweeps
        adapt_prices(state, limits, schedule.price_rate)
        for cell in range(len(state.home)):
            move = _propose(graph, objective, state, cell, random)
            if move.cell == NONE:
                continue
            cost = cost_of_move(graph, objective, state, limits, move)
            if cost <= 0 or (
                cost < _HOPELESS * temperature and fraction(random) < exp(-cost / temperature)
            ):
                apply_move(graph, state, move)


@inlined
def _propose(
    graph: Hypergraph, objective: Objective, state: State, cell: int, random: Random
) -> Move:
    nothing = make_move(NONE, NONE, NONE, NONE)
    if graph.fixed[cell] != NONE:
        return nothing
    dice, copies = random_bits(random), state.copies[cell]
    source = int(state.home[cell])
    if copies > 1:
        source = holder(state, cell, below(random, copies))
        if dice & 0x300 == 0:
            return move_of(state, cell, source, NONE)
        if dice & 0xF00 == 0x100:
            return make_move(cell, NONE, NONE, source)
    inputs = graph.input_start[cell + 1] - graph.input_start[cell]
    nets = inputs + graph.output_start[cell + 1] - graph.output_start[cell]
    may_copy = False
    if dice % _ANY_BLOCK == 0 or nets == 0:
        target = below(random, len(state.used))
    else:
        choice = below(random, nets)
        if choice < inputs:
            net = graph.inputs[graph.input_start[cell] + choice]
        else:
            net = graph.outputs[graph.output_start[cell] + choice - inputs]
            may_copy = objective.replicates and graph.copyable[cell]
        if state.importers[net] == 0 and copies == 1:
            return nothing
        readers = graph.reader_start[net + 1] - graph.reader_start[net]
        choice = below(random, readers + int(choice < inputs and graph.driver[net] != NONE))
        other = (
            graph.readers[graph.reader_start[net] + choice]
            if choice < readers
            else graph.driver[net]
        )
        target = int(state.home[other])
        if state.copies[other] > 1:
            target = holder(state, other, below(random, state.copies[other]))
    if holds(state, cell, target):
        return nothing
    return move_of(state, cell, NONE if may_copy and dice & 0x3000 else source, target)
