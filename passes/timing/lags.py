"""Leiserson and Saxe's retiming: how many registers to move back over each node.

For a given period, a node's lag is raised only when an edge or a path forces it, which gives the
least retiming that meets the period. The same on the reversed graph then undoes every forward move
that is not needed.
"""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Flags, Indices, Reals
from formats.model.timing_graph import CROSSING, GATE, INPUT, OUTPUT, REGISTER, TimingGraph
from passes.runtime.kernel import inner_loop
from passes.timing.paths import Paths, Rows, topological_order

_EPSILON = 1e-6


class Freedom(NamedTuple):
    """How each node of a graph may be retimed."""

    movable: Flags  # registers, each with one input
    leader: Indices  # a node whose lag it must share: copies of one gate have one
    least: Indices
    most: Indices

    @classmethod
    def unlimited(cls, graph: TimingGraph) -> "Freedom":
        count, stores = len(graph.kind), graph.kind == REGISTER
        reach = np.full(count, stores.sum(), np.int32)
        single = np.bincount(graph.target, minlength=count) == 1
        return cls(stores & single, np.arange(count, dtype=np.int32), -reach, reach)


class _RegisterGraph(NamedTuple):
    rows: Rows
    registers: Indices  # [edge]
    order: Indices
    delay: Reals
    leader: Indices
    most: Indices


def least_period(
    graph: TimingGraph, freedom: Freedom, goal: float = 0.0, precision: float = 0.0
) -> tuple[float, Indices]:
    """The least period, though none below `goal`, and the lags that reach it with few moves."""
    onward, least = _network(graph, freedom)
    period = float(Paths(graph).longest_through_edges().max(initial=0))
    launch = float(graph.delay[freedom.movable].max(initial=0))
    overhead, best = launch + graph.setup, np.zeros_like(least)
    low, failed = goal, False
    while period - low > precision * period + 5 * _EPSILON:
        # A period often cannot be bettered at all, and one try just below it shows that.
        tried = period * (1 - precision) - 4 * _EPSILON if failed else (low + period) / 2
        lags, time = least.copy(), np.zeros(len(least))
        if failed := not _settle(onward, tried - overhead, lags, least.copy(), time):
            low = tried
        else:
            period, best = float(time.max()) + overhead, lags
    sources = np.repeat(np.arange(len(least), dtype=np.int32), np.diff(onward.rows.start))
    rows = Rows.of(sources, onward.rows.source, len(least))
    back = onward._replace(
        rows=rows,
        registers=onward.registers[rows.edge],
        order=onward.order[::-1].copy(),
        most=-best,
    )
    lags = -np.maximum(best, 0)
    if best.any() and _settle(back, period - overhead, lags, lags.copy(), np.zeros(len(lags))):
        best = -lags
    return period, best[onward.leader[: len(graph.kind)]]


def _network(graph: TimingGraph, freedom: Freedom) -> tuple[_RegisterGraph, Indices]:
    """Movable registers become counts on edges. Each other one gets a second node, for its data."""
    count, movable = len(graph.kind), freedom.movable.copy()
    data = np.full(count, NONE, np.int32)
    data[graph.target] = graph.source
    chained = movable[graph.target]
    ordered = np.zeros(count, np.bool_)
    ordered[topological_order(graph.source[chained], graph.target[chained], count)] = True
    movable &= ordered  # a ring of registers alone stays
    origin, depth = np.where(movable, data, np.arange(count)), movable.astype(np.int32)
    while movable[origin].any():
        origin, depth = origin[origin], depth + depth[origin]
    kept = graph.keeping(~movable[graph.target])
    source, registers = origin[kept.source].astype(np.int32), depth[kept.source]
    target = np.where(graph.kind[kept.target] == REGISTER, kept.target + count, kept.target)
    target = target.astype(np.int32)
    launch = graph.delay[freedom.movable].max(initial=0)
    paid = np.select(
        [np.isin(graph.kind, (INPUT, REGISTER)), graph.kind == OUTPUT], [launch, graph.setup]
    )
    delay = np.pad(np.maximum(graph.delay - paid, 0), (0, count))
    is_free = np.isin(graph.kind, (GATE, CROSSING))
    least, most = (np.pad(lags * is_free, (0, count)) for lags in (freedom.least, freedom.most))
    leader = np.concatenate([freedom.leader, np.arange(count, 2 * count)]).astype(np.int32)
    order = topological_order(source[registers == 0], target[registers == 0], 2 * count)
    rows = Rows.of(source, target, 2 * count)
    return _RegisterGraph(rows, registers[rows.edge], order, delay, leader, most), least


@inner_loop
def _settle(
    network: _RegisterGraph, period: float, lags: Indices, timed: Indices, time: Reals
) -> bool:
    """Raise `lags` until no path is too long. `time` of a node holds for the lag in `timed`."""
    rows, leader = network.rows, network.leader
    changed = True
    while changed:
        changed = False
        for position in range(len(network.order)):
            node = network.order[position]
            lag, latest = lags[leader[node]], 0.0
            for at in range(rows.start[node], rows.start[node + 1]):
                source = rows.source[at]
                needed = lags[leader[source]] - network.registers[at]
                if needed > lag:
                    lag, latest = needed, 0.0
                if needed == lag and timed[source] == lags[leader[source]]:
                    latest = max(latest, time[source])
            if latest + network.delay[node] > period + _EPSILON:
                lag, latest = lag + 1, 0.0
            if lag > network.most[leader[node]] or network.delay[node] > period + _EPSILON:
                return False
            latest += network.delay[node]
            if lag != timed[node] or latest > time[node]:
                lags[leader[node]] = timed[node] = lag
                time[node], changed = latest, True
    return True
