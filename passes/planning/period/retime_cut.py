"""Retimes a mapped netlist for the crossings of a given placement. Copies of a gate move alike."""

from collections.abc import Callable

import numpy as np

from formats.model.assignment import Assignment
from formats.model.gate_netlist import GateNetlist
from formats.model.retiming import Retiming
from formats.model.timing_graph import CROSSING, GATE, REGISTER, Delays
from passes.packing.halves.problem import HalfProblem
from passes.packing.problem import Problem
from passes.planning.period.retime import Mover, without_inverters
from passes.planning.timing import problem_timing
from passes.synthesis.clb.registers import start_and_reset_at_zero
from passes.synthesis.sweep import remove_unread
from passes.timing.lags import Freedom, least_period
from passes.timing.paths import Paths

_PRECISION = 0.002
_TRIES_AT_VALUES = 8
_BOLDNESS = (1.0, 0.7, 0.45, 0.2)  # the share of the possible gain that is sought
_ANY_LAG = 64


def retime_for_cut(
    problem: HalfProblem,
    assignment: Assignment,
    delays: Delays,
    goal: float,
    most_logic: float,
    problem_of: Callable[[GateNetlist], Problem],
) -> tuple[Retiming | None, Problem]:
    """Retime for the least period, or for `goal`, and return the moves with the new problem.

    It does so less boldly if the result would take too many CLBs.
    """
    netlist, nodes = problem.netlist, problem.timing_nodes(delays)
    graph, node, _ = problem_timing(problem, delays).placed(assignment)
    crossings = len(graph.kind) - len(node)
    net = np.pad(np.array(nodes.owners, np.int32)[node], (0, crossings))
    leader = np.append(np.searchsorted(node, node), np.arange(len(node), len(graph.kind)))
    stores = np.isin(node, [nodes.node_of[output] for output in Mover(netlist).movable])
    fed = np.bincount(graph.target, minlength=len(graph.kind)) == 1
    movable = np.pad(stores, (0, crossings)) & (graph.kind == REGISTER) & fed
    least, most = np.zeros((2, len(netlist.net_names)), np.int32)
    for bounds, step in ((least, -1), (most, 1)):
        lags = Mover(netlist).furthest(step)
        bounds[list(lags)] = list(lags.values())
    gates, free = np.flatnonzero(graph.kind == GATE), _ANY_LAG * (graph.kind == CROSSING)

    def retimed(goal: float) -> tuple[float, Retiming]:
        for number in range(_TRIES_AT_VALUES):
            bounds = ((least[net] - free).astype(np.int32), (most[net] + free).astype(np.int32))
            period, lags = least_period(
                graph, Freedom(movable, leader.astype(np.int32), *bounds), goal, _PRECISION
            )
            mover = Mover(netlist)
            stuck = mover.move(dict(zip(net[gates].tolist(), lags[gates].tolist(), strict=True)))
            if not stuck:
                break
            most[stuck] = [mover.lags[gate] for gate in stuck]
            most[:] *= number < _TRIES_AT_VALUES - 2
        return period, mover.result()

    now, reachable = Paths(graph).slowest_period(), None
    for boldness in _BOLDNESS:
        period, retiming = retimed(
            goal if reachable is None else now - boldness * (now - reachable)
        )
        reachable = reachable or period
        if not retiming.lags:
            break
        result = problem_of(
            remove_unread(without_inverters(start_and_reset_at_zero(retiming.after)))
        )
        if result.whole.logic[0] <= most_logic:
            return retiming, result
    return None, problem
