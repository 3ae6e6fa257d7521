"""Cuts a design into pieces, each a small design with ports of its own.

A piece is written in a form that depends only on what it holds: not on its place in the design,
its lines in the source or Yosys's numbering. Equal pieces therefore have equal text.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import count
from typing import NamedTuple

import msgspec

from formats.net_names import NameSpace
from formats.yosys.modules import ALIAS_MARK, Bit, Json
from passes.synthesis.pieces.whole import TOP, Part, Whole

_CONSTANTS: dict[Bit, Bit] = {value: value for value in "01xz"}
_FIRST_BIT = 2
_OF_THE_PLACE = re.compile(r"src|hdlname|scopename|init|(?i:fpgasplit_(device|group|never_copy))")
_INVERTERS = ("$not", "$logic_not", "$_NOT_")
_CLOCK_PINS = ("CLK", "C")


class Piece(NamedTuple):
    path: str  # of the instance that holds all of it, and below which its names are
    text: str  # JSON: its module, and those of its black boxes
    inputs: list[Bit]  # of the whole design, in the order of its last port but one
    outputs: list[Bit]  # the same, for its last port


def cut_into_pieces(whole: Whole, groups: list[list[str]], boxes: Json) -> list[Piece]:
    """A piece for each group of instances that has anything to do. The first has the top."""
    number_of = {scope: number for number, group in enumerate(groups) for scope in group}
    parts: list[dict[Part, None]] = [{} for _ in groups]
    for part in whole.parts:
        parts[number_of[part.scope]][part] = None
    for own in parts:
        own |= dict.fromkeys(_clock_inverters(own, whole))
    ports = whole.module["ports"].values()
    given = {bit for port in ports if port["direction"] == "input" for bit in port["bits"]}
    inputs: list[set[Bit]] = []
    outputs: list[set[Bit]] = [set() for _ in groups]
    for group, own in zip(groups, parts, strict=True):
        read = set[Bit]().union(*(part.inputs for part in own))
        read |= whole.port_bits if TOP in group else set()
        foreign = {bit for bit in read & whole.driver.keys() if whole.driver[bit] not in own}
        from_outside = set() if TOP in group else read & given
        inputs.append(foreign | from_outside)
        outputs[0] |= from_outside
        for bit in foreign:
            outputs[number_of[whole.driver[bit].scope]].add(bit)
    for bit in whole.kept_bits & whole.driver.keys() - whole.odd:
        outputs[number_of[whole.driver[bit].scope]].add(bit)
    return [
        _Writer(whole, group, own).piece(taken, shown, boxes)
        for group, own, taken, shown in zip(groups, parts, inputs, outputs, strict=True)
        if own or TOP in group
    ]


def _clock_inverters(parts: Iterable[Part], whole: Whole) -> list[Part]:
    """Each piece gets a copy of these, so that Yosys takes the other edge and makes no clock."""
    found: list[Part] = []
    clocks = {bit: None for part in parts for pin in _CLOCK_PINS for bit in part.reads.get(pin, ())}
    waiting = list(clocks)
    for clock in waiting:
        part = whole.driver.get(clock)
        is_inverter = part and part.kind in _INVERTERS and len(part.outputs) == 1
        if part and is_inverter and part not in found and not whole.meets_the_outside(part):
            found.append(part)
            waiting += part.inputs
    return found


def _holder_of(scopes: list[str], whole: Whole) -> str:
    """The innermost instance that is, or holds, each of these."""
    path = scopes[0]
    while path and not all(f"{scope}.".startswith(f"{path}.") for scope in scopes):
        path = whole.scope_of(path)
    return path


def _without_place(item: Json) -> Json:
    return {k: v for k, v in item.get("attributes", {}).items() if not _OF_THE_PLACE.fullmatch(k)}


class _Writer:
    """Numbers a piece's bits and cells in the order in which its wires, by name, lead to them."""

    def __init__(self, whole: Whole, scopes: list[str], parts: dict[Part, None]) -> None:
        self.whole, self.is_top, self.waiting = whole, TOP in scopes, dict(parts)
        self.path = _holder_of(scopes, whole)
        self.scopes, self.prefix = set(scopes), f"{self.path}." if self.path else ""
        self.stored = {bit for part in parts if part.is_register for bit in part.outputs}
        self.fresh = count(_FIRST_BIT)
        self.bits: dict[Bit, Bit] = defaultdict(self.fresh.__next__, _CONSTANTS)
        self.cells: Json = {}
        self.wires: Json = {}
        self.memories: Json = {}
        self.memory_names: dict[str, str] = {}

    def piece(self, inputs: set[Bit], outputs: set[Bit], boxes: Json) -> Piece:
        whole = self.whole
        module = {k: v for k, v in whole.module.items() if self.is_top and k != "attributes"}
        ports = {
            name: port | {"bits": self._numbered(port["bits"])}
            for name, port in module.get("ports", {}).items()
        }
        wires = sorted(named for scope in self.scopes for named in whole.wires.get(scope, ()))
        for _, wire in wires:
            self._add_cells(filter(None, map(whole.driver.get, whole.origins(wire["bits"]))))
        self._add_cells(sorted(self.waiting, key=lambda part: not part.is_primitive))
        for name, wire in wires:
            self._add_wire(name, wire)
        space = NameSpace([*self.wires, *self.cells])
        ends = [sorted(bits, key=self.bits.__getitem__) for bits in (inputs, outputs)]
        for way, bits in zip(("input", "output"), ends, strict=True):
            ports[space.claim(f"piece_{way}")] = {"direction": way, "bits": self._numbered(bits)}
        module |= {"attributes": {}, "ports": ports, "cells": self.cells}
        module |= {"memories": self.memories, "netnames": self.wires}
        kinds = {cell["type"] for cell in self.cells.values()}
        own_boxes = {kind: box for kind, box in boxes.items() if kind in kinds}
        return Piece(self.path, msgspec.json.encode([module, own_boxes]).decode(), *ends)

    def _numbered(self, bits: list[Bit]) -> list[Bit]:
        return list(map(self.bits.__getitem__, bits))

    def _add_cells(self, roots: Iterable[Part]) -> None:
        """Add those of the piece's cells that are still waiting, and all that they read."""
        found = list(dict.fromkeys(roots))
        for part in found:
            if part in self.waiting:
                del self.waiting[part]
                self._add_cell(part)
                found += filter(None, dict.fromkeys(map(self.whole.driver.get, part.inputs)))
                found += self._ports_beside(part)

    def _ports_beside(self, part: Part) -> list[Part]:
        """The other cells of its memory, in an order that Yosys's numbering does not change."""

        def rank(port: Part) -> tuple[str, int]:
            settings = port.cell["parameters"]
            return port.kind, int(settings.get("PORTID", settings.get("PRIORITY", "0")), 2)

        if part.memory is None:
            return []
        ports = self.whole.memories[part.memory]
        return sorted((port for port in ports if not port.outputs), key=rank)

    def _add_cell(self, part: Part) -> None:
        cell, number = part.cell, len(self.cells)
        pins = {
            pin: self._numbered(part.reads.get(pin, bits))
            for pin, bits in sorted(cell["connections"].items())
        }
        settings = cell["parameters"]
        if part.memory is not None:
            settings = settings | {"MEMID": self._memory_id(part.memory)}
            settings |= {"PRIORITY": f"{number:032b}"} if "PRIORITY" in settings else {}
        name = f"${number:07}"
        if not part.name.startswith("$") and part.scope in self.scopes:
            name = part.name.removeprefix(self.prefix)
        elif part.scope in self.scopes and part.scope != self.path:
            name = f"$flatten\\{part.scope.removeprefix(self.prefix)}.{name}"
        self.cells[name] = {
            "type": cell["type"],
            "parameters": settings,
            "attributes": _without_place(cell),
            "port_directions": cell["port_directions"],
            "connections": pins,
        }
        if part.is_register:  # it may have no named wire on which to state how it starts
            start = "".join(self.whole.initial.get(bit, "x") for bit in reversed(part.outputs))
            stored = {"hide_name": 1, "bits": list(pins["Q"]), "attributes": {"init": start}}
            self.wires[f"$stored{number}"] = stored

    def _memory_id(self, name: str) -> str:
        if name not in self.memory_names:
            is_named = not name.startswith("$")
            own = name.removeprefix(self.prefix) if is_named else f"$memory{len(self.memory_names)}"
            self.memory_names[name] = f"\\{own}" if is_named else own
            if memory := self.whole.module.get("memories", {}).get(name):
                self.memories[own] = memory | {"attributes": _without_place(memory)}
        return self.memory_names[name]

    def _add_wire(self, name: str, wire: Json) -> None:
        """Add a wire if it names any bit that the piece has. Its other bits are left open."""
        bits, attributes = self.whole.origins(wire["bits"]), _without_place(wire)
        if any(isinstance(bit, int) and bit in self.bits for bit in bits):
            if not self.stored.isdisjoint(bits) and self.stored.isdisjoint(wire["bits"]):
                attributes[ALIAS_MARK] = "1"
            if not all(bit in self.bits for bit in bits):
                attributes.pop("keep", None)  # the pieces that drive those bits keep them
            own = [self.bits[bit] if bit in self.bits else next(self.fresh) for bit in bits]
            self.wires[name.removeprefix(self.prefix)] = wire | {
                "bits": own,
                "attributes": attributes,
            }
