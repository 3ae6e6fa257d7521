"""The wires of `board.v`, each with the package pins that `pins.csv` gives its ends."""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from formats.errors import abridged
from formats.model.netlist import FLOATING
from formats.text import read_text
from formats.yosys.modules import Json
from passes.verification.faults import Fault
from passes.verification.written import Flat

PINS = "pins.csv"
_COLUMNS = ["device", "port", "direction", "net", "other_ends", "package_pin"]
End = tuple[str, str]  # a device, and one of its ports


class TracedWire(NamedTuple):
    signal: int
    ends: list[End]
    ports: list[tuple[str, int]]  # of the design: each bit's name, and its place among all of them
    is_made: bool  # by a device, and not given from outside


class Traced(NamedTuple):
    wires: list[TracedWire]
    sites: Mapping[End, str]

    def pins_of(self, wire: TracedWire) -> set[tuple[str, str]]:
        return {(end[0], self.sites[end]) for end in wire.ends}


def wires_of(flat: Flat) -> list[TracedWire]:
    ends, ports = defaultdict(list), defaultdict(list)
    for end, signal in flat.pads.items():
        ends[signal].append(end)
    bits = ((port.bit_name(n), signal) for port in flat.ports for n, signal in enumerate(port.bits))
    for place, (name, signal) in enumerate(bits):
        ports[signal].append((name, place))
    given = {bit for port in flat.ports if port.direction != "output" for bit in port.bits}
    return [
        TracedWire(s, ends[s], ports[s], s not in given)
        for s in sorted({*ends, *ports} - {FLOATING})
    ]


def read_sites(
    folder: Path, wires: list[TracedWire], devices: Json
) -> tuple[dict[End, str], list[Fault]]:
    """The package pin of each device's port, and the ways in which `pins.csv` is not the board."""
    reader = csv.DictReader(io.StringIO(read_text(folder / PINS)), restval="")
    if (reader.fieldnames or [])[: len(_COLUMNS)] != _COLUMNS:
        return {}, [Fault(f"{PINS}: its first line is not {','.join(_COLUMNS)}")]
    wire_at = {end: wire for wire in wires for end in wire.ends}
    directions = {
        (d, n.removeprefix("\\")): p["direction"]
        for d, m in devices.items()
        for n, p in m["ports"].items()
    }
    sites, faults = {}, []
    for row in reader:
        end = (row["device"], row["port"].removeprefix("'"))
        if end not in wire_at or end in sites:
            cause = "is listed twice" if end in sites else "is no port of the board's devices"
        else:
            sites[end] = row["package_pin"]
            cause = _row_fault(row, end, wire_at[end], directions[end])
        faults += (
            [Fault(f"{PINS}:{reader.line_num}: '{end[1]}' of {end[0]} {cause}")] if cause else []
        )
    if missing := [f"{device}:{port}" for device, port in wire_at if (device, port) not in sites]:
        faults.append(Fault(f"{PINS}: has no row for {abridged(missing)}"))
    taken = Counter((device, site) for (device, _), site in sites.items())
    faults += [
        Fault(f"{PINS}: {n} ports have pin {site}", device)
        for (device, site), n in taken.items()
        if n > 1
    ]
    return sites, faults


def _row_fault(row: Mapping[str, str], end: End, wire: TracedWire, direction: str) -> str:
    if row["direction"] != direction and (row["direction"], direction) != ("output", "inout"):
        return f"is an {direction} in its Verilog"
    listed = row["other_ends"].split()
    others = sorted(f"{device}:{port}" for device, port in wire.ends if (device, port) != end)
    outside = [name for name in listed if name.startswith("board:")]
    if sorted(set(listed).difference(outside)) != others or len(outside) != len(wire.ports):
        ends = abridged([*others, *(name for name, _ in wire.ports)])
        return f"is wired to {ends or 'nothing'} in board.v"
    net = row["net"].removeprefix("'")
    if not net or not end[1].startswith(net):  # a further wire of a net has a suffix
        return f"does not carry '{net}'"
    if not re.fullmatch(r"(\d+=\S+ ?)*", row.get("slots") or "") or None in row:
        return "has cells that no column is for"
    return "" if row["package_pin"].isalnum() else "has no package pin"
