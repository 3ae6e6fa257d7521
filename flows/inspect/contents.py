"""A written board as its designer sees it: by instance, by bus and by pin."""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError
from formats.results.placement import PlacedNet, Placement
from formats.source_names import bus_of, served_by
from formats.text import read_text

OUTSIDE = "outside"  # the design's own ports


class BoardPin(NamedTuple):
    device: str
    port: str
    direction: str
    site: str
    net: PlacedNet
    others: list[str]  # that it sends to or takes from: devices, and perhaps OUTSIDE
    slot: int | None = None  # if the net only has a turn on this pin


class Bus(NamedTuple):
    name: str
    direction: str
    pins: int
    others: list[str]


@dataclass(frozen=True)
class Contents:
    top: str
    nets: list[PlacedNet]
    pins: list[BoardPin]

    @classmethod
    def of(cls, top: str, placement: Placement, folder: Path) -> "Contents":
        leaving, wires = _ports_to_outside(folder / "pins.csv"), defaultdict(list)
        for net in placement.nets:
            for device, port, direction, _ in net.pins:
                wires[port, direction == "input"].append(device)
        pins = []
        for net in placement.nets:
            for device, port, direction, site in net.pins:
                is_input = direction == "input"
                ends = wires[port, False] + ([] if is_input else wires[port, True])
                others = [end for end in ends if end != device]
                others += [OUTSIDE] * ((device, port) in leaving and not (is_input and others))
                pins.append(BoardPin(device, port, direction, site, net, others))
        pins.sort(key=lambda pin: (natural(pin.device), natural(pin.port)))
        return cls(top, placement.nets, pins)

    def instance_of(self, net: PlacedNet) -> str:
        return net.scope or self.top

    @cached_property
    def turns(self) -> list[BoardPin]:
        """For each net that shares a wire, that wire's pins on its sender and receivers."""
        on_wire, turns = defaultdict(list), []
        for pin in self.pins:
            on_wire[pin.port].append(pin)
        for net in self.nets:
            for wire, slot, receivers in net.slots:
                senders = [pin.device for pin in on_wire[wire] if pin.direction == "output"]
                for pin in (pin for pin in on_wire[wire] if pin.device in (*senders, *receivers)):
                    others = receivers if pin.device in senders else senders
                    turns.append(pin._replace(net=net, others=others, slot=slot))
        return sorted(turns, key=lambda pin: (natural(pin.device), natural(pin.port), pin.slot))

    def bus_of(self, net: PlacedNet) -> str:
        if net.kind == "link":
            return "(wires of the links)"
        if net.is_made:
            return f"(logic of {bus_of(served_by(net.name) or '') or self.instance_of(net)})"
        return bus_of(net.name)

    @cached_property
    def instances(self) -> dict[str, Counter[str]]:
        """For each device, how many nets each instance drives there."""
        held: dict[str, Counter[str]] = defaultdict(Counter)
        for net in self.nets:
            for device in net.devices:
                held[device][self.instance_of(net)] += 1
        return held

    @cached_property
    def wires(self) -> Counter[tuple[str, str]]:
        """For each pair of devices, the wires on which one of them drives the other."""
        pairs = {
            (pin.port, min(pin.device, other, key=natural), max(pin.device, other, key=natural))
            for pin in self.pins
            if pin.direction != "input"
            for other in pin.others
            if other != OUTSIDE
        }
        return Counter((first, second) for _, first, second in sorted(pairs))

    def buses(self, pins: Iterable[BoardPin]) -> list[Bus]:
        """The widest first."""
        grouped = defaultdict(list)
        for pin in pins:
            direction = pin.direction if pin.slot is None else f"{pin.direction}, in slots"
            grouped[self.bus_of(pin.net), direction].append(pin)
        buses = [
            Bus(name, direction, len(own), sorted({o for p in own for o in p.others}, key=natural))
            for (name, direction), own in grouped.items()
        ]
        return sorted(buses, key=lambda bus: (-bus.pins, natural(bus.name)))


def natural(name: str) -> list[str]:
    """A key that puts fpga2 before fpga10."""
    return [part.zfill(20) if n % 2 else part for n, part in enumerate(re.split(r"(\d+)", name))]


def _ports_to_outside(path: Path) -> set[tuple[str, str]]:
    text = read_text(path)
    csv.field_size_limit(max(len(text), csv.field_size_limit()))
    try:
        return {
            (row["device"], row["port"].removeprefix("'"))
            for row in csv.DictReader(io.StringIO(text))
            if row["other_ends"].startswith("board:")
        }
    except (csv.Error, KeyError, AttributeError):
        raise InputError("is damaged; run `fpgasplit split` again", path) from None
