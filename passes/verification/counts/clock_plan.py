"""How each clock of a written board reaches its registers."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field

import numpy as np

from formats.model.netlist import FIRST_NET, Instance
from formats.model.package import Package
from formats.model.timing_graph import GATE, INPUT, REGISTER
from formats.results.fields import ArrivalFields, PlannedClockFields
from formats.source_names import is_strobed
from passes.verification.counts.board_timing import BoardTiming
from passes.verification.counts.hazards import controls_of

_FASTEST = 0.5  # the share of its estimated delay that a path may take, on a fast chip
_DEEPEST_GATE = 6  # levels of logic through which a clock is followed


@dataclass
class _Clock:
    origins: dict[int, None] = field(default_factory=dict)  # more than one if its gate is copied
    signals: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))  # by device


class ClockPlan:
    def __init__(self, timing: BoardTiming, held: Set[int]) -> None:
        """`held` are the signals that a gate stops until every chip is configured."""
        self.timing, self.flat, self.held = timing, timing.flat, held
        self.clocks: dict[str, _Clock] = defaultdict(_Clock)
        self._driver: dict[int, tuple[str, Instance]] = {}
        self._ticking = set[str]()  # the clocks that are more than a set or a load
        for device, cells in self.flat.cells.items():
            for cell in cells:
                if not self.flat.plain_buffer(cell):
                    self._driver |= dict.fromkeys(cell.outputs, (device, cell))
            signals: dict[int, None] = {}
            for cell in cells:
                controls = controls_of(cell, self.flat.family)
                own = [signal for role, signal in controls if role == "clock"]
                signals |= dict.fromkeys(own)
                if own and not is_strobed(map(self.flat.label, cell.outputs)):
                    self._ticking.update(map(self.flat.label, own))
            for signal in signals:
                clock = self.clocks[self.flat.label(signal)]
                clock.origins[self.flat.trace(signal)[0]] = None
                clock.signals[device].append(signal)
        self._reads = defaultdict(list)
        for signal, node in timing.builder.reads if self.clocks else ():
            self._reads[node].append(signal)

    def fields(
        self,
        mhz: Mapping[str, float],
        sites: Mapping[tuple[str, str], str],
        packages: Mapping[str, Package],
        is_held: Callable[[int], bool],
    ) -> list[PlannedClockFields]:
        site_at = {
            (device, self.flat.pads[device, port], port): site
            for (device, port), site in sites.items()
        }
        planned: list[PlannedClockFields] = []
        for name, clock in sorted(own for own in self.clocks.items() if own[0] in self._ticking):
            arrivals = [
                self._arrival(d, own[0], site_at, packages.get(d))
                for d, own in clock.signals.items()
            ]
            delays = [arrival["delay"] for arrival in arrivals]
            skew, own = max(delays) - min(delays), self.timing.delays
            planned.append(
                {
                    "name": name,
                    "source": self.source_of(next(iter(clock.origins))),
                    "made_on": [self._driver[o][0] for o in clock.origins if o in self._driver],
                    "mhz": mhz.get(name),
                    "is_held": all(is_held(s) for own in clock.signals.values() for s in own),
                    "skew": round(skew, 6),
                    "hold_margin": round(_FASTEST * (own.register + own.crossing) - skew, 6)
                    if arrivals[1:]
                    else None,
                    "arrivals": arrivals,
                }
            )
        return planned

    def switches(self, is_a_switch: Callable[[int], bool]) -> set[int]:
        """The signals at which logic on one chip makes a clock of its own."""
        ticking = (clock.origins for name, clock in self.clocks.items() if name in self._ticking)
        return {
            origin for own in ticking for origin in own if len(own) == 1 and is_a_switch(origin)
        }

    def roots(self, switches: Set[int]) -> dict[int, list[str]]:
        """Each signal at which a clock starts, with the clocks that are it, gated or not."""
        names = defaultdict(list)
        for name, clock in sorted(self.clocks.items()):
            for signal in clock.origins:
                way = [signal, *(taken for _, taken in self._way_back(signal))]
                names[next((own for own in way if own in switches), way[-1])].append(name)
        return names

    def source_of(self, origin: int) -> str:
        """`port`, `register`, `logic`, or the kind of the block that makes a clock."""
        if origin not in self._driver:
            return "port"
        kind = self._kind_at(origin)
        return {REGISTER: "register", GATE: "logic"}.get(kind, self._driver[origin][1].kind)

    def _kind_at(self, signal: int) -> int:
        node = self.timing.builder.node_of.get(signal)
        return INPUT if node is None else self.timing.builder.nodes[node][0]

    def _way_back(self, signal: int) -> list[tuple[str, int]]:
        """Each buffer that a clock has passed, the last first, with the signal that it took.

        A gate or buffer of the design's own is followed to the clock that it passes on.
        """
        way: list[tuple[str, int]] = []
        while len(way) <= len(self.flat.relays):
            if signal in self.flat.relays:
                way.append(self.flat.relays[signal])
            elif sources := [s for s in self._gate_inputs(signal) if self._is_free(s, 0)][:1]:
                way.append(("gate", sources[0]))
            else:
                break
            signal = way[-1][1]
        return way

    def _gate_inputs(self, signal: int) -> list[int]:
        """What the gate that drives a signal reads, the clocks first."""
        if self._kind_at(signal) != GATE:
            return []
        reads = (s for s in self._reads[self.timing.builder.node_of[signal]] if s >= FIRST_NET)
        return sorted(
            reads, key=lambda s: (s not in self.held, self.flat.label(s) not in self.clocks)
        )

    def _is_free(self, signal: int, depth: int) -> bool:
        """Whether a signal may tick though no register does."""
        origin = self.flat.trace(signal)[0]
        if self._kind_at(origin) == GATE:
            return depth < _DEEPEST_GATE and any(
                self._is_free(s, depth + 1) for s in self._gate_inputs(origin)
            )
        return self._kind_at(origin) == INPUT

    def _arrival(
        self,
        device: str,
        signal: int,
        site_at: Mapping[tuple[str, int, str], str],
        package: Package | None,
    ) -> ArrivalFields:
        way, delays = self._way_back(signal), self.timing.delays
        of_role = {"input": delays.input, "output": delays.output + delays.wire}
        pad = next((taken for role, taken in way if role == "input"), None)
        sites = [site for (own, wire, _), site in site_at.items() if (own, wire) == (device, pad)]
        return {
            "device": device,
            "package_pin": sites[-1] if sites else None,
            "is_global_pad": bool(sites and package and sites[-1] in package.clock_pins),
            "delay": round(sum(of_role.get(role, 0.0) for role, _ in way), 6),
        }

    def meets_other_clocks(self, name: str) -> bool:
        """Whether a path leads between this clock's registers and another's."""
        paths = self.timing.paths
        own = paths.clock == self.timing.clocks.get(name, -2)
        others = (paths.kind == REGISTER) & ~own
        for starts, ends in ((own, others), (others, own)):
            time, _ = paths.arrivals(starts & ~paths.is_data, paths.delay)
            if np.isfinite(time[ends & paths.is_data]).any():
                return True
        return False
