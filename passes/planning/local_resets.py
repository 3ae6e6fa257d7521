"""Gives each device its own inverter for a reset from outside, which costs no pin."""

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE
from passes.packing.problem import Problem
from passes.partitioning.replicating.pruning import prune_copies
from passes.planning.plan import COST_TOLERANCE, Plan


def with_local_resets(problem: Problem, plan: Plan) -> Plan:
    """The plan with a copy of each such inverter on every device that reads it and has room."""
    graph = problem.graph
    for net in sorted(problem.reset_nets()):
        cell = int(problem.cell_of[net])
        if cell == NONE or not graph.copyable[cell]:
            continue
        if [problem.cell_of[source] for source in problem.cells[cell].inputs] != [NONE]:
            continue
        holds = plan.assignment.matrix(len(plan.types))
        readers = [number for number, other in enumerate(problem.cells) if net in other.inputs]
        if not (lacking := holds[readers].any(axis=0) & ~holds[cell]).any():
            continue
        holds[cell] |= lacking
        copied = prune_copies(graph, Assignment.of_matrix(holds, plan.assignment.home))
        trial = Plan.measure(problem, plan.catalogue, plan.types, copied).legal()
        if trial and trial.cost <= plan.cost + COST_TOLERANCE:
            plan = trial
    return plan
