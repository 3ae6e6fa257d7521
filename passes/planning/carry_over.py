"""Carries a placement over to a netlist that has changed."""

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Flags, Hypergraph, Indices, cells_of_nets, row_of_each
from passes.packing.problem import Problem
from passes.partitioning.replicating.pruning import prune_copies


def completed(graph: Hypergraph, holds: Flags, home: Indices) -> Assignment:
    """The assignment in which each cell whose home is NONE has joined its closest block."""
    start, cells = cells_of_nets(graph)
    net, home = row_of_each(start), home.copy()
    strength = 1 / np.diff(start)[net] ** 2
    while (is_open := home[cells] == NONE).any():
        present = np.zeros((len(graph.driver), holds.shape[1]))
        np.add.at(present, (net[~is_open], home[cells[~is_open]]), strength[~is_open])
        votes = np.zeros(holds.shape)
        np.add.at(votes, cells[is_open], present[net[is_open]])
        best = votes.max(axis=1)
        if not best.any():
            break
        decided = (best > 0) & (best >= np.median(best[best > 0]))
        home[decided] = votes[decided].argmax(axis=1)
    home[home == NONE] = 0
    holds = holds & graph.copyable[:, None]
    holds[np.arange(len(home)), home] = True
    return prune_copies(graph, Assignment.of_matrix(holds, home))


def carried_over(problem: Problem, earlier: Problem, placed: Assignment, blocks: int) -> Assignment:
    """An earlier problem's assignment, for this problem's cells.

    The two netlists descend from one, and so number their common nets alike.
    """
    if problem is earlier:
        return placed
    count, shared = len(problem.graph.size), min(len(problem.cell_of), len(earlier.cell_of))
    origin = np.full(count, NONE, np.int32)
    new, old = problem.cell_of[:shared], earlier.cell_of[:shared]
    origin[new[(new != NONE) & (old != NONE)]] = old[(new != NONE) & (old != NONE)]
    holds = placed.matrix(blocks)[origin] & (origin != NONE)[:, None]
    return completed(problem.graph, holds, np.where(origin == NONE, NONE, placed.home[origin]))
