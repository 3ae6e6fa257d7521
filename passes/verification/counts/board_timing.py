"""The timing of a board, from its written netlists."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Mapping
from itertools import count

import numpy as np

from formats.model.hypergraph import NONE
from formats.model.netlist import Instance
from formats.model.timing_graph import (
    CROSSING,
    GATE,
    INPUT,
    OUTPUT,
    REGISTER,
    Delays,
    TimingBuilder,
)
from formats.port_delays import PortDelays
from formats.results.fields import ClockFields, PathFields, StepFields, TimingFields
from passes.timing.bounds import iteration_bound, path_bound
from passes.timing.paths import Paths, TimingPath
from passes.verification.written import Flat

_WORST_PATHS = 5
_KINDS = {
    GATE: "logic",
    CROSSING: "crossing",
    REGISTER: "register",
    INPUT: "input",
    OUTPUT: "output",
}


class BoardTiming(ABC):
    """The paths of a written board. Each kind of family says what its cells add to them."""

    def __init__(self, flat: Flat, delays: Delays, speeds: Mapping[str, Delays]) -> None:
        self.flat, self.delays, self.builder = flat, delays, TimingBuilder()
        self.devices: list[str] = []  # of each node
        self.clocks: dict[str, int] = defaultdict(count().__next__)
        self._leaving = {
            bit for port in flat.ports if port.direction != "input" for bit in port.bits
        }
        for device, cells in flat.cells.items():
            self.delays = speeds.get(device, delays)
            for cell in cells:
                self._add(cell)
            self.devices += [device] * (len(self.builder.nodes) - len(self.devices))
        self.delays, self.graph = delays, self.builder.graph(delays.setup)
        self.paths, self._uncut = Paths(self.graph), self.graph.uncut()

    def set_delays(self, delays: Mapping[int, float]) -> None:
        """Give some nodes other delays."""
        for node, delay in delays.items():
            kind, _, domain = self.builder.nodes[node]
            self.builder.nodes[node] = (kind, delay, domain)
        self.graph = self.builder.graph(self.delays.setup)
        self.paths = Paths(self.graph)

    def add_port_delays(self, stated: PortDelays) -> None:
        """Count the time that the world outside takes in the paths from and to the ports."""
        (before, after), longer = stated.by_net(self.flat.ports), {}
        for node, (kind, delay, _) in enumerate(self.builder.nodes if before or after else ()):
            signal = self.builder.owners[node]
            if kind == INPUT and (pad := self.flat.trace(signal)[0]) in before:
                longer[node] = delay + before[pad]
            elif kind == OUTPUT and signal in after:
                longer[node] = delay + after[signal]
        if longer:
            self.set_delays(longer)
            self._uncut = self.graph.uncut()

    def _clock(self, signal: int) -> int:
        return self.clocks[self.flat.label(signal)]

    def _add(self, cell: Instance) -> None:
        add, delays = self.builder.add, self.delays
        if buffer := self.flat.plain_buffer(cell):
            role, taken, given = buffer
            sender, sent = self.flat.relays.get(taken, ("", 0))
            if role == "clock":
                add(given, GATE, 0.0, [taken], [given])
            elif role == "output":
                add(given, OUTPUT, delays.output, [taken] * (given in self._leaving))
            elif sender == "output":
                add(given, CROSSING, delays.crossing, [sent], [given])
            else:
                add(given, INPUT, delays.input, drives=[given])
        else:
            self._add_logic(cell)

    @abstractmethod
    def _add_logic(self, cell: Instance) -> None:
        """Add the nodes of a cell that is more than a plain buffer."""

    def fields(self, least_periods: Mapping[int, float]) -> TimingFields:
        """The report's `timing`.

        Links can hold some clocks to longer periods than their paths do.
        """
        paths, uncut = self.paths, Paths(self._uncut)
        name = {number: name for name, number in self.clocks.items()}
        worst = {clock: paths.worst(clock, _WORST_PATHS) for clock in paths.clocks}
        period = {c: max((path.period for path in own), default=0.0) for c, own in worst.items()}
        period = {clock: max(own, least_periods.get(clock, 0.0)) for clock, own in period.items()}
        ranked = sorted(period, key=lambda clock: (-period[clock], name.get(clock, "")))
        clocks: list[ClockFields] = [
            {
                "clock": name.get(clock),
                "period": _rounded(period[clock]),
                "unsplit_period": _rounded(uncut.period(clock)),
                "max_crossings": paths.most_crossings(clock),
                "paths": [self._describe(path) for path in worst[clock]],
            }
            for clock in ranked
        ]
        graph = self.graph
        is_own = (graph.clock == NONE) | (graph.clock == ranked[0])
        graph = graph.keeping(np.logical_and(is_own[graph.source], is_own[graph.target]))
        # A loop with no register, which is a fault, has no bound: the search for one would not end.
        bounds = (0.0, 0.0) if paths.has_loop else (iteration_bound(graph), path_bound(graph))
        return {
            "clock": clocks[0]["clock"],
            "period": clocks[0]["period"],
            "unsplit_period": clocks[0]["unsplit_period"],
            "max_crossings": clocks[0]["max_crossings"],
            "iteration_bound": _rounded(bounds[0]),
            "path_bound": _rounded(bounds[1]),
            "clocks": clocks,
        }

    def _describe(self, path: TimingPath) -> PathFields:
        steps: list[StepFields] = []
        time, names = 0.0, [""]
        for node in reversed(path.nodes):
            # A LUT that only its own flip-flop reads has no net of its own.
            names.append(self.flat.label(self.builder.owners[node]) or names[-1])
        for position, node in enumerate(path.nodes, 1):
            kind, delay, _ = self.builder.nodes[node]
            time = path.delay if position == len(path.nodes) else time + delay
            steps.append(
                {
                    "name": names[-position],
                    "device": self.devices[node],
                    "kind": _KINDS[kind],
                    "time": _rounded(time),
                }
            )
        crossings = sum(step["kind"] == "crossing" for step in steps)
        return {"period": _rounded(path.period), "crossings": crossings, "steps": steps}


def _rounded(nanoseconds: float) -> float:
    return round(float(nanoseconds), 6)
