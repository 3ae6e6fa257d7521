"""The routed chips of a board, joined by their pads and wires into one graph of delays."""

from collections import defaultdict
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from formats.errors import InputError
from formats.model.routing import PAD_IN, PAD_OUT, RoutedCell, RoutedTiming
from passes.verification.signoff.completion import ChipTiming
from passes.verification.written import Flat

BOARD = ""  # in place of a device, for a wire between them


class Point(NamedTuple):
    """A pin of a routed cell, or a wire of the board."""

    device: str
    cell: str
    pin: str


class Arc(NamedTuple):
    source: Point
    target: Point
    least: float
    most: float


class Check(NamedTuple):
    """A register's demand on one of its inputs."""

    data: Point
    clock: Point
    is_falling: bool
    setup: float
    hold: float


class Arrivals(NamedTuple):
    time: dict[Point, float]
    previous: dict[Point, Point]

    def way_to(self, end: Point) -> list[Point]:
        way = [end]
        while way[-1] in self.previous:
            way.append(self.previous[way[-1]])
        return way[::-1]


class RoutedBoard:
    def __init__(
        self, flat: Flat, chips: Mapping[str, ChipTiming], timing: RoutedTiming, wire_delay: float
    ) -> None:
        """A wire of the board takes any time from none to `wire_delay`."""
        self.flat, self.chips = flat, chips
        self.memories, self.resets = timing.memories, timing.resets
        self.leaving: dict[Point, list[Arc]] = defaultdict(list)
        self.entering: dict[Point, list[Arc]] = defaultdict(list)
        self.launches: dict[Point, list[Arc]] = defaultdict(list)  # by a register's clock pin
        self.checks: dict[Point, list[Check]] = defaultdict(list)  # by its data pin
        self.is_falling: dict[Point, bool] = {}  # of every register's clock pin
        self.wires: dict[int, Point] = {}  # by signal
        self.outputs: dict[int, Point] = {}  # the ports that the design's own buffers drive
        self._device_of = {
            signal: device
            for device, cells in flat.cells.items()
            for cell in cells
            for signal in cell.outputs
        }
        for device, chip in chips.items():
            self._add_chip(device, chip)
            self._add_pads(device, chip, wire_delay)
        self._signals = self._signals_by_start()
        self._rank = self._ranks()

    def point_of(self, signal: int) -> Point | None:
        """Where a signal of the written netlists starts, unless the router has removed it."""
        if signal in self.wires:
            return self.wires[signal]
        device = self._device_of.get(signal, BOARD)
        chip = self.chips.get(device)
        driver = chip.driver_of(self.flat.names.get(signal, "")) if chip else None
        return driver and Point(device, *driver)

    def signal_at(self, point: Point) -> int | None:
        return self._signals.get(point)

    def cell_at(self, point: Point) -> RoutedCell:
        return self.chips[point.device].netlist.cells[point.cell]

    def starts_behind(self, end: Point) -> set[Point]:
        """The points that reach another through logic, and that no logic reaches."""
        seen, starts = [end], set()
        known = {end}
        for point in seen:
            sources = {arc.source for arc in self.entering.get(point, ())}
            starts |= set() if sources else {point}
            seen += sources - known
            known |= sources
        return starts

    def name_of(self, point: Point) -> str:
        """The design's name for the net that starts at a point, or "" if it has none."""
        return self.flat.label(self._signals[point]) if point in self._signals else ""

    def register_at(self, clock: Point) -> str:
        """The name of the register with that clock pin: its output's, or else its cell's."""
        outputs = [self.name_of(arc.target) for arc in self.launches.get(clock, ())]
        return outputs[0] if len(outputs) == 1 and outputs[0] else clock.cell

    def spread(self, starts: Mapping[Point, float], is_late: bool) -> Arrivals:
        """The latest or earliest time at each point that the starts reach, up to the registers."""
        time, previous, sign = dict(starts), {}, 1 if is_late else -1
        waiting = [(self._rank.get(point, 0), point) for point in starts]
        heapify(waiting)
        while waiting:
            for source, target, least, most in self.leaving.get(heappop(waiting)[1], ()):
                arrival = time[source] + (most if is_late else least)
                if target not in time:
                    heappush(waiting, (self._rank[target], target))
                elif sign * arrival <= sign * time[target]:
                    continue
                time[target], previous[target] = arrival, source
        return Arrivals(time, previous)

    def through_a_slow_chip(self, early: Arrivals, device: str) -> Arrivals:
        """The earliest times at which signals from other chips pass through a slow one."""
        share, previous = self.chips[device].speed.fast_share, dict(early.previous)
        time: dict[Point, float] = {}
        for point in sorted(
            (p for p in early.time if p.device == device), key=self._rank.__getitem__
        ):
            ways = (
                (time[source] + min(most, least / share), source)
                if source.device == device
                else (early.time[source] + least, source)
                for source, _, least, most in self.entering[point]
                if source in early.time
            )
            time[point], previous[point] = min(ways)
        return Arrivals(early.time | time, previous)

    def _add(self, arc: Arc) -> None:
        self.leaving[arc.source].append(arc)
        self.entering[arc.target].append(arc)

    def _add_chip(self, device: str, chip: ChipTiming) -> None:
        for data, clock, is_falling, setup, hold in chip.checks:
            check = Check(Point(device, *data), Point(device, *clock), is_falling, setup, hold)
            self.checks[check.data].append(check)
        self.is_falling |= {Point(device, *pin): edge for pin, edge in chip.is_falling.items()}
        for source, target, least, most in chip.launches:
            arc = Arc(Point(device, *source), Point(device, *target), least, most)
            self.launches[arc.source].append(arc)
        for source, target, least, most in chip.arcs:
            self._add(Arc(Point(device, *source), Point(device, *target), least, most))

    def _add_pads(self, device: str, chip: ChipTiming, wire_delay: float) -> None:
        pads = {c.name: c.reads[PAD_IN] for c in chip.netlist.cells.values() if PAD_IN in c.reads}
        for cell in self.flat.cells[device]:
            role, taken, given = self.flat.plain_buffer(cell) or ("", 0, 0)
            name = cell.name.removesuffix(" back")
            if role in ("input", "output") and name not in pads:
                raise InputError(f"the routed {device} lacks the pad {cell.name}; run make again")
            if role == "output":
                self._add(Arc(Point(device, name, PAD_OUT), self._wire(given), 0.0, 0.0))
            elif role == "input":
                self._add(Arc(self._wire(taken), Point(device, name, PAD_IN), 0.0, wire_delay))
                if (inside := self.point_of(given)) and inside.cell != name:
                    least, most = chip.speed.pads.global_input
                    self._add(Arc(self._wire(taken), inside, least, most + wire_delay))
        plain = {c.name for c in self.flat.cells[device] if self.flat.plain_buffer(c)}
        for name in pads.keys() - plain:
            signal = self.flat.pads[device, chip.netlist.ports[pads[name]]]
            self._add(Arc(self._wire(signal), Point(device, name, PAD_IN), 0.0, 0.0))
            self.outputs[signal] = Point(device, name, PAD_OUT)

    def _wire(self, signal: int) -> Point:
        return self.wires.setdefault(signal, Point(BOARD, str(signal), ""))

    def _signals_by_start(self) -> dict[Point, int]:
        points = ((self.point_of(signal), signal) for signal in (*self._device_of, *self.wires))
        return {point: signal for point, signal in points if point}

    def _ranks(self) -> dict[Point, int]:
        sources = {point: [arc.source for arc in arcs] for point, arcs in self.entering.items()}
        try:
            return {point: n for n, point in enumerate(TopologicalSorter(sources).static_order())}
        except CycleError as error:
            point = error.args[1][0]
            raise InputError(f"{point.device} has a loop through {point.cell}") from None
