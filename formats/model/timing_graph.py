"""A circuit as timing sees it: nodes with delays, joined by edges that take no time."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from formats.model.hypergraph import NONE, Flags, Indices, Reals

GATE, CROSSING, REGISTER, INPUT, OUTPUT = range(5)


class Delays(NamedTuple):
    """In nanoseconds."""

    logic: float  # a LUT, with the routing that leads to it
    carry: float  # a stage of a carry chain or of a wide multiplexer
    block: float  # out of a block RAM, or through a multiplier
    register: float  # from the clock to the output
    setup: float
    input: float
    output: float
    wire: float  # on the board

    @property
    def crossing(self) -> float:
        return self.output + self.wire + self.input


class ClockEdge(NamedTuple):
    """A clock domain: the flip-flops that one edge of one net clocks."""

    net: int
    falling: bool

    @property
    def number(self) -> int:
        """What stands for it in an array."""
        return 2 * self.net + self.falling

    @classmethod
    def numbered(cls, number: int) -> "ClockEdge":
        return cls(number >> 1, bool(number & 1))


class TimingGraph(NamedTuple):
    """Paths start at inputs and registers, and end at registers and outputs."""

    kind: Indices
    delay: Reals  # of a register, from its clock to its output
    domain: Indices  # of a register, the number of its ClockEdge
    source: Indices  # [edge]
    target: Indices
    setup: float = 0.0

    @property
    def clock(self) -> Indices:
        """Of each register, whichever edge it takes. NONE for the other nodes."""
        return self.domain >> 1

    def keeping(self, edges: Flags) -> "TimingGraph":
        return self._replace(source=self.source[edges], target=self.target[edges])

    def uncut(self) -> "TimingGraph":
        return self._replace(delay=np.where(self.kind == CROSSING, 0.0, self.delay))


def timing_graph(
    kind: ArrayLike,
    delay: ArrayLike,
    domain: ArrayLike,
    source: ArrayLike,
    target: ArrayLike,
    setup: float = 0.0,
) -> TimingGraph:
    columns = (kind, domain, source, target)
    kinds, domains, sources, targets = (np.array(column, np.int32) for column in columns)
    return TimingGraph(kinds, np.array(delay, np.float64), domains, sources, targets, setup)


class TimingBuilder:
    """Takes nodes in any order. Signals are any numbers; one that nothing drives is constant."""

    def __init__(self) -> None:
        self.nodes: list[tuple[int, float, int]] = []  # each one's kind, delay and domain
        self.owners: list[int] = []  # whatever the caller wants to know each node by
        self.node_of: dict[int, int] = {}
        self.reads: list[tuple[int, int]] = []

    def add(
        self,
        owner: int,
        kind: int,
        delay: float,
        reads: Iterable[int] = (),
        drives: Iterable[int] = (),
        edge: ClockEdge | None = None,
    ) -> None:
        node = len(self.nodes)
        self.nodes.append((kind, delay, edge.number if edge else NONE))
        self.owners.append(owner)
        self.reads += [(signal, node) for signal in reads]
        for signal in drives:
            self.node_of[signal] = node

    def kind_at(self, signal: int) -> int:
        """The kind of the node that drives a signal."""
        return self.nodes[self.node_of[signal]][0]

    def graph(self, setup: float) -> TimingGraph:
        driven = [(self.node_of[s], node) for s, node in self.reads if s in self.node_of]
        kind, delay, domain = np.array(self.nodes).reshape(-1, 3).T
        source, target = np.array(driven).reshape(-1, 2).T
        return timing_graph(kind, delay, domain, source, target, setup)
