"""Cuts out of the kept source the part that each piece stands for."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count

from formats.results.pieces import Placing
from formats.yosys.modules import (
    WIRED_MARK,
    Bit,
    Json,
    initial_values,
    number_in,
    port_of,
    public_wires,
)
from passes.verification.proofs.source.circuit import UnsupportedError


def _is_block(cell: Json) -> bool:
    return not cell["type"].startswith("$") or cell["type"].startswith("$paramod")


def _memory_of(cell: Json) -> str | None:
    return cell["parameters"]["MEMID"] if cell["type"].startswith("$mem") else None


def _has_state(cell: Json) -> bool:
    return _is_block(cell) or "Q" in cell["connections"] or _memory_of(cell) is not None


def _driven_by(cell: Json) -> Iterator[Bit]:
    for pin, bits in cell["connections"].items():
        if cell["port_directions"][pin] != "input":
            yield from bits


class Source:
    """A part is all that its outputs depend on, up to its inputs."""

    def __init__(self, module: Json) -> None:
        self.module, self.cells = module, module["cells"]
        self.initial = initial_values(module)
        ports = module["ports"].values()
        self.outside = {b for port in ports if port["direction"] != "output" for b in port["bits"]}
        self.drivers: dict[Bit, list[str | tuple[Bit]]] = defaultdict(list)  # a cell, or a copy of
        self.stores: dict[str, list[str]] = defaultdict(list)  # what fills each memory
        for name, cell in self.cells.items():
            pins = cell["connections"]
            if cell["type"] in ("$buf", "$_BUF_") and WIRED_MARK not in cell["attributes"]:
                for source, target in zip(pins["A"], pins["Y"], strict=True):
                    self.drivers[target].append((source,))
                continue
            for bit in (driven := list(_driven_by(cell))):
                self.drivers[bit].append(name)
            if (memory := _memory_of(cell)) and not driven:
                self.stores[memory].append(name)
        self._original: dict[Bit, Bit] = {bit: bit for port in ports for bit in port["bits"]}
        self.names = self._names_of_state()

    def original(self, bit: Bit) -> Bit:
        """The bit of which an inner one is only a copy."""
        way: dict[Bit, None] = {}
        while bit not in self._original and bit not in way:
            way[bit] = None
            drivers = self.drivers.get(bit, ())
            if len(drivers) == 1 and isinstance(drivers[0], tuple):
                (bit,) = drivers[0]
        found = self._original.get(bit, bit)
        self._original.update(dict.fromkeys(way, found))
        return found

    def _names_of_state(self) -> dict[Bit, list[str]]:
        """Registers and blocks are matched by these."""
        stored = {b for cell in self.cells.values() if _has_state(cell) for b in _driven_by(cell)}
        names = defaultdict(list)
        for name, wire in public_wires(self.module):
            for position, bit in enumerate(map(self.original, wire["bits"])):
                if bit in stored:
                    names[bit].append(port_of(name, wire).bit_name(position))
        return names


def parts_of(
    module: Json, placings: Sequence[Placing], port_names: Sequence[Sequence[str]]
) -> Iterator[Json]:
    """A module for each placing. Equal parts of the source give equal modules.

    `port_names` are those of each piece's input and output.
    """
    makers = Counter(bit for placing in placings for bit in placing.outputs)
    for placing in placings:
        if any(makers[bit] != 1 for bit in placing.inputs) or {*placing.inputs} & {
            *placing.outputs
        }:
            raise UnsupportedError("its pieces do not fit together")
    source, taken = Source(module), set[str]()
    for number, (placing, names) in enumerate(zip(placings, port_names, strict=True)):
        part = _Part(source, placing, is_top=number == 0)
        cut = part.module(names)
        own = {name for name in part.found if _has_state(source.cells[name])}
        if not taken.isdisjoint(own):
            raise UnsupportedError(f"two of its pieces hold '{min(taken & own)}'")
        taken |= own
        yield cut


class _Part:
    def __init__(self, source: Source, placing: Placing, is_top: bool) -> None:
        self.source, self.placing, self.is_top = source, placing, is_top
        self.prefix = f"{placing.path}." if placing.path else ""
        self.numbers: dict[Bit, int] = {}
        self.waiting: list[Bit] = []
        self.found: set[str] = set()
        self.cells: Json = {}
        self.memories: Json = {}
        self.memory_ids: dict[str, str] = {}
        self.priorities = count()

    def module(self, port_names: Sequence[str]) -> Json:
        source, placing = self.source, self.placing
        ports = {}
        for name, port in source.module["ports"].items() if self.is_top else ():
            ports[name] = port | {"bits": self._read(port["bits"])}
        for name, cell in source.cells.items() if self.is_top else ():
            if _is_block(cell) and not any(_driven_by(cell)):  # it acts by itself
                self._add_cell(name)
        ends = (("input", placing.inputs), ("output", placing.outputs))
        for name, (way, bits) in zip(port_names, ends, strict=True):
            ports[name] = {"direction": way, "bits": self._read(bits)}
        given = set(map(source.original, placing.inputs))
        if len(given) < len(placing.inputs) or given != set(placing.inputs):
            raise UnsupportedError("its pieces were cut at an assignment")
        for bit in self.waiting:
            if bit not in given:
                self._add_drivers(bit)
        wires = dict(self._wires(given))
        return {"ports": ports, "cells": self.cells, "memories": self.memories, "netnames": wires}

    def _read(self, bits: Sequence[Bit]) -> list[Bit]:
        """The part's own numbers for some bits. It must hold what drives them."""
        numbered: list[Bit] = []
        for bit in map(self.source.original, bits):
            if isinstance(bit, int) and bit not in self.numbers:
                self.numbers[bit] = len(self.numbers) + 2
                self.waiting.append(bit)
            numbered.append(self.numbers.get(bit, bit))
        return numbered

    def _add_drivers(self, bit: Bit) -> None:
        if bit in self.source.outside and not self.is_top:
            raise UnsupportedError(f"the piece at '{self.placing.path}' reads a port by itself")
        for driver in self.source.drivers.get(bit, ()):
            if isinstance(driver, str):
                self._add_cell(driver)
            else:
                self.cells[f"${len(self.cells)}"] = {
                    "type": "$_BUF_",
                    "parameters": {},
                    "attributes": {},
                    "port_directions": {"A": "input", "Y": "output"},
                    "connections": {"A": self._read(driver), "Y": self._read([bit])},
                }

    def _add_cell(self, name: str) -> None:
        if name in self.found:
            return
        self.found.add(name)
        cell = self.source.cells[name]
        settings = dict(cell["parameters"])
        if memory := _memory_of(cell):
            settings["MEMID"] = self._add_memory(memory)
            if "PRIORITY" in settings:
                settings["PRIORITY"] = f"{next(self.priorities):032b}"
        pins = {pin: self._read(bits) for pin, bits in sorted(cell["connections"].items())}
        marks = {key: value for key, value in cell["attributes"].items() if key == WIRED_MARK}
        own = name.removeprefix(self.prefix) if _is_block(cell) else f"${len(self.cells)}"
        own = own if own not in self.cells else f"${len(self.cells)}"
        self.cells[own] = cell | {"parameters": settings, "attributes": marks, "connections": pins}

    def _add_memory(self, memory: str) -> str:
        """Add a memory with all that fills it, in order. Returns its name here."""
        if memory not in self.memory_ids:
            own = "\\" + memory[1:].removeprefix(self.prefix)
            if memory.startswith("$") or own in self.memory_ids.values():
                own = f"$memory{len(self.memory_ids)}"
            self.memory_ids[memory] = own
            if shape := self.source.module.get("memories", {}).get(memory.removeprefix("\\")):
                self.memories[own.removeprefix("\\")] = shape | {"attributes": {}}
            for name in sorted(self.source.stores[memory], key=self._rank):
                self._add_cell(name)
        return self.memory_ids[memory]

    def _rank(self, name: str) -> int:
        settings = self.source.cells[name]["parameters"]
        return number_in(settings.get("PRIORITY", settings.get("PORTID", 0)))

    def _wires(self, given: set[Bit]) -> Iterator[tuple[str, Json]]:
        source = self.source
        for bit, number in self.numbers.items():
            if bit in source.initial and bit not in given:
                start = {"init": source.initial[bit]}
                yield f"$start{number}", {"hide_name": 1, "bits": [number], "attributes": start}
            for name in source.names.get(bit, ()) if bit not in given else ():
                if name.startswith(self.prefix):
                    wire = {"hide_name": 0, "bits": [number], "attributes": {}}
                    yield name.removeprefix(self.prefix), wire
