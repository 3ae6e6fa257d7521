"""Retimes a mapped netlist for the crossings of a given placement. Copies of a gate move alike."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Amounts, Indices
from formats.model.netlist import Netlist
from formats.model.retiming import Retiming
from formats.model.timing_graph import CROSSING, GATE, REGISTER, Delays, TimingGraph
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


class Movable(Protocol):
    """The part of a netlist that may be retimed, as gates with the netlist's own nets."""

    @property
    def gates(self) -> Netlist: ...

    def restored(self, retiming: Retiming, gates: Netlist) -> tuple[Retiming, Netlist]:
        """The whole netlist with those gates, and the retiming with all that its proof needs."""


class AllGates(NamedTuple):
    gates: Netlist

    @classmethod
    def of(cls, problem: HalfProblem) -> "AllGates":
        return cls(problem.netlist)

    def restored(self, retiming: Retiming, gates: Netlist) -> tuple[Retiming, Netlist]:
        return retiming, gates


def retime_for_cut(
    problem: Problem,
    assignment: Assignment,
    delays: Delays,
    goal: float,
    most_logic: float,
    problem_of: Callable[[Netlist], Problem],
    movable_of: Callable[[Any], Movable] = AllGates.of,
) -> tuple[Retiming | None, Problem]:
    """Retime for the least period, or for `goal`, and return the moves with the new problem.

    It does so less boldly if the result would take too much logic.
    """
    part, nodes = movable_of(problem), problem.timing_nodes(delays)
    netlist, copyable = part.gates, problem.graph.copyable
    single = {f.output for f in netlist.flip_flops if not copyable[problem.cell_of[f.output]]}
    timing = problem_timing(problem, delays)
    graph, node, edge = timing.placed(assignment)
    stored = {nodes.node_of[net]: f.data for net, f in Mover(netlist, single).movable.items()}
    data = np.full(len(nodes.owners), NONE)
    data[list(stored)] = [nodes.node_of.get(net, len(data)) for net in stored.values()]
    graph = _with_controls_apart(graph, timing.graph.source[edge], data[timing.graph.target[edge]])
    crossings = len(graph.kind) - len(node)
    net = np.pad(np.array(nodes.owners, np.int32)[node], (0, crossings))
    leader = np.append(np.searchsorted(node, node), np.arange(len(node), len(graph.kind)))
    stores = np.isin(node, list(stored))
    fed = np.bincount(graph.target, minlength=len(graph.kind)) == 1
    movable = np.pad(stores, (0, crossings)) & (graph.kind == REGISTER) & fed
    least, most = np.zeros((2, len(netlist.net_names)), np.int32)
    for bounds, step in ((least, -1), (most, 1)):
        lags = Mover(netlist, single).furthest(step)
        bounds[list(lags)] = list(lags.values())
    gates, free = np.flatnonzero(graph.kind == GATE), _ANY_LAG * (graph.kind == CROSSING)

    def retimed(goal: float) -> tuple[float, Retiming]:
        for number in range(_TRIES_AT_VALUES):
            bounds = ((least[net] - free).astype(np.int32), (most[net] + free).astype(np.int32))
            period, lags = least_period(
                graph, Freedom(movable, leader.astype(np.int32), *bounds), goal, _PRECISION
            )
            mover = Mover(netlist, single)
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
        plain = remove_unread(without_inverters(start_and_reset_at_zero(retiming.after)))
        retiming, whole = part.restored(retiming, plain)
        result = problem_of(whole)
        if result.whole.logic[0] <= most_logic:
            return retiming, result
    return None, problem


def _with_controls_apart(graph: TimingGraph, source: Indices, data: Amounts) -> TimingGraph:
    """The graph in which the controls of movable registers end at one more register, which stays.

    For each of the first edges, `source` is its node in the uncut graph, and `data` the node that
    its target stores, or NONE if that is not a movable register.
    """
    controls = np.flatnonzero((data != NONE) & (data != source))
    if not len(controls):
        return graph
    target = graph.target.copy()
    target[controls] = len(graph.kind)
    return graph._replace(
        kind=np.append(graph.kind, np.int32(REGISTER)),
        delay=np.append(graph.delay, 0.0),
        domain=np.append(graph.domain, graph.domain[graph.target[controls[0]]]),
        target=target,
    )
