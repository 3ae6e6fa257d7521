"""An elaborated design as it is cut into pieces: its cells by instance, and who reads whom."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from formats.errors import InputError
from formats.model.family import Family
from formats.yosys.modules import (
    WIRED_MARK,
    Bit,
    Json,
    buffer_cell,
    connections,
    initial_values,
    is_assignment,
    public_wires,
)

TOP = ""  # the path of the top module
_FLATTENED = re.compile(r"\$flatten\\?(.*?)\.\$")
_THREE_STATES = ("$tribuf", "$_TBUF_")
_PASSES_Z = re.compile(r"\$(_BUF_|buf|pos|_MUX_|(p|b|bw|de)?mux|s?sh[lr]|shiftx?)")


@dataclass(eq=False, slots=True)
class Part:
    """A cell of the design."""

    name: str
    cell: Json
    scope: str  # the path of the instance that holds it
    reads: dict[str, list[Bit]]  # as they are before any assignment
    outputs: list[Bit]

    @property
    def kind(self) -> str:
        return str(self.cell["type"])

    @property
    def inputs(self) -> Iterator[Bit]:
        return chain.from_iterable(self.reads.values())

    @property
    def is_primitive(self) -> bool:
        """Whether it is a family's primitive or a black box, and no cell of Yosys's own."""
        return not self.kind.startswith("$") or self.kind.startswith("$paramod")

    @property
    def is_register(self) -> bool:
        return "Q" in self.cell["connections"] and not self.is_primitive

    @property
    def memory(self) -> str | None:
        """The memory of which it is a port or the contents."""
        if not self.kind.startswith("$mem"):
            return None
        return str(self.cell["parameters"]["MEMID"]).removeprefix("\\")


class Whole:
    """A bit is *odd* if it may float, or has a pad or several drivers. No odd bit joins pieces.

    An assignment to any other inner bit is no cell here: what reads its target reads its source.
    """

    def __init__(self, module: Json, instances: set[str], family: Family) -> None:
        self.module, self.instances, self._family = module, instances, family
        self.port_bits = {bit for port in module["ports"].values() for bit in port["bits"]}
        self.initial = initial_values(module)
        self.origin: dict[Bit, Bit] = {}  # of each bit that only an assignment drives
        self._assignments: list[tuple[Bit, Bit]] = []  # each source, with its target
        self._cells: dict[str, Json] = {}
        for name, cell in module["cells"].items():
            if is_assignment(cell):
                pins = cell["connections"]
                self._assignments += zip(pins["A"], pins["Y"], strict=True)
            else:
                self._cells[name] = cell
        self.odd = self._odd_bits()
        self._follow_assignments()
        parts = [self._part(name, cell) for name, cell in self._cells.items()]
        self.driver = {bit: part for part in parts for bit in part.outputs}
        self.memories: dict[str, list[Part]] = defaultdict(list)
        for part in parts:
            if part.memory is not None:
                self.memories[part.memory].append(part)
        self.parts = self._needed(parts)

    def scope_of(self, name: str) -> str:
        """The instance that holds the cell, wire or instance of that name."""
        if name.startswith("$"):
            path = _FLATTENED.match(name)
            name = path[1].replace(".\\", ".") + "." if path else ""
        while name:
            name = name.rpartition(".")[0]
            if name in self.instances:
                return name
        return TOP

    def origins(self, bits: list[Bit]) -> list[Bit]:
        return list(map(self.origin.get, bits, bits))

    @cached_property
    def wires(self) -> dict[str, list[tuple[str, Json]]]:
        """The named wires of each instance."""
        wires = defaultdict(list)
        for name, wire in public_wires(self.module):
            wires[self.scope_of(name)].append((name, wire))
        return wires

    @cached_property
    def kept_bits(self) -> set[Bit]:
        kept = (wire for _, wire in public_wires(self.module) if "keep" in wire["attributes"])
        return {bit for wire in kept for bit in self.origins(wire["bits"])}

    def meets_the_outside(self, part: Part) -> bool:
        """Whether a cell belongs with the design's ports."""
        return (
            (part.is_primitive and not part.outputs)
            or not self.odd.isdisjoint(part.outputs)
            or not self.odd.isdisjoint(part.inputs)
            or "z" in part.inputs
        )

    def _odd_bits(self) -> set[Bit]:
        drivers = Counter(target for _, target in self._assignments)
        odd: set[Bit] = set()
        floating: list[Bit] = ["z"]
        for port in self.module["ports"].values():
            drivers.update(port["bits"] if port["direction"] == "input" else ())
            odd.update(port["bits"] if port["direction"] == "inout" else ())
        for cell in self._cells.values():
            outputs = list(chain(*connections(cell, "output")))
            drivers.update(outputs)
            odd.update(*connections(cell, "inout"))
            odd.update(
                *(cell["connections"].get(p, ()) for p in self._family.pad_pins(cell["type"]))
            )
            if cell["type"] in _THREE_STATES or WIRED_MARK in cell["attributes"]:
                floating += outputs
        if any(isinstance(bit, str) for bit in drivers):
            raise InputError("a constant has a driver")
        self._driven = drivers.keys()
        odd.update(bit for bit, count in drivers.items() if count > 1)
        return {bit for bit in odd | self._reached_by(floating) if isinstance(bit, int)}

    def _reached_by(self, floating: list[Bit]) -> set[Bit]:
        """The bits to which a `z` can pass from these. Whatever reads a port reads its pad."""
        steps: list[tuple[list[Bit], list[Bit]]] = []
        for cell in self._cells.values():
            pins = cell["connections"]
            if _PASSES_Z.fullmatch(cell["type"]):
                steps.append((pins["A"] + pins.get("B", []), pins["Y"]))
            elif "D" in pins and "Q" in pins:
                steps.append((pins["D"], pins["Q"]))
        reached = set(floating)
        sources = chain((source for source, _ in self._assignments), *(own for own, _ in steps))
        if reached.isdisjoint(sources):
            return reached
        onward: dict[Bit, list[list[Bit]]] = defaultdict(list)
        for source, target in self._assignments:
            onward[source].append([target])
        for inputs, outputs in steps:
            for bit in set(inputs):
                onward[bit].append(outputs)
        for bit in floating:
            for outputs in onward.get(bit, ()) if bit not in self.port_bits else ():
                if not reached.issuperset(outputs):
                    floating += set(outputs) - reached
                    reached.update(outputs)
        return reached

    def _follow_assignments(self) -> None:
        """Fill `origin`. An assignment to a port or to an odd bit stays a cell, of the top."""
        source_of: dict[Bit, Bit] = {}
        for source, target in self._assignments:
            if target in self.odd or target in self.port_bits:
                self._cells[f"$assigned{len(self._cells)}"] = buffer_cell(source, target)
            else:
                source_of[target] = source
        for bit in self.initial.keys() - self._driven - self.odd - self.port_bits:
            if isinstance(bit, int):  # a register that is never assigned
                source_of[bit] = self.initial[bit]
        origin = self.origin
        for start in source_of:
            bit, way = start, []
            while bit in source_of and bit not in origin:
                way.append(bit)
                bit = source_of[bit]
                if len(way) > len(source_of):
                    raise InputError("some assignments form a ring")
            end = origin.get(bit, bit)
            for passed in way:
                origin[passed] = end

    def _part(self, name: str, cell: Json) -> Part:
        ways, reads, outputs = cell["port_directions"], {}, []
        for pin, bits in sorted(cell["connections"].items()):
            if ways[pin] == "output":
                outputs += bits
            else:
                reads[pin] = self.origins(bits)
        return Part(name, cell, self.scope_of(name), reads, outputs)

    def _needed(self, parts: list[Part]) -> list[Part]:
        """The cells that can reach a port, a primitive or anything that is marked `keep`."""
        kept_memories = {
            name
            for name, memory in self.module.get("memories", {}).items()
            if "keep" in memory.get("attributes", {})
        }
        waiting = [
            part
            for part in parts
            if part.is_primitive
            or "keep" in part.cell["attributes"]
            or part.memory in kept_memories
            or not self.odd.isdisjoint(part.outputs)
        ]
        waiting += filter(None, map(self.driver.get, self.port_bits | self.kept_bits))
        needed = set(waiting)
        for part in waiting:
            sources = set(map(self.driver.get, part.inputs))
            sources.update(self.memories[part.memory] if part.memory is not None else ())
            new = [source for source in sources - needed if source is not None]
            needed.update(new)
            waiting += new
        return [part for part in parts if part in needed]
