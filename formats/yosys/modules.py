"""Yosys's JSON netlists: a view of one module, and what its cells and names mean."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from itertools import chain, count
from pathlib import Path
from typing import Any

import msgspec

from formats.errors import InputError
from formats.model.netlist import FIRST_NET, Instance, Netlist, Port
from formats.text import parse_json, read_text, write_text
from formats.verilog.syntax import string_literal

Json = dict[str, Any]
Bit = int | str  # a net, or "0", "1", "x" or "z"

REGISTER_MARK = "fpgasplit_register"
ALIAS_MARK = "fpgasplit%alias"  # on a wire that has its bits only by assignment
ADDED_REGISTER = "added_register_"  # starts the name of one that the source does not have
WIRED_MARK = "fpgasplit%wired"  # "and" or "or", on each driver of a `wand` or `wor` net
IMAGE_MARK = "fpgasplit%image"  # on the contents of a memory that is loaded from a file
DEAF_MARK = "fpgasplit%deaf"  # the refusal for a latch, should its data change while it is open
STROBE_MARK = "fpgasplit%strobe"  # on a flip-flop that a set or a reset clocks
DECLARED_PARAMETERS = "fpgasplit_parameters"  # a key of the top module: Verilog constants by name
SCOPE_MARK = "%in%"  # starts the name of a wire that only says which instance drives its bits
STORED = "q"  # ends the name of such a wire on a register


def repaired(text: str) -> str:
    """The JSON with Yosys's malformed escapes for characters outside ASCII decoded."""

    def decoded(run: re.Match[str]) -> str:
        return bytes.fromhex(run[0].replace("\\uFFFFFF", "")).decode(errors="replace")

    return re.sub(r"(?:\\uFFFFFF[0-9A-F]{2})+", decoded, text) if "\\uFFFFFF" in text else text


def read_modules(path: Path) -> Json:
    document = parse_json(repaired(read_text(path)), path)
    modules = document.get("modules") if isinstance(document, dict) else None
    if not isinstance(modules, dict):
        raise InputError("not a Yosys JSON netlist: it has no 'modules'", path)
    return modules


def write_modules(path: Path, modules: Json) -> None:
    write_text(path, msgspec.json.encode({"modules": modules}).decode())


def port_of(name: str, wire: Json, bits: tuple[int, ...] = ()) -> Port:
    """A port or a wire, with Yosys's numbers as its bits unless others are given."""
    return Port(
        name.removeprefix("\\"),
        wire.get("direction", "input"),
        bits or tuple(wire["bits"]),
        wire.get("offset", 0),
        bool(wire.get("upto")),
        bool(wire.get("signed")),
    )


def bits_by_name(name: str, wire: Json) -> dict[str, Bit]:
    port = port_of(name, wire)
    return {port.bit_name(position): bit for position, bit in enumerate(wire["bits"])}


def source_of(item: Json) -> str:
    """Where a cell or wire stands in the source, as `file:line`, or ""."""
    places = re.findall(r"([^|]+?:[1-9]\d*)\.[-\d.]+", item.get("attributes", {}).get("src", ""))
    return str(places[-1]) if places else ""


def number_in(value: str | int) -> int:
    """A parameter that is a number."""
    return value if isinstance(value, int) else int(value.strip() or "0", 2)


def connections(cell: Json, direction: str) -> Iterator[list[Bit]]:
    for pin, bits in cell["connections"].items():
        if cell["port_directions"][pin] == direction:
            yield bits


def buffer_cell(source: Bit, target: Bit, attributes: Json | None = None) -> Json:
    """The cell that assigns one bit to another."""
    return {
        "type": "$_BUF_",
        "parameters": {},
        "attributes": attributes or {},
        "port_directions": {"A": "input", "Y": "output"},
        "connections": {"A": [source], "Y": [target]},
    }


def is_assignment(cell: Json) -> bool:
    """Whether a cell only hands its bits on, and is no driver of a `wand` or `wor` net."""
    return cell["type"] in ("$_BUF_", "$buf") and WIRED_MARK not in cell["attributes"]


def fresh_bits(module: Json) -> Iterator[int]:
    """Numbers that no bit of the module has."""
    named = (bit for wire in module["netnames"].values() for bit in wire["bits"])
    pins = (bits for cell in module["cells"].values() for bits in cell["connections"].values())
    return count(1 + max(bit for bit in chain([1], named, *pins) if isinstance(bit, int)))


def public_wires(module: Json) -> Iterator[tuple[str, Json]]:
    """The wires that the source names."""
    for name, wire in module["netnames"].items():
        if not wire["hide_name"] and "$func$" not in name and not name.startswith(SCOPE_MARK):
            yield name, wire


def bit_names(module: Json) -> dict[Bit, tuple[str, Json]]:
    """The best name of each named bit, with its wire.

    That is a register's own, then one in the instance that drives the bit, then the shortest. A
    bit is never named after an instance that only reads it, or rules would look for it there.
    """
    homes = _homes(module)
    instances = {f"{scope}." for _, scope, _ in _scope_marks(module)}
    ranked: dict[Bit, tuple[tuple[bool, bool, int, int, str], int, Json]] = {}
    for name, wire in public_wires(module):
        paths = (name[: dot.end()] for dot in re.finditer(r"\.", name))
        owner = max((path for path in paths if path in instances), default="")
        is_plain = REGISTER_MARK not in wire["attributes"]
        for position, bit in enumerate(wire["bits"]):
            own = [f"{scope}." if scope else "" for scope in homes.get(bit, ())] or [owner]
            if isinstance(bit, int) and any(home.startswith(owner) for home in own):
                rank = (is_plain, owner not in own, name.count("."), len(name), name)
                if bit not in ranked or rank < ranked[bit][0]:
                    ranked[bit] = (rank, position, wire)
    chosen = {rank[-1]: wire for rank, _, wire in ranked.values()}
    ports = {name: port_of(name, wire) for name, wire in chosen.items()}
    return {
        bit: (ports[rank[-1]].bit_name(position), wire)
        for bit, (rank, position, wire) in sorted(ranked.items(), key=lambda item: item[1][:2])
    }


def visible_name(name: str, wire: Json) -> str | None:
    """A wire's name, unless Yosys made it up. Those that it adds to a memory get short ones."""
    if added := re.fullmatch(r"\$auto\$mem\w*\.cc:\d+:\w+\$(\d+)", name):
        return ADDED_REGISTER + added[1]
    return None if wire["hide_name"] else name


def bit_scopes(module: Json) -> dict[Bit, str]:
    return {bit: scopes[-1] for bit, scopes in _homes(module).items()}


def _homes(module: Json) -> dict[Bit, list[str]]:
    """The instances that drive each marked bit.

    Logic that turns out to be a plain wire leaves its mark on what it read, so a register's own
    marks come before all others.
    """
    homes: tuple[dict[Bit, list[str]], ...] = (defaultdict(list), defaultdict(list))
    for bit, scope, is_stored in _scope_marks(module):
        homes[is_stored][bit].append(scope)
    return {**homes[False], **homes[True]}


def _scope_marks(module: Json) -> Iterator[tuple[Bit, str, bool]]:
    """Each marked bit, the path of an instance that drives it, and whether a register does."""
    for name in sorted(name for name in module["netnames"] if name.startswith(SCOPE_MARK)):
        for bit in module["netnames"][name]["bits"]:
            if isinstance(bit, int):
                yield bit, name.removeprefix(SCOPE_MARK).rpartition("%")[0], name.endswith(STORED)


def synchroniser_bits(module: Json) -> set[Bit]:
    return {
        bit
        for wire in module["netnames"].values()
        for key, value in wire["attributes"].items()
        if key.upper() == "ASYNC_REG" and value.strip("0 ").upper() not in ("", "FALSE")
        for bit in wire["bits"]
    }


def without_x(settings: Mapping[str, str]) -> dict[str, str]:
    """A cell's parameters, with 0 for each unknown bit."""
    return {k: v if v.strip("01x") else v.replace("x", "0") for k, v in settings.items()}


def instance_of(
    name: str, cell: Json, net: Callable[[Bit], int], pad_pins: Container[str] = ()
) -> Instance:
    """A cell of a module as an instance.

    Inouts count as pads. Without directions, every pin is read.
    """
    pins: dict[str, dict[str, tuple[int, ...]]] = {"input": {}, "output": {}, "inout": {}}
    for pin, bits in sorted(cell["connections"].items()):
        direction = (
            "inout" if pin in pad_pins else cell.get("port_directions", {}).get(pin, "input")
        )
        if bits:
            pins[direction][pin] = tuple(map(net, bits))
    reads, drives, pads = pins.values()
    return Instance(name.removeprefix("\\"), cell["type"], cell["parameters"], reads, drives, pads)


def module_of(netlist: Netlist, wire_names: Mapping[int, str]) -> Json:
    """A netlist of instances as a module. Each port counts its bits up from 0."""

    def bits(nets: Iterable[int]) -> list[Bit]:
        return [net if net >= FIRST_NET else "01x"[net] for net in nets]

    cells = {}
    for cell in netlist.instances:
        pins = {"input": cell.reads, "output": cell.drives, "inout": cell.pads}
        cells[cell.name] = {
            "hide_name": 0,
            "type": cell.kind,
            "parameters": cell.parameters,
            "attributes": cell.attributes,
            "port_directions": {pin: way for way, own in pins.items() for pin in own},
            "connections": {pin: bits(own[pin]) for own in pins.values() for pin in own},
        }
    ports = {p.name: {"direction": p.direction, "bits": bits(p.bits)} for p in netlist.ports}
    wires = {
        name: {"hide_name": 0, "bits": [n], "attributes": {}} for n, name in wire_names.items()
    }
    return {"ports": ports, "cells": cells, "netnames": wires}


def format_json_netlist(netlist: Netlist, wire_names: Mapping[int, str]) -> str:
    """The JSON of a netlist of instances whose ports are single bits."""
    sections = (
        f'"{title}": {{\n'
        + ",\n".join(json.dumps({k: v})[1:-1] for k, v in entries.items())
        + "\n}"
        for title, entries in module_of(netlist, wire_names).items()
    )
    head = (
        f'{{"creator": "fpgasplit", "modules": {{"{netlist.name}": {{"attributes": {{"top": 1}},\n'
    )
    return head + ",\n".join(sections) + "}}}\n"


def initial_values(module: Json) -> dict[Bit, str]:
    """The stated initial value, "0" or "1", of each bit that has one."""
    return {
        bit: value
        for wire in module["netnames"].values()
        for bit, value in zip(wire["bits"], wire["attributes"].get("init", "")[::-1], strict=False)
        if value in "01"
    }


def verilog_constant(value: str) -> str:
    """A parameter's value. Yosys puts a space after any string that could be read as bits."""
    if re.fullmatch(r"[01xz]+", value):
        return f"{len(value)}'b{value}" if value.strip("01") else f"{len(value)}'h{int(value, 2):x}"
    if re.fullmatch(r"-?\d+\.\d{6}", value):  # as Yosys writes a real
        return value
    return string_literal(value[:-1] if re.fullmatch(r"[01xz]* +", value) else value)
