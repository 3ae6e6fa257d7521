"""`work/mapping.json.gz`: what a mapping has made of the design's ports and registers.

Yosys merges equal registers and drops constant ones. An edit must know which, since it may take a
flip-flop's place only if no other register depends on that one.
"""

import gzip
from collections import defaultdict
from collections.abc import Container, Mapping
from pathlib import Path
from typing import NamedTuple

import msgspec

from formats.errors import InputError
from formats.model.primitive_family import PrimitiveFamily
from formats.results.report import FORMAT
from formats.text import read_json
from formats.yosys.modules import (
    REGISTER_MARK,
    SCOPE_MARK,
    Bit,
    Json,
    bits_by_name,
    port_of,
    visible_name,
)

MAPPING_RECORD = "mapping.json.gz"
PortPlaces = dict[str, tuple[str, int]]  # for each bit of a port, its vector and its place there


class Signals(NamedTuple):
    """The names of the signals that equal one flip-flop, and of those that are its inverse."""

    equal: list[str]
    inverse: list[str]

    def without(self, names: Container[str]) -> "Signals":
        return Signals(*([name for name in own if name not in names] for own in self))


class Registers(NamedTuple):
    flip_flops: list[Signals]
    constants: Signals  # the registers that stay 0, and those that stay 1


class MappingRecord(NamedTuple):
    ports: PortPlaces
    registers: Registers


def registers_in(module: Json, family: PrimitiveFamily) -> Registers:
    """Those of a module that has its flip-flops, and whose logic is still gates."""
    stored: dict[Bit, Signals] = defaultdict(lambda: Signals([], []))
    names_at: dict[Bit, list[str]] = {}
    for cell in module["cells"].values():
        if "ff" in family.primitive(cell["type"]).uses:
            for bit in cell["connections"].get("Q", ()):
                names_at[bit] = stored[bit].equal
    for cell in module["cells"].values():
        if cell["type"] == "$_NOT_" and (bit := cell["connections"]["A"][0]) in stored:
            names_at[cell["connections"]["Y"][0]] = stored[bit].inverse
    constants = Signals([], [])
    for given, wire in module["netnames"].items():
        name = visible_name(given, wire)
        if name is None or name.startswith(SCOPE_MARK):
            continue
        for position, bit in enumerate(wire["bits"]):
            if bit in names_at:
                names_at[bit].append(port_of(name, wire).bit_name(position))
            elif bit in ("0", "1") and REGISTER_MARK in wire["attributes"]:
                constants[int(bit)].append(port_of(name, wire).bit_name(position))
    return Registers(list(stored.values()), constants)


def places_of_ports(module: Json, vectors: Mapping[str, list[Bit]]) -> PortPlaces:
    """Yosys sees the ports as a vector for each direction, and may trim their own wires."""
    positions: dict[str, dict[Bit, int]] = {
        way: {bit: n for n, bit in enumerate(bit for bit in bits if isinstance(bit, int))}
        for way, bits in vectors.items()
    }
    places = {}
    for port_name, port in module["ports"].items():
        ways = ("output" if port["direction"] == "output" else "input", "inout")
        for name, bit in bits_by_name(port_name, port).items():
            if way := next((way for way in ways if bit in positions[way]), None):
                places[name] = (way, positions[way][bit])
    return places


def keep_record(record: MappingRecord, work: Path) -> None:
    packed = msgspec.json.encode({"format": FORMAT, **record._asdict()})
    (work / MAPPING_RECORD).write_bytes(gzip.compress(packed, 1, mtime=0))


def read_mapping_record(work: Path) -> MappingRecord:
    fields = read_json(work / MAPPING_RECORD)
    try:
        return msgspec.convert([fields[name] for name in MappingRecord._fields], MappingRecord)
    except (LookupError, TypeError, msgspec.ValidationError):
        raise InputError("is damaged; split without --previous", work / MAPPING_RECORD) from None
