"""The routed chips of a board, joined by their pads and wires into one graph of delays."""

from collections import defaultdict
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from formats.errors import InputError
from formats.model.primitive_family import PadDelays
from formats.results.sdf import CellPin, ChipDelays
from passes.verification.written import Flat

BOARD = ""  # in place of a device, for a wire between them


class RoutedChip(NamedTuple):
    delays: ChipDelays
    drivers: Mapping[str, CellPin]  # of each net, by its name
    pads: PadDelays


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
    def __init__(self, flat: Flat, chips: Mapping[str, RoutedChip], wire_delay: float) -> None:
        """A wire of the board takes any time from none to `wire_delay`."""
        self.flat, self.chips = flat, chips
        self.leaving: dict[Point, list[Arc]] = defaultdict(list)
        self.entering: dict[Point, list[Arc]] = defaultdict(list)
        self.launches: dict[Point, list[Arc]] = defaultdict(list)  # by a register's clock pin
        self.checks: dict[Point, list[Check]] = defaultdict(list)  # by its data pin
        self.is_falling: dict[Point, bool] = {}  # of every register's clock pin
        self.wires: dict[int, Point] = {}  # by signal
        self._device_of = {
            signal: device
            for device, cells in flat.cells.items()
            for cell in cells
            for signal in cell.outputs
        }
        for device, chip in chips.items():
            self._add_chip(device, chip.delays)
            self._add_pads(device, chip, wire_delay)
        self._names = self._net_names()
        self._rank = self._ranks()

    def point_of(self, signal: int) -> Point | None:
        """Where a signal of the written netlists starts, unless the router has removed it."""
        if signal in self.wires:
            return self.wires[signal]
        device = self._device_of.get(signal, BOARD)
        drivers = self.chips[device].drivers if device in self.chips else {}
        driver = drivers.get(self.flat.names.get(signal, ""))
        return driver and Point(device, *driver)

    def name_of(self, point: Point) -> str:
        """The design's name for the net that starts at a point, or "" if it has none."""
        return self._names.get(point, "")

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

    def _add(self, arc: Arc) -> None:
        self.leaving[arc.source].append(arc)
        self.entering[arc.target].append(arc)

    def _add_chip(self, device: str, chip: ChipDelays) -> None:
        wired = {wire.target for wire in chip.wires}  # a pad lists its registers, used or not
        checks = dict.fromkeys(check for check in chip.checks if check.clock in wired)
        for data, clock, is_falling, setup, hold in checks:
            check = Check(Point(device, *data), Point(device, *clock), is_falling, setup, hold)
            self.checks[check.data].append(check)
            self.is_falling[check.clock] = is_falling
        # A register whose inputs are all constant has no check, so its kind tells its clock pin.
        clock_pins = {(chip.kinds[check.clock.cell], check.clock.pin) for check in chip.checks}
        for source, target, least, most in chip.wires:
            self._add(Arc(Point(device, *source), Point(device, *target), least, most))
        for source, target, least, most in chip.through_cells:
            arc = Arc(Point(device, *source), Point(device, *target), least, most)
            if (chip.kinds[source.cell], source.pin) not in clock_pins:
                self._add(arc)
            elif source in wired:
                self.launches[arc.source].append(arc)
                self.is_falling.setdefault(arc.source, False)

    def _add_pads(self, device: str, chip: RoutedChip, wire_delay: float) -> None:
        data_pin = self.flat.family.buffers["output"].data
        for cell in self.flat.cells[device]:
            role, taken, given = self.flat.plain_buffer(cell) or ("", 0, 0)
            if (
                role
                and role != "clock"
                and cell.name.removesuffix(" back") not in chip.delays.kinds
            ):
                raise InputError(f"the routed {device} lacks the pad {cell.name}; run make again")
            if role == "output":
                pad = Point(device, cell.name, data_pin)
                self._add(Arc(pad, self._wire(given), *chip.pads.output))
            elif role == "input" and (inside := self.point_of(given)):
                is_global = inside.cell != cell.name.removesuffix(" back")
                least, most = chip.pads.global_input if is_global else chip.pads.input
                self._add(Arc(self._wire(taken), inside, least, most + wire_delay))

    def _wire(self, signal: int) -> Point:
        return self.wires.setdefault(signal, Point(BOARD, str(signal), ""))

    def _net_names(self) -> dict[Point, str]:
        points = ((self.point_of(signal), signal) for signal in (*self._device_of, *self.wires))
        return {point: self.flat.label(signal) for point, signal in points if point}

    def _ranks(self) -> dict[Point, int]:
        sources = {point: [arc.source for arc in arcs] for point, arcs in self.entering.items()}
        try:
            return {point: n for n, point in enumerate(TopologicalSorter(sources).static_order())}
        except CycleError as error:
            point = error.args[1][0]
            raise InputError(f"{point.device} has a loop through {point.cell}") from None
