"""Chooses each block's copies afresh by minimum cut, where pins have prices.

A net that a block imports costs a pin there, and one more at its home unless it leaves that anyway.
So a block that is short of pins copies whole cones, which moves of cells and clusters seldom find.
"""

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Hypergraph, Reals
from passes.partitioning.replicating.cones import cones_of, copied_cells, solve_within
from passes.partitioning.replicating.limits import Limits
from passes.partitioning.replicating.pruning import prune_copies
from passes.partitioning.state import DRIVEN, PINS, Objective, start_state
from passes.runtime.randomness import Random, permutation

_STEPS = 16  # of a net's whole-number weight, for a cost of 1
_RISE = 2.0  # of the price of size, while the copies do not fit; less is slower and fills better
# Candidates are the nearest cells, up to this many times what the block holds. More seldom saves a
# pin, and the flows take most of an attempt's time.
_REACH = 3


def with_priced_copies(
    graph: Hypergraph,
    objective: Objective,
    limits: Limits,
    assignment: Assignment,
    random: Random,
    keeps_exports: bool,
) -> Assignment:
    """Each block in turn keeps what it alone holds, and copies what pays.

    Unless it also keeps what it exports, whole cones can move: that finds other shapes, but puts
    pins where they were not priced.
    """
    blocks, size = len(limits.capacity), graph.size[:, 0]
    state = start_state(graph, assignment, blocks)
    holds, home = assignment.matrix(blocks), assignment.home.copy()
    copies, is_driven = assignment.copies(), graph.driver != NONE
    pin_price = limits.price[:, PINS]
    export_cost: Reals = is_driven * (objective.export_cost + pin_price[home[graph.driver]])
    is_exported = np.zeros(len(size), np.bool_)
    is_exported[graph.driver[is_driven & ((state.importers > 0) | graph.is_output)]] = keeps_exports
    for block in permutation(random, blocks).tolist():
        held = holds[:, block]
        core = held & ((copies == 1) | (is_exported & (home == block)))
        presence = state.presence[:, block]
        imports = (presence > 0) & (presence & DRIVEN == 0)
        leaves_anyway = (state.importers > imports) | graph.is_output
        cost = objective.import_cost + pin_price[block] + export_cost * ~leaves_anyway
        weight = np.rint(_STEPS * (graph.weight * cost + graph.urgency)).astype(np.int64)
        room = int(limits.capacity[block, 0] - state.used[block, 0] + size[held & ~core].sum())
        cones = cones_of(graph._replace(weight=weight), core, int(_REACH * state.used[block, 0]))
        solve_within(graph, cones, room, _STEPS * objective.growth_cost, _RISE)
        core[copied_cells(cones)] = True
        copies += core.astype(np.int32) - held
        holds[:, block] = core
    homeless = np.flatnonzero(~holds[np.arange(len(home)), home])
    home[homeless] = np.where(holds[homeless], pin_price, np.inf).argmin(axis=1)
    return prune_copies(graph, Assignment.of_matrix(holds, home))
