"""The longest paths of a timing graph."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Flags, Indices, Reals, compress_rows
from formats.model.timing_graph import CROSSING, INPUT, OUTPUT, REGISTER, TimingGraph
from passes.runtime.kernel import inner_loop


class Rows(NamedTuple):
    """The edges that lead into each node."""

    start: Indices
    edge: Indices
    source: Indices

    @classmethod
    def of(cls, source: Indices, target: Indices, count: int) -> "Rows":
        start, edge = compress_rows(target, np.arange(len(target)), count)
        return cls(start, edge, source[edge])


class TimingPath(NamedTuple):
    period: float  # that it needs: twice its delay if it ends on the other edge of the clock
    delay: float
    nodes: list[int]


def topological_order(source: Indices, target: Indices, count: int) -> Indices:
    """The nodes, each after its sources, without those that are on or behind a loop."""
    order, waits = np.empty(count, np.int32), np.bincount(target, minlength=count).astype(np.int32)
    return order[: _sort(Rows.of(target, source, count), waits, order)]


@inner_loop
def _sort(outgoing: Rows, waits: Indices, order: Indices) -> int:
    count = 0
    for node in range(len(waits)):
        if waits[node] == 0:
            order[count], count = node, count + 1
    for position in range(len(waits)):
        if position == count:
            break
        for at in range(outgoing.start[order[position]], outgoing.start[order[position] + 1]):
            node = outgoing.source[at]
            waits[node] -= 1
            if waits[node] == 0:
                order[count], count = node, count + 1
    return count


@inner_loop
def _propagate(rows: Rows, order: Indices, delay: Reals, time: Reals, previous: Indices) -> None:
    """Find the latest arrivals.

    `time` holds when paths start at each node, and gets when the latest one leaves it.
    """
    for position in range(len(order)):
        node = order[position]
        for at in range(rows.start[node], rows.start[node + 1]):
            if time[rows.source[at]] > time[node]:
                time[node], previous[node] = time[rows.source[at]], rows.source[at]
        time[node] += delay[node]


class Paths:
    """Each register's data ends at a node of its own, after the graph's, so no path passes one."""

    def __init__(self, graph: TimingGraph) -> None:
        self.graph, self.registers = graph, np.flatnonzero(graph.kind == REGISTER)
        self.node = np.concatenate([np.arange(len(graph.kind)), self.registers])  # in the graph
        end = np.arange(len(graph.kind), dtype=np.int32)
        end[self.registers] = len(graph.kind) + np.arange(len(self.registers))
        self.target, self.kind = end[graph.target], graph.kind[self.node]
        self.domain, self.clock = graph.domain[self.node], graph.clock[self.node]
        self.delay = np.pad(graph.delay, (0, len(self.registers)), constant_values=graph.setup)
        self.is_data = np.arange(len(self.node)) >= len(graph.kind)
        self.order = topological_order(graph.source, self.target, len(self.node))
        self.incoming = Rows.of(graph.source, self.target, len(self.node))

    @property
    def has_loop(self) -> bool:
        return len(self.order) < len(self.node)

    def arrivals(self, starts: Flags, delay: Reals) -> tuple[Reals, Indices]:
        time, previous = np.where(starts, 0.0, -np.inf), np.full(len(starts), NONE, np.int32)
        _propagate(self.incoming, self.order, delay, time, previous)
        return time, previous

    def starts(self, clocks: Flags) -> Flags:
        return np.where(self.kind == REGISTER, clocks & ~self.is_data, self.kind == INPUT)

    def ends(self, clocks: Flags) -> Flags:
        return np.where(self.is_data, clocks, self.kind == OUTPUT)

    def worst(self, clock: int, count: int) -> list[TimingPath]:
        """A clock's worst paths, to different ends. Those from or to other clocks are not timed."""
        own, found = self.clock == clock, dict[int, TimingPath]()
        for domain in np.unique(self.domain[own & self.is_data]).tolist() or [NONE]:
            is_same = own & (self.domain == domain)
            for factor, starts, ends in (
                (1, self.starts(is_same), self.ends(is_same)),
                (2, is_same & ~self.is_data, own & ~is_same & self.is_data),
            ):
                time, previous = self.arrivals(starts, self.delay)
                reached = np.flatnonzero(ends & (time > -np.inf))
                for end in reached[np.argsort(-time[reached], kind="stable")[:count]].tolist():
                    path = TimingPath(factor * time[end], time[end], self._trace(previous, end))
                    found[end] = max(path, found.get(end, path))
        return sorted(found.values(), key=lambda path: -path.period)[:count]

    def _trace(self, previous: Indices, end: int) -> list[int]:
        nodes = [end]
        while previous[nodes[-1]] != NONE:
            nodes.append(int(previous[nodes[-1]]))
        return [int(self.node[node]) for node in reversed(nodes)]

    @cached_property
    def clocks(self) -> list[int]:
        """NONE stands for the clock of a circuit that has no register."""
        return np.unique(self.clock[self.registers]).tolist() or [NONE]

    def period(self, clock: int) -> float:
        return max((float(path.period) for path in self.worst(clock, 1)), default=0.0)

    def slowest_period(self) -> float:
        return max(map(self.period, self.clocks))

    def most_crossings(self, clock: int) -> int:
        own = self.clock == clock
        time, _ = self.arrivals(self.starts(own), (self.kind == CROSSING).astype(np.float64))
        return int(time[self.ends(own)].max(initial=0))

    @cached_property
    def _outgoing(self) -> Rows:
        return Rows.of(self.target, self.graph.source, len(self.node))

    def remainders(self, delay: Reals) -> Reals:
        """The longest path from each node's input to any end, whatever its clocks."""
        time = np.where(self.ends(np.ones(len(self.node), np.bool_)), 0.0, -np.inf)
        following = np.full(len(time), NONE, np.int32)
        _propagate(self._outgoing, self.order[::-1].copy(), delay, time, following)
        return time

    def longest_through_edges(self) -> Reals:
        """The delay of the longest path along each edge, whatever its clocks."""
        before, _ = self.arrivals(self.starts(np.ones(len(self.node), np.bool_)), self.delay)
        through: Reals = before[self.graph.source] + self.remainders(self.delay)[self.target]
        return through
