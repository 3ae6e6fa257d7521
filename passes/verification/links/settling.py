"""Proves that every net has settled before its slot, and finds the period that this gives.

Times count from the link edge at which a clock's edge is first seen. The design's registers have
changed by then at the latest. They may have done so a link cycle before, which adds to the period.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Set
from functools import reduce
from math import ceil, inf, isinf
from operator import or_
from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE
from formats.model.timing_graph import CROSSING, GATE, INPUT, OUTPUT
from passes.verification.counts.board_timing import BoardTiming
from passes.verification.counts.hazards import controls_of
from passes.verification.links.circuit import LinkError
from passes.verification.links.wires import Links

_TOLERANCE = 1e-6


class Pace(NamedTuple):
    cycles: int  # of the link clock in one of the main clock, or with none in the longest delay
    least_cycles: int  # if no net had to wait for another's slot
    fewest: int  # for any clock, so that its release fits in half a period
    waits: dict[int, int]  # for a whole frame to begin, by receiver
    input_allowance: float | None  # how much later every input could change, if any has a slot


class Settling:
    def __init__(self, timing: BoardTiming, links: Links, mhz: float) -> None:
        """`timing` is of the board with plain wires."""
        self.timing, self.links, self.cycle = timing, links, 1000 / mhz
        self.paths, self.name = timing.paths, timing.flat.label
        self.receiver_at = {timing.builder.node_of[net]: net for net in links.deliveries.received}
        start, source = self.paths.incoming.start.tolist(), self.paths.incoming.source.tolist()
        self.sources = {
            node: source[start[node] : start[node + 1]] for node in self.paths.order.tolist()
        }
        cause = links.deliveries.cause
        self.main = cause._replace(net=timing.clocks[self.name(cause.net)]) if cause else None

    def pace(self) -> Pace:
        """Check the schedule, and give `timing` the delay that each receiver really has."""
        if self.paths.has_loop:
            raise LinkError("the netlists hold a combinational loop")
        self._refuse_slow_control()
        waits = self._waits()
        deliveries, gating = self.links.deliveries, self.links.gating
        first = gating.latency or min(map(deliveries.sampled_in, deliveries.cycle), default=0)
        lag = max((value.lag for value in deliveries.received.values()), default=0)
        fewest = 2 * gating.latency + 2
        allowance = self._input_allowance()
        self.timing.set_delays(self._delays(waits, lambda _, ready: max(ready, first)))
        least = max(self._cycles(), fewest, first + lag + self._fullest_way())
        self.timing.set_delays(self._delays(waits, self._scheduled))
        cycles = max(self._cycles(), fewest, deliveries.frame, deliveries.quiet)
        by_receiver = {self.receiver_at[node]: wait for node, wait in waits.items()}
        return Pace(cycles, min(least, cycles), fewest, by_receiver, allowance)

    def _input_allowance(self) -> float | None:
        deliveries, own = self.links.deliveries, self.paths.delay.tolist()
        due = [inf] * len(own)  # when each node's output must have settled
        for node, sources in reversed(self.sources.items()):
            needed = due[node] - own[node]
            if (receiver := self.receiver_at.get(node)) is not None:
                way = deliveries.received[receiver].delay + self.timing.delays.setup
                needed = deliveries.sampled_in(receiver) * self.cycle - way
            for source in sources:
                due[source] = min(due[source], needed)
        inputs = np.flatnonzero(self.paths.kind == INPUT).tolist()
        least = min((due[node] - own[node] for node in inputs), default=inf)
        return None if isinf(least) else max(least, 0.0)

    def refuse_unsteady_outputs(self, waits: Mapping[int, int]) -> None:
        """No output that logic makes may show the nets that share wires arriving."""
        deliveries, kind = self.links.deliveries, self.paths.kind.tolist()
        late, unsteady = set[int](), set[int]()
        for node, sources in self.sources.items():
            receiver = self.receiver_at.get(node)
            if receiver is not None or not late.isdisjoint(sources):
                late.add(node)
            if receiver in deliveries.steady and not waits[receiver]:
                continue
            is_logic = kind[node] == GATE and receiver is None
            takes_logic = receiver is not None and any(self._is_made(own) for own in sources)
            if (is_logic and node in late) or takes_logic or not unsteady.isdisjoint(sources):
                unsteady.add(node)
            if node in unsteady and kind[node] == OUTPUT and self.links.gating.openers:
                name = self.name(self.timing.builder.owners[node])
                raise LinkError(f"output '{name}' shows the nets that share wires arriving")

    def _is_made(self, node: int) -> bool:
        """Whether logic makes what a node hands on."""
        while self.paths.kind[node] == CROSSING and self.sources[node]:
            node = self.sources[node][0]
        return bool(self.paths.kind[node] == GATE)

    def _cycles(self) -> int:
        paths = self.timing.paths
        period = paths.slowest_period() if self.main is None else paths.period(self.main.net)
        return ceil(period / self.cycle - _TOLERANCE)

    def _scheduled(self, receiver: int, ready: int) -> int:
        if (cycle := self.links.deliveries.sampled_in(receiver)) < ready:
            cause = f"is sent too early: it is taken in link cycle {cycle}, and needs until {ready}"
            raise LinkError(f"'{self.name(receiver)}' {cause}")
        return cycle

    def _delays(
        self, waits: Mapping[int, int], sampled_in: Callable[[int, int], int]
    ) -> dict[int, float]:
        """The delay of each receiver's node. `sampled_in` has its cycle, given the soonest."""
        delays, own = self.timing.delays, self.paths.delay.tolist()
        in_frame, from_edge, result = [0.0] * len(own), [0.0] * len(own), {}
        for node, sources in self.sources.items():
            settled = max((in_frame[source] for source in sources), default=0.0)
            since_edge = max((from_edge[source] for source in sources), default=0.0)
            if (receiver := self.receiver_at.get(node)) is None:
                in_frame[node], from_edge[node] = settled + own[node], since_edge + own[node]
                continue
            value = self.links.deliveries.received[receiver]
            arrives = settled + value.delay + delays.setup
            cycle = sampled_in(receiver, ceil(arrives / self.cycle - _TOLERANCE)) + value.lag
            in_frame[node] = cycle * self.cycle + delays.register
            from_edge[node] = in_frame[node] + (1 + waits[node]) * self.cycle
            result[node] = from_edge[node] - since_edge
        return result

    def _waits(self) -> dict[int, int]:
        """The link cycles that each receiver's net may wait for a whole frame to begin.

        A net of another clock may just miss one frame, and the main clock may cut the next short.
        """
        paths, domain = self.paths, self.paths.domain.tolist()
        before, after = ([0] * len(domain) for _ in range(2))  # a bit for each clock edge
        is_late = dict.fromkeys(self.receiver_at, True)
        for node, sources in self.sources.items():
            before[node] = reduce(or_, (before[source] for source in sources), 0)
            if domain[node] != NONE:
                (after if paths.is_data[node] else before)[node] = 1 << domain[node]
            if any(source in is_late for source in sources):
                is_late[node] = True
        for node, sources in reversed(self.sources.items()):
            for source in sources:
                after[source] |= after[node]
        self._refuse_late_controls(is_late.keys())
        frame, waits = self.links.deliveries.frame, {}
        for node, receiver in self.receiver_at.items():
            edges = before[node] | after[node]
            if edges.bit_count() > 1:
                raise LinkError(
                    f"'{self.name(receiver)}' passes between two clocks, but shares a wire"
                )
            if self.main is None:
                waits[node] = frame
            else:
                waits[node] = 0 if edges in (0, 1 << self.main.number) else 2 * frame
        return waits

    def _refuse_late_controls(self, late: Set[int]) -> None:
        flat, node_of = self.timing.flat, self.timing.builder.node_of
        for cell in (cell for cells in flat.cells.values() for cell in cells):
            for role, signal in controls_of(cell, flat.family):
                if node_of.get(signal) in late:
                    raise LinkError(
                        f"{role} '{self.name(signal)}' depends on a net that shares a wire"
                    )

    def _refuse_slow_control(self) -> None:
        """A path between the links' flip-flops has one cycle, unless a receiver starts it."""
        roles, delays = self.links.roles, self.timing.delays
        ends = [net for stored in roles.flip_flops.values() for net in (stored.data, stored.enable)]
        time = dict.fromkeys(roles.flip_flops.keys() - roles.receivers, delays.register)
        for gate in roles.cone(ends):
            latest = max(time.get(net, 0.0) for net in gate.inputs)
            time[gate.output] = latest + roles.circuit.delay.get(gate.output, 0.0)
        if (
            needed := max(time.get(net, 0.0) for net in ends) + delays.setup
        ) > self.cycle + _TOLERANCE:
            raise LinkError(
                f"the links need {needed:g} ns, and the link clock gives {self.cycle:g}"
            )

    def _fullest_way(self) -> int:
        """The most nets for each wire that go from one device to another, rounded up."""
        devices, nets, wires = self.timing.devices, Counter[tuple[str, str]](), defaultdict(set)
        for node in np.flatnonzero(self.paths.kind == CROSSING).tolist():
            if sources := self.sources[node]:
                way, receiver = (devices[sources[0]], devices[node]), self.receiver_at.get(node)
                nets[way] += 1
                wires[way].add(self.links.deliveries.received[receiver].wire if receiver else ~node)
        return max((ceil(nets[way] / len(wires[way])) for way in nets), default=0)
