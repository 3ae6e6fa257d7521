"""Holds the nets that share wires to their slots, with the delays of the routed chips.

Times count from the link edge at which a clock's edge is first seen, as in `links/settling.py`.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from formats.errors import InputError
from formats.results.fields import MarginPathFields
from passes.verification.links.wires import Links
from passes.verification.signoff.clocks import RoutedClock
from passes.verification.signoff.margins import Path, path_fields, worst_of
from passes.verification.signoff.routed import Arc, Arrivals, Check, Point, RoutedBoard


class _Taking(NamedTuple):
    """How a net gets to one input of the register that samples it, and when that does so."""

    way: list[Arc]
    check: Check
    due: float


class Slots:
    def __init__(self, board: RoutedBoard, links: Links, link_clock: RoutedClock) -> None:
        assert link_clock.period is not None
        self.board, self.links, self.clock, self.cycle = board, links, link_clock, link_clock.period
        self._launch_of = {arc.target: arc for arcs in board.launches.values() for arc in arcs}
        received = links.deliveries.received
        # From each one's clock pin to its output.
        self.receivers = {signal: self._launch(signal) for signal in received}
        sampler_of = {
            signal: self._launch(value.pipeline.first if value.pipeline else signal).source
            for signal, value in received.items()
        }
        self.samplers = set(sampler_of.values())  # the clock pins of what reads the design's nets
        checks_of: dict[Point, list[Check]] = {pin: [] for pin in self.samplers}
        for check in (check for checks in board.checks.values() for check in checks):
            checks_of.get(check.clock, []).append(check)

        sources = {signal: board.point_of(value.source) for signal, value in received.items()}
        all_sources, self._takings = set(sources.values()), list[_Taking]()
        for signal, source in sources.items():
            sampler = sampler_of[signal]
            due = links.deliveries.sampled_in(signal) * self.cycle + link_clock.early[sampler]
            for check in checks_of[sampler]:
                if source and (way := self._slowest_way(source, check.data, all_sources)):
                    self._takings.append(_Taking(way, check, due))

    def _launch(self, signal: int) -> Arc:
        """The arc through a flip-flop of the links. One in a pad is found from its wire."""
        board, wire = self.board, self.links.roles.circuit.in_pads.get(signal)
        outputs = board.starts_behind(board.wires[wire]) if wire else {board.point_of(signal)}
        if len(outputs) != 1 or (output := outputs.pop()) not in self._launch_of:
            raise InputError(f"no routed register is '{board.flat.label(signal)}'")
        return self._launch_of[output]

    def worst_paths(
        self, clocks: Sequence[RoutedClock], input_delays: Mapping[int, float]
    ) -> list[MarginPathFields]:
        """The nets that settle closest to the ends of their slots, or furthest past them."""
        settled, paths = self.board.spread(self._starts(clocks, input_delays), is_late=True), {}
        for way, check, due in self._takings:
            if way[0].source in settled.time:
                arrivals = _continued(settled, way)
                late = arrivals.time[check.data] + check.setup - due
                paths[check.data] = Path(late, 1.0, arrivals, check)
        return [path_fields(self.board, path, -path.needs) for path in worst_of(paths)]

    def allowance(self, reached: Mapping[Point, float], clock: RoutedClock) -> float | None:
        """How long after a clock's edge an input may change, and still meet every slot.

        `reached` has its delay to each point. Returns None if it reaches no slot.
        """
        age = min(self._times_to_be_seen(clock, is_late=False), default=0.0)
        spare = (
            due + age - reached[way[0].source] - sum(arc.most for arc in way) - check.setup
            for way, check, due in self._takings
            if way[0].source in reached
        )
        return min(spare, default=None)

    def launches_for(self, clock: RoutedClock, waits: Mapping[int, int]) -> dict[Point, float]:
        """When each receiver has its net at the latest, counted from that clock's own edge."""
        seen = max(self._times_to_be_seen(clock, is_late=True), default=0.0)
        return {
            arc.target: seen + self._taken(signal) + (1 + waits[signal]) * self.cycle
            for signal, arc in self.receivers.items()
        }

    def _taken(self, signal: int) -> float:
        arc = self.receivers[signal]
        return (
            self.links.deliveries.cycle[signal] * self.cycle
            + self.clock.late[arc.source]
            + arc.most
        )

    def _times_to_be_seen(self, clock: RoutedClock, is_late: bool) -> list[float]:
        """How long before the link clock's edge each of its registers needs that clock's."""
        own, link = (clock.late, self.clock.early) if is_late else (clock.early, self.clock.late)
        return [
            own[point] + (check.setup if is_late else -check.hold) - link[check.clock]
            for point in own
            for check in self.board.checks.get(point, ())
            if check.clock in link
        ]

    def _starts(
        self, clocks: Sequence[RoutedClock], input_delays: Mapping[int, float]
    ) -> dict[Point, float]:
        """When the registers, the receivers and the board's inputs change at the latest."""
        board = self.board
        starts = {arc.target: self._taken(signal) for signal, arc in self.receivers.items()}
        ages = {
            clock.name: min(self._times_to_be_seen(clock, is_late=False), default=0.0)
            for clock in clocks
        }
        for clock in clocks:
            for arc in (arc for pin in clock.registers for arc in board.launches.get(pin, ())):
                starts[arc.target] = clock.late[arc.source] + arc.most - ages[clock.name]
        for signal, wire in board.wires.items():
            is_clock = any(wire in clock.late for clock in (self.clock, *clocks))
            if wire not in board.entering and not is_clock:
                starts[wire] = input_delays.get(signal, 0.0) - min(ages.values(), default=0.0)
        return starts

    def _slowest_way(self, source: Point, end: Point, sources: set[Point | None]) -> list[Arc]:
        """Through the multiplexers. A way that passes another net's source is that net's."""
        ways = []
        for arc in self.board.entering.get(end, ()):
            if arc.source == source:
                ways.append([arc])
            elif arc.source not in sources and (
                way := self._slowest_way(source, arc.source, sources)
            ):
                ways.append([*way, arc])
        return max(ways, key=lambda way: sum(arc.most for arc in way), default=[])


def _continued(arrivals: Arrivals, way: list[Arc]) -> Arrivals:
    """The one path that goes to the start of a way, and then along it."""
    before = arrivals.way_to(way[0].source)
    time = {point: arrivals.time[point] for point in before}
    previous = dict(zip(before[1:], before, strict=False))
    for arc in way:
        time[arc.target], previous[arc.target] = time[arc.source] + arc.most, arc.source
    return Arrivals(time, previous)
