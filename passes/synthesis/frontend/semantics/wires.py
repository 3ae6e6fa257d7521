"""Finds a signal of the source in the flat module that a front end has made of it."""

import re
from collections import defaultdict
from functools import cached_property
from math import prod

from formats.yosys.modules import Bit, Json, connections, is_assignment, public_wires
from passes.synthesis.frontend.liveness import needed_bits
from passes.synthesis.frontend.semantics.source import Node, path_of

_WORD = re.compile(r"(.*)\[(\d+)\]")  # Yosys's name for a word of an array that is no memory


class Wires:
    def __init__(self, module: Json) -> None:
        self.module = module

    @cached_property
    def _words(self) -> dict[str, dict[int, Json]]:
        words: dict[str, dict[int, Json]] = defaultdict(dict)
        for name, wire in self.module["netnames"].items():
            if not wire["hide_name"] and (word := _WORD.fullmatch(name)):
                words[word[1]][int(word[2])] = wire
        return words

    @cached_property
    def _names_by_outline(self) -> dict[str, list[str]]:
        names = defaultdict(list)
        for name in {*self.module["netnames"], *self.module.get("memories", ()), *self._words}:
            names[_outline(name)].append(name)
        return names

    def name_of(self, signal: Node) -> str | None:
        """The signal's name in the module, or None if it is not there."""
        path = path_of(signal)
        for name in (path, "\\" + path):  # Yosys leaves this mark before a digit or a `$`
            if name in self.module["netnames"] or name in self.module.get("memories", ()):
                return name
        if path in self._words:
            return path
        alike = self._names_by_outline.get(_outline(path), [])
        return alike[0] if len(alike) == 1 else None

    def memory_of(self, signal: Node) -> str | None:
        name = self.name_of(signal)
        return name if name in self.module.get("memories", ()) else None

    def wires_of(self, signal: Node) -> list[Json]:
        """The wires that hold a signal, from its right. There are none if it is a memory."""
        name = self.name_of(signal)
        if name in self.module["netnames"]:
            wires = [self.module["netnames"][name]]
        else:
            words = self._words.get(name or "", {})
            wires = [words[at] for at in addresses_of(signal, len(words) > 0) if at in words]
        is_whole = sum(len(wire["bits"]) for wire in wires) == signal.type.bitstreamWidth
        return wires if is_whole else []

    def bits_of(self, signal: Node, mask: int = -1) -> list[Bit]:
        bits = (bit for wire in self.wires_of(signal) for bit in wire["bits"])
        return [bit for position, bit in enumerate(bits) if mask >> position & 1]

    @cached_property
    def named_bits(self) -> set[Bit]:
        return {bit for _, wire in public_wires(self.module) for bit in wire["bits"]}

    @cached_property
    def drivers(self) -> dict[Bit, tuple[Json, int]]:
        """A cell that drives each bit, and the bit's position in that cell's output."""
        return {
            bit: (cell, position)
            for cell in self.module["cells"].values()
            for bits in connections(cell, "output")
            for position, bit in enumerate(bits)
        }

    @cached_property
    def readers(self) -> dict[Bit, list[tuple[Json, str, int]]]:
        """Each cell that reads a bit, with its pin and the bit's position there."""
        readers = defaultdict(list)
        for cell in self.module["cells"].values():
            for pin, way in cell.get("port_directions", {}).items():
                for position, bit in enumerate(cell["connections"][pin] if way == "input" else ()):
                    readers[bit].append((cell, pin, position))
        return readers

    def origin(self, bit: Bit) -> Bit:
        """The bit or the constant that plain assignments pass to this one."""
        passed = set()
        while bit in self.drivers and is_assignment(self.drivers[bit][0]) and bit not in passed:
            passed.add(bit)
            cell, position = self.drivers[bit]
            bit = cell["connections"]["A"][position]
        return bit

    @cached_property
    def _needed(self) -> set[Bit]:
        return needed_bits(self.module)

    def matters(self, signal: Node, mask: int = -1) -> bool:
        """Whether those bits may reach an output. A signal that cannot be found is taken to."""
        if memory := self.memory_of(signal):
            return any(
                cell["type"].startswith("$memrd")
                and cell["parameters"]["MEMID"].removeprefix("\\") == memory
                for cell in self.module["cells"].values()
            )
        bits = self.bits_of(signal, mask)
        return not self.wires_of(signal) or not self._needed.isdisjoint(bits)

    def is_constant(self, signal: Node, mask: int) -> bool:
        bits = self.bits_of(signal, mask)
        return bool(bits) and all(isinstance(self.origin(bit), str) for bit in bits)


def dimensions_of(kind: Node) -> list[Node]:
    """The ranges of an unpacked array, from the outermost. Other types have none."""
    kind, ranges = kind.canonicalType, []
    while kind.isUnpackedArray and kind.hasFixedRange:
        ranges.append(kind.fixedRange)
        kind = kind.elementType.canonicalType
    return ranges


def indices_of(bounds: Node) -> range:
    """Each index of a range, from its left bound to its right."""
    step = 1 if bounds.left <= bounds.right else -1
    return range(bounds.left, bounds.right + step, step)


def addresses_of(array: Node, is_flattened: bool) -> range:
    """The address of each word of an array, from its right.

    Yosys's own front end flattens several dimensions into one, which counts from the left. slang's
    takes the inner ones for a word.
    """
    dimensions = dimensions_of(array.type)
    if not dimensions:
        return range(0)
    if dimensions[1:] and is_flattened:
        return range(prod(dimension.width for dimension in dimensions))[::-1]
    ascending = range(dimensions[0].lower, dimensions[0].upper + 1)
    return ascending if dimensions[0].left >= dimensions[0].right else ascending[::-1]


def _outline(name: str) -> str:
    """A name without its unnamed blocks, which the two readings may number differently."""
    return re.sub(r"(genblk\d+|\$unnamed_block\$\d+)\.?", "", name)
