"""Cells that every device which needs one has for itself, so that their nets never cross.

They are the gates and buffers of clocks, the inverters of outside resets, cells that act on a whole
chip, and the host link's agent. In the graph, whatever needs one reads that cell's inputs, so pins
are counted rightly. `Problem.completed` then puts the cell wherever those are.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from graphlib import TopologicalSorter

import numpy as np

from formats.model.hypergraph import NONE, Flags
from formats.model.netlist import FIRST_NET
from passes.packing.host_agent import agent_of
from passes.packing.problem import CellNets, LocalCell, Problem, graph_of_cells


def with_local_cells(problem: Problem, may_copy: Flags, everywhere: Sequence[int] = ()) -> Problem:
    """The problem with its local cells. Every device that is in use gets the nets `everywhere`."""
    users = _users_of_wires(problem, may_copy) | problem.chip_wide_users()
    agent = agent_of(problem, may_copy)
    users |= agent.users
    users = {cell: own for cell, own in users.items() if own}
    if not users and not everywhere:
        return problem
    cells = [cell._replace(inputs=(*cell.inputs, *everywhere)) for cell in problem.cells]
    ports = set(problem.netlist.output_nets())
    waits_for = {cell: [user for user in own if user in users] for cell, own in users.items()}
    order = list(TopologicalSorter(waits_for).static_order())  # each after those that use it
    reads = [dict.fromkeys(cell.inputs) for cell in cells]
    for cell in agent.users:
        reads[cell] = dict.fromkeys([*agent.inputs, *everywhere])
    local = []
    for cell in reversed(order):
        for user in users[cell]:
            kept = (net for net in reads[user] if net not in cells[cell].outputs)
            reads[user] = dict.fromkeys([*kept, *reads[cell]])
        local.append(
            LocalCell(cell, np.array(users[cell]), not ports.isdisjoint(cells[cell].outputs))
        )
    loose = [own.cell for own in local if not own.has_home]
    for cell in loose:
        reads[cell] = {}
    seen = [CellNets(tuple(own), cell.outputs) for own, cell in zip(reads, cells, strict=True)]
    graph, nets, _ = graph_of_cells(problem.netlist, seen, set(), problem.graph.size.shape[1])

    fixed, group = problem.graph.fixed.copy(), problem.group
    fixed[loose] = NONE
    if group is not None:
        group = group.copy()
        group[loose] = len(group) + np.arange(len(loose))
        group = np.unique(group, return_inverse=True)[1].astype(np.int32)
    graph = graph._replace(fixed=fixed, copyable=problem.graph.copyable)
    return replace(
        problem, cells=cells, graph=graph, nets=nets, group=group, local=tuple(reversed(local))
    )


def _users_of_wires(problem: Problem, may_copy: Flags) -> dict[int, list[int]]:
    """Each clock gate and reset inverter that may be copied, with the cells that read it."""
    outside = set(problem.netlist.input_nets())
    nets = set(problem.clocks.passed)
    for net in problem.reset_nets():
        if (cell := problem.cell_of[net]) != NONE:
            sources = {n for n in problem.cells[cell].inputs if n >= FIRST_NET}
            nets |= {net} if len(sources) == 1 and sources <= outside else set()
    cell_of = {net: int(problem.cell_of[net]) for net in nets}
    cell_of = {n: c for n, c in cell_of.items() if may_copy[c] and problem.cells[c].outputs == (n,)}
    users = defaultdict(list)
    for number, reader in enumerate(problem.cells if cell_of else ()):
        for net in cell_of.keys() & reader.inputs:
            users[cell_of[net]].append(number)
    return dict(sorted(users.items()))
