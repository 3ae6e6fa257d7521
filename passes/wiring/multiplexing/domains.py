"""Which nets may share a wire.

A net that shares a wire arrives late, and the nets that depend on it pass through wrong values
meanwhile. That does no harm between the registers of one clock edge. So every net keeps a wire of
its own that leads to a clock, to a pin that is sampled at any moment, or to another clock edge.

An output that logic makes would show those wrong values. Two registers steady it, if it belongs to
the main clock and carries no clock itself. Otherwise its nets keep wires of their own too.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Self

from formats.model.hypergraph import NONE
from formats.model.netlist import FIRST_NET
from formats.model.timing_graph import (
    GATE,
    INPUT,
    OUTPUT,
    REGISTER,
    ClockEdge,
    Delays,
    TimingBuilder,
)
from passes.packing.problem import Problem
from passes.timing.paths import Paths

_SEVERAL = -2  # as a label, beside NONE and the numbers of clock edges


@dataclass(frozen=True)
class Domains:
    nodes: TimingBuilder  # of the uncut design
    clocks: dict[ClockEdge, set[int]]  # the problem's cells that each one clocks
    of_net: dict[int, ClockEdge | None]  # for each net that may share a wire; None between ports
    main: ClockEdge | None  # the edge that clocks the most cells
    steadied: frozenset[int]  # the outputs that get registers, if any of their nets crosses
    has_one_edge: bool  # and no cell that may act at another

    @classmethod
    def of(cls, problem: Problem, delays: Delays) -> Self:
        nodes, clocks = problem.timing_nodes(delays), defaultdict(set)
        edges = {n: ClockEdge.numbered(n) for n in {domain for *_, domain in nodes.nodes} - {NONE}}
        for (*_, domain), owner in zip(nodes.nodes, nodes.owners, strict=True):
            if domain != NONE and edges[domain].net >= FIRST_NET:
                clocks[edges[domain]].add(int(problem.cell_of[owner]))
        edge_of = {clock.net: clock for clock in sorted(clocks, reverse=True)}  # rising if any
        opaque = list(filter(problem.follows_any_clock, range(len(problem.cells))))
        for number in opaque:
            for net in edge_of.keys() & problem.cells[number].inputs:
                clocks[edge_of[net]].add(number)
        untimed = (
            problem.untimed_nets()
            | {clock.net for clock in clocks}
            | _unread_by_paths(problem, nodes)
        )
        main = max(sorted(clocks), key=lambda clock: len(clocks[clock]), default=None)
        labels = _labels(nodes, untimed)
        made = _made_by_logic(nodes) if main else set()
        may_be_steadied = set(problem.netlist.output_nets()) - _carrying_clocks(problem, nodes)
        steadied = {
            net
            for net in made & may_be_steadied - problem.netlist.pad_nets()
            if main and labels[net] in (NONE, main.number)
        }
        if made - steadied:
            labels = _labels(nodes, untimed | made - steadied)
        of_net = {net: edges.get(label) for net, label in labels.items() if label != _SEVERAL}
        steadied &= of_net.keys()
        return cls(
            nodes,
            dict(sorted(clocks.items())),
            of_net,
            main,
            frozenset(steadied),
            len(clocks) == 1 and not opaque,
        )

    def may_share(self, net: int) -> bool:
        return net in self.of_net

    def busiest(self, nets: Iterable[int]) -> ClockEdge | None:
        """The clock edge to which most of the nets belong, or the first if none has one."""
        counts = Counter(self.of_net[net] for net in nets)
        return max(self.clocks, key=counts.__getitem__, default=None)

    def is_timed_by(self, net: int, clock: ClockEdge | None) -> bool:
        """Whether the net's paths start at that edge. Those between ports count as doing so."""
        return clock is not None and self.of_net[net] in (None, clock)


def _unread_by_paths(problem: Problem, nodes: TimingBuilder) -> set[int]:
    """The nets that some cell reads at a pin that no timed path enters."""
    timed = {(net, int(problem.cell_of[nodes.owners[node]])) for net, node in nodes.reads}
    return {
        net
        for number, cell in enumerate(problem.cells)
        for net in cell.inputs
        if (net, number) not in timed and net not in cell.outputs
    }


def _made_by_logic(nodes: TimingBuilder) -> set[int]:
    """The nets that a gate drives, and that leave the design."""
    leaving = {net for net, node in nodes.reads if nodes.nodes[node][0] == OUTPUT}
    return {net for net in leaving & nodes.node_of.keys() if nodes.kind_at(net) == GATE}


def _carrying_clocks(problem: Problem, nodes: TimingBuilder) -> set[int]:
    """The nets that a clock reaches through gates."""
    readers = defaultdict(list)
    for net, node in nodes.reads:
        if nodes.nodes[node][0] == GATE:
            readers[net].append(nodes.owners[node])
    reached = list(problem.clocks.root_of)
    for net in reached:
        reached += readers.pop(net, ())
    return set(reached)


def _joined(first: int, second: int) -> int:
    return second if first in (NONE, second) else first if second == NONE else _SEVERAL


def _labels(nodes: TimingBuilder, untimed: set[int]) -> dict[int, int]:
    """For each net, the one clock edge at which its paths start and end; or NONE or _SEVERAL."""
    reads, drives = defaultdict(list), defaultdict(list)
    for net, node in nodes.reads:
        reads[node].append(net)
    for net, node in nodes.node_of.items():
        drives[node].append(net)
    order = Paths(nodes.graph(0.0)).order.tolist()
    gates = [node for node in order if node < len(nodes.nodes) and nodes.nodes[node][0] == GATE]
    before: dict[int, int] = defaultdict(lambda: NONE)
    after: dict[int, int] = defaultdict(lambda: NONE, dict.fromkeys(untimed, _SEVERAL))
    for node, (kind, _, domain) in enumerate(nodes.nodes):
        if kind == REGISTER:
            before.update(dict.fromkeys(drives[node], domain))
            after.update({net: _joined(after[net], domain) for net in reads[node]})
        elif kind == INPUT and nodes.nodes[node][1] == 0:  # a black box, and no pad
            before.update({net: _SEVERAL for net in drives[node] if net in untimed})
    for node in gates:
        label = reduce(_joined, (before[net] for net in reads[node]), NONE)
        before.update(dict.fromkeys(drives[node], label))
    for node in reversed(gates):
        label = reduce(_joined, (after[net] for net in drives[node]), NONE)
        after.update({net: _joined(after[net], label) for net in reads[node]})
    return {net: _joined(before[net], after[net]) for net in nodes.node_of}
