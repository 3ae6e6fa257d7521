"""The wires between a board's chips, numbered alike for the jumper picture and the self-test."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from formats.model.layout import Layout
from formats.results.placement import Placement


class NumberedWire(NamedTuple):
    number: int
    net: str | None  # None if the design leaves it spare
    sites: dict[str, str]  # by device, with the one that drives it first


def wires_between(
    layout: Layout, placement: Placement, chips: Mapping[str, str]
) -> list[NumberedWire]:
    """Those that only chips meet, in the board file's order. `chips` has each device's chip.

    A spare wire counts if the file names its pins. The others are wherever the design took them.
    """
    device_of = {chip: device for device, chip in chips.items()}
    used = driven_wires(placement)
    name_at = {end: name for name, sites in used.items() for end in sites.items()}
    looped = {(loop.chip, loop.source) for loop in layout.loops}
    found: list[tuple[str | None, dict[str, str]]] = []
    for wire in (w for w in layout.wires if not w.port and looped.isdisjoint(w.sites.items())):
        ends = [(layout.chips[number], site) for number, site in wire.sites.items()]
        sites = {device_of[chip.name]: site for chip, site in ends if chip.name in device_of}
        if len(sites) > 1 and not any(site in chip.counted for chip, site in ends):
            name = next((name_at[end] for end in sites.items() if end in name_at), None)
            found.append((name, used.pop(name or "", {}) | sites))
    found += used.items()
    return [NumberedWire(number, *wire) for number, wire in enumerate(found, 1)]


def driven_wires(placement: Placement) -> dict[str, dict[str, str]]:
    """The sites of each wire on which a chip drives others, and which is no port."""
    drivers = defaultdict(set)
    for net in placement.nets:
        for _, name, direction, _ in net.pins:
            drivers[name].add(direction)
    return {
        wire.name: wire.sites
        for wire in placement.wires()
        if len(wire.sites) > 1 and not wire.ports and drivers[wire.name] != {"input"}
    }
