"""Holds a board's wires to `board.toml`, and to `crossbar.csv`."""

import csv
import io
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from formats.model.layout import Layout, Wire
from formats.model.pin_out import LED
from formats.text import read_text
from passes.verification.faults import Fault
from passes.verification.wiring.traced import Traced, TracedWire

LAYOUT, CROSSBAR = "board.toml", "crossbar.csv"
Pin = tuple[int, str]  # a chip of the layout, and a package pin


class _Copper:
    """The layout's wires that no net has taken yet. A pin that the file only counts may be any."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.spare = layout, list(layout.wires)
        self.spare += [
            Wire({n: site}, "*") for n, chip in enumerate(layout.chips) for site in chip.free
        ]
        self.spare += [Wire(layout.link_clock.sites)] if layout.link_clock else []
        self.at: dict[Pin, Wire] = {pin: wire for wire in self.spare for pin in wire.sites.items()}
        self.taken: set[int] = set()

    def is_counted(self, pin: Pin) -> bool:
        chip = self.layout.chips[pin[0]]
        return pin[1] in chip.counted

    def is_a_free_led(self, pin: Pin) -> bool:
        board = self.layout.chips[pin[0]].pin_out
        return bool(board and pin[1] in board.groups.get(LED, {}).values() and pin not in self.at)

    def take(self, pins: set[Pin], ports: set[str], is_oscillator: bool) -> bool:
        """Whether a wire is left that joins these pins, and to one of the ports if it has any."""
        for loop in self.layout.loops:
            if (loop.chip, loop.source) in pins <= {(loop.chip, loop.source), *loop.sites.items()}:
                return True
        named = [pin for pin in pins if not self.is_counted(pin)]
        choices = [self.at[pin] for pin in named[:1] if pin in self.at] if named else self.spare
        fitting = [
            wire
            for wire in choices
            if id(wire) not in self.taken and self._joins(wire, pins)
            if wire.port in ports
            or (wire.port == "*" and ports)
            or is_oscillator
            or not (wire.port or ports)
            or self._is_link_clock(wire)
        ]
        self.taken.update(
            id(wire) for wire in sorted(fitting, key=lambda w: (w.port == "*", len(w.sites)))[:1]
        )
        return bool(fitting)

    def _is_link_clock(self, wire: Wire) -> bool:
        return self.layout.link_clock is not None and wire.sites is self.layout.link_clock.sites

    def _joins(self, wire: Wire, pins: set[Pin]) -> bool:
        return all(
            chip in wire.sites
            and (
                wire.sites[chip] == site
                or (self.is_counted((chip, site)) and self.is_counted((chip, wire.sites[chip])))
            )
            for chip, site in pins
        )


def layout_faults(
    traced: Traced,
    layout: Layout,
    chips: Sequence[str],
    is_given: bool,
    link_clock: int | None,
    folder: Path,
) -> list[Fault]:
    """`chips` are the devices in the layout's order. A board that we designed has no spare wire."""
    copper, faults, number = _Copper(layout), [], {device: n for n, device in enumerate(chips)}
    switched = _crossbar_groups(folder, layout)
    for wire in sorted((w for w in traced.wires if w.ends), key=lambda w: -len(w.ends)):
        pins = {(number[device], site) for device, site in traced.pins_of(wire)}
        if frozenset(pins) in switched:
            switched.remove(frozenset(pins))
        elif not _is_wired(copper, wire, pins, wire.signal == link_clock):
            ends = " and ".join(
                f"{device} pin {site}" for device, site in sorted(traced.pins_of(wire))
            )
            faults.append(Fault(f"{LAYOUT}: has no wire for '{wire.ends[0][1]}', at {ends}"))
    faults += [Fault(f"{CROSSBAR}: joins pins that no wire of board.v does")] if switched else []
    looped = {
        pin for loop in layout.loops for pin in (*loop.sites.items(), (loop.chip, loop.source))
    }
    idle = [
        w for w in layout.wires if id(w) not in copper.taken and looped.isdisjoint(w.sites.items())
    ]
    if idle and not is_given:
        faults.append(Fault(f"{LAYOUT}: has a wire for '{idle[0].net}' that board.v does not"))
    return faults


def _is_wired(copper: _Copper, wire: TracedWire, pins: set[Pin], is_oscillator: bool) -> bool:
    ports = {name for name, _ in wire.ports}
    if copper.take(pins, ports, is_oscillator):
        return True
    if len(pins) == 1 and wire.is_made and not ports and copper.is_a_free_led(*pins):
        return True  # it shows a frame that failed its check
    # A board with no link clock gives it a free pin on each chip, and a divided clock takes one.
    is_outside = is_oscillator or len(pins) == 1
    return is_outside and all(copper.take({pin}, {"*"}, False) for pin in pins)


def _crossbar_groups(folder: Path, layout: Layout) -> set[frozenset[Pin]]:
    """The sets of pins that the crossbar is told to join."""
    if not any(chip.crossbar for chip in layout.chips):
        return set()
    number, groups = {chip.name: n for n, chip in enumerate(layout.chips)}, defaultdict(set)
    for row in csv.DictReader(io.StringIO(read_text(folder / CROSSBAR)), restval=""):
        chip, site = (
            number.get(row.get("chip", "").removeprefix("'"), -1),
            row.get("package_pin", ""),
        )
        own = layout.chips[chip]
        is_switched = chip >= 0 and (
            site in own.crossbar
            or (site in own.counted and not own.counted.isdisjoint(own.crossbar))
        )
        groups[row.get("net")].add((chip if is_switched else -1, site))
    return set(map(frozenset, groups.values()))
