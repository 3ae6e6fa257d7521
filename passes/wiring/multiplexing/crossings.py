"""The timing of a placed design, in which each segment's delay can be set."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Indices, Reals, compress_rows
from formats.model.timing_graph import CROSSING, OUTPUT, Delays, timing_graph
from formats.port_delays import PortDelays
from passes.packing.problem import Problem
from passes.timing.paths import Paths
from passes.wiring.multiplexing.domains import Domains
from passes.wiring.segments import Segment


class Between(NamedTuple):
    """Some nodes, and after them the logic that lies on paths from one of those to another."""

    start: Indices  # of each node's readers
    readers: Indices
    arrival: Reals  # at each node's input, by paths through none of them
    delay: Reals
    tail: Reals  # from each of the first nodes to an end, through no other of those


class Crossings:
    """A node for each copy of a node of the design, then one for each segment with a sender."""

    def __init__(
        self,
        problem: Problem,
        domains: Domains,
        placed: Assignment,
        chips: int,
        segments: Sequence[Segment],
        delays: Delays,
        outside: PortDelays,
        least_input_delay: float = 0.0,
    ) -> None:
        nodes = domains.nodes
        owner = problem.cell_of[np.array(nodes.owners, np.int32)]
        holds = placed.matrix(chips)[owner] & (owner != NONE)[:, None]
        holds[owner == NONE, 0] = True  # a port has one node, which stands for all chips
        original, chip = holds.nonzero()
        copy = np.full(holds.shape, NONE, np.int32)
        copy[original, chip] = np.arange(len(original))
        copy[owner == NONE] = copy[owner == NONE, :1]

        # [net, chip]: the node that gives the net there
        source = np.full((len(problem.cell_of), chips), NONE, np.int32)
        source[list(nodes.node_of)] = copy[list(nodes.node_of.values())]
        sent = [segment for segment in segments if segment.sender]
        self.node_of = {segment: len(original) + number for number, segment in enumerate(sent)}
        for segment, node in self.node_of.items():
            source[segment.net, [end.chip for end in segment.receivers]] = node
        senders = [source[s.net, s.sender.chip] for s in sent if s.sender]

        net, reader = np.array(nodes.reads, np.int32).reshape(-1, 2).T
        read, reading_chip = holds[reader].nonzero()
        sources = np.concatenate([source[net[read], reading_chip], senders])
        targets = np.concatenate([copy[reader[read], reading_chip], list(self.node_of.values())])
        # A port that a further chip drives ends a path of its own.
        ports = [self.node_of[segment] for segment in sent if segment.is_port]
        first_port = len(original) + len(sent)
        sources = np.concatenate([sources, ports])
        targets = np.concatenate([targets, first_port + np.arange(len(ports))])
        before, after = outside.by_net(problem.netlist.ports)
        uncut = np.array(nodes.nodes).reshape(-1, 3)
        for port in problem.netlist.input_nets():
            uncut[nodes.node_of[port], 1] += max(before.get(port, 0.0), least_input_delay)
        kind, delay, domain = uncut[original].T
        at_ports = [after.get(segment.net, 0.0) for segment in sent if segment.is_port]
        self._graph = timing_graph(
            np.concatenate([kind, [CROSSING] * len(sent), [OUTPUT] * len(ports)]),
            np.concatenate([delay, [delays.crossing] * len(sent), at_ports]),
            np.concatenate([domain, [NONE] * (len(sent) + len(ports))]),
            sources[sources != NONE],
            targets[sources != NONE],
            delays.setup,
        )
        self._paths = Paths(self._graph)
        self._every = np.ones(len(self._paths.node), np.bool_)
        self._starts = self._paths.starts(self._every)
        is_late = self.arrivals((self._paths.kind == CROSSING).astype(np.float64)) > 0
        # The ports that would show nets arriving one after another.
        self.unsteady = [
            segment
            for segment, sender in zip(sent, senders, strict=True)
            if segment.is_port and segment.net in domains.steadied and is_late[sender]
        ]

    def direct_delays(self) -> Reals:
        """The delay of each node, if every segment has a wire of its own."""
        return self._paths.delay.copy()

    def arrivals(self, delay: Reals) -> Reals:
        """When each node's output settles after a clock edge. A constant settles at 0."""
        return np.maximum(self._paths.arrivals(self._starts, delay)[0], 0)

    def remainders(self, delay: Reals) -> Reals:
        """The longest path onward from each node's output."""
        return np.maximum(self._paths.remainders(delay) - delay, 0)

    def between(self, nodes: Indices) -> Between:
        paths, marks = self._paths, np.zeros(len(self._every))
        marks[nodes] = 1
        is_kept = (self.arrivals(marks) > 0) & (paths.remainders(marks) > 0) & (marks == 0)
        kept = np.concatenate([nodes, np.flatnonzero(is_kept)])
        number = np.full(len(marks), NONE, np.int32)
        number[kept] = np.arange(len(kept))
        source, target = number[self._graph.source], number[paths.target]
        is_inner, enters = (source != NONE) & (target != NONE), (source == NONE) & (target != NONE)
        arrival = np.zeros(len(kept))
        before = self.arrivals(paths.delay)[self._graph.source[enters]]
        np.maximum.at(arrival, target[enters], before)
        onward, tail = paths.remainders(np.where(marks, -np.inf, paths.delay)), np.zeros(len(marks))
        np.maximum.at(tail, self._graph.source, onward[paths.target])
        start, readers = compress_rows(source[is_inner], target[is_inner], len(kept))
        return Between(start, readers, arrival, paths.delay[kept], tail[nodes])

    def period(self, delay: Reals) -> float:
        """The longest period of any clock, with paths between its two edges counted twice."""
        return Paths(self._graph._replace(delay=delay[: len(self._graph.kind)])).slowest_period()
