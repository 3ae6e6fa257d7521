"""The one kind of step that refiners take: a cell leaves a block, enters another, or both."""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Hypergraph
from passes.partitioning.replicating.hops import cost_of_hops
from passes.partitioning.replicating.limits import Limits, penalty
from passes.partitioning.state import (
    DRIVEN,
    PINS,
    READER,
    Objective,
    State,
    holder,
    imports,
)
from passes.runtime.kernel import inlined, routine


class Move(NamedTuple):
    """With no source it makes a copy, with no target it drops one, with neither it only rehomes."""

    cell: int
    source: int
    target: int
    home: int  # afterwards


@inlined
def make_move(cell: int, source: int, target: int, home: int) -> Move:
    """A call widens the fields, so that all moves are of one type."""
    return Move(cell, source, target, home)


@inlined
def move_of(state: State, cell: int, source: int, target: int) -> Move:
    """The move that takes a cell out of one block and puts it into another.

    If the cell leaves its home, the new one is the target, or else another holder.
    """
    home = int(state.home[cell])
    if source == home:
        home = target if target != NONE else holder(state, cell, 0)
        if home == source:
            home = holder(state, cell, 1)
    return make_move(cell, source, target, home)


@inlined
def cost_of_move(
    graph: Hypergraph, objective: Objective, state: State, limits: Limits, move: Move
) -> float:
    """Exact, except that changes to the pins of any third block are priced one at a time."""
    cell, source, target, home = move
    source_pins = target_pins = source_shared = target_shared = 0
    imported = exported = spread = 0
    cost = 0.0
    for position in range(graph.input_start[cell], graph.input_start[cell + 1]):
        net = graph.inputs[position]
        leaves = int(source != NONE and state.presence[net, source] == READER)
        enters = int(target != NONE and state.presence[net, target] == 0)
        if not leaves | enters:
            continue
        weight, driver, shared = graph.weight[net], graph.driver[net], graph.shared_size[net]
        source_pins -= leaves * weight
        target_pins += enters * weight
        source_shared -= leaves * shared
        target_shared += enters * shared
        imported += (enters - leaves) * weight
        cost += (enters - leaves) * graph.urgency[net]
        before = state.importers[net]
        after = before + enters - leaves
        if driver == NONE:
            spread += (int(after > 1) - int(before > 1)) * weight
        elif (before == 0 or after == 0) and not graph.is_output[net]:
            change, block = enters - leaves, state.home[driver]
            exported += change * weight
            if block == source:
                source_pins += change * weight
                source_shared += change * shared
            elif block == target:
                target_pins += change * weight
                target_shared += change * shared
            else:
                cost += _cost_of_exports(
                    objective, state, limits, block, change * weight, change * shared
                )

    exports_before = exports_after = shared_before = shared_after = 0
    for position in range(graph.output_start[cell], graph.output_start[cell + 1]):
        net = graph.outputs[position]
        starts = int(source != NONE and state.presence[net, source] > DRIVEN)
        stops = int(target != NONE and state.presence[net, target] > 0)
        weight, before = graph.weight[net], state.importers[net] + int(graph.is_output[net])
        shared = graph.shared_size[net]
        source_pins += starts * weight
        target_pins -= stops * weight
        source_shared += starts * shared
        target_shared -= stops * shared
        imported += (starts - stops) * weight
        cost += (starts - stops) * graph.urgency[net]
        was_exported, is_exported = int(before > 0), int(before + starts - stops > 0)
        exports_before += was_exported * weight
        exports_after += is_exported * weight
        shared_before += was_exported * shared
        shared_after += is_exported * shared
    exported += exports_after - exports_before

    old_home = state.home[cell]
    if old_home == home:
        exports_before, exports_after = 0, exports_after - exports_before
        shared_before, shared_after = 0, shared_after - shared_before
    if old_home == source:
        source_pins -= exports_before
        source_shared -= shared_before
    elif exports_before:
        cost += _cost_of_exports(
            objective, state, limits, old_home, -exports_before, -shared_before
        )
    if home == target:
        target_pins += exports_after
        target_shared += shared_after
    elif exports_after:
        cost += _cost_of_exports(objective, state, limits, home, exports_after, shared_after)

    if source != NONE:
        cost += _cost_of_size(graph, objective, state, limits, cell, source, -1, source_shared)
        cost += penalty(state, limits, source, PINS, source_pins)
    if target != NONE:
        cost += _cost_of_size(graph, objective, state, limits, cell, target, 1, target_shared)
        cost += penalty(state, limits, target, PINS, target_pins)
    if len(limits.hops.distance):
        cost += cost_of_hops(graph, state, limits.hops, cell, source, target, home)
    cost += objective.import_cost * imported + objective.export_cost * exported
    return cost + objective.spread_cost * spread


@inlined
def _cost_of_exports(
    objective: Objective, state: State, limits: Limits, block: int, pins: int, shared: int
) -> float:
    """The cost of a change to what a third block exports."""
    cost = penalty(state, limits, block, PINS, pins)
    if shared:
        cost += objective.growth_cost * shared + penalty(state, limits, block, 0, shared)
    return cost


@inlined
def _cost_of_size(
    graph: Hypergraph,
    objective: Objective,
    state: State,
    limits: Limits,
    cell: int,
    block: int,
    sign: int,
    shared: int,
) -> float:
    growth = sign * graph.size[cell, 0] + shared
    cost = objective.growth_cost * growth + penalty(state, limits, block, 0, growth)
    for resource in range(1, graph.size.shape[1]):
        cost += penalty(state, limits, block, resource, sign * graph.size[cell, resource])
    return float(cost)


@routine
def apply_move(graph: Hypergraph, state: State, move: Move) -> None:
    cell, source, target, home = move
    _count_exports(graph, state, cell, -1)
    for sign in range(-1, 2, 2):
        block = source if sign < 0 else target
        if block == NONE:
            continue
        state.holders[cell, block >> 6] ^= np.uint64(1) << np.uint64(block & 63)
        state.copies[cell] += sign
        for resource in range(graph.size.shape[1]):
            state.used[block, resource] += sign * graph.size[cell, resource]
        for position in range(graph.output_start[cell], graph.output_start[cell + 1]):
            _change_presence(graph, state, graph.outputs[position], block, sign * DRIVEN)
        for position in range(graph.input_start[cell], graph.input_start[cell + 1]):
            net = graph.inputs[position]
            change = _change_presence(graph, state, net, block, sign * READER)
            first_or_last = change != 0 and state.importers[net] == max(change, 0)
            if first_or_last and graph.driver[net] != NONE and not graph.is_output[net]:
                state.used[state.home[graph.driver[net]], PINS] += change * graph.weight[net]
                state.used[state.home[graph.driver[net]], 0] += change * graph.shared_size[net]
    state.home[cell] = home
    _count_exports(graph, state, cell, 1)


@inlined
def _change_presence(graph: Hypergraph, state: State, net: int, block: int, step: int) -> int:
    """Change a net's presence in a block, and return the change in the blocks that import it."""
    before = state.presence[net, block]
    state.presence[net, block] = before + step
    change = int(imports(before + step)) - int(imports(before))
    if change:
        state.importers[net] += change
        state.importing[net, block >> 6] ^= np.uint64(1) << np.uint64(block & 63)
        state.used[block, PINS] += change * graph.weight[net]
        state.used[block, 0] += change * graph.shared_size[net]
    return change


@inlined
def _count_exports(graph: Hypergraph, state: State, cell: int, sign: int) -> None:
    for position in range(graph.output_start[cell], graph.output_start[cell + 1]):
        net = graph.outputs[position]
        if state.importers[net] or graph.is_output[net]:
            state.used[state.home[cell], PINS] += sign * graph.weight[net]
            state.used[state.home[cell], 0] += sign * graph.shared_size[net]
