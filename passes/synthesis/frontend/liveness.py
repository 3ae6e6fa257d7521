"""Which bits of a Yosys module can reach an output, judged by its wiring alone."""

import re
from collections import defaultdict
from collections.abc import Iterator, Set
from itertools import chain

from formats.yosys.modules import Bit, Json, connections

SELECTORS = ("$mux", "$pmux")
_REGISTER = re.compile(r"\$(a|al|s)?dffc?e?")


def live_readers(module: Json, sought: Set[Bit]) -> Iterator[tuple[Json, int]]:
    """The cells by which one of these bits can reach an output. An output port counts as one.

    Each comes with the position of the bit that it gives.
    """
    ends = _ends(module)
    if not sought.isdisjoint(ends):
        yield {"type": "port"}, 0
    for cell, position, inputs in _back_from(module, ends):
        if not sought.isdisjoint(inputs):
            yield cell, position


def needed_bits(module: Json) -> set[Bit]:
    """The bits that can reach an output, a memory, a primitive or anything marked `keep`."""
    ends = _ends(module)
    for cell in module["cells"].values():
        if is_a_block(cell) or "keep" in cell["attributes"]:
            ends += chain.from_iterable(cell["connections"].values())
    for wire in module["netnames"].values():
        ends += wire["bits"] if "keep" in wire["attributes"] else ()
    return set(ends).union(*(inputs for _, _, inputs in _back_from(module, ends)))


def is_a_block(cell: Json) -> bool:
    """Whether a cell is a primitive, a black box or part of a memory."""
    return not cell["type"].startswith("$") or cell["type"].startswith(("$mem", "$paramod"))


def _ends(module: Json) -> list[Bit]:
    writes = (cell for cell in module["cells"].values() if cell["type"].startswith("$memwr"))
    stored = [bit for cell in writes for bit in cell["connections"]["DATA"]]
    return stored + [bit for port in module["ports"].values() for bit in port["bits"]]


def _back_from(module: Json, ends: list[Bit]) -> Iterator[tuple[Json, int, set[Bit]]]:
    """Each cell on the way to these bits, with the position that it gives and what that reads."""
    drivers: dict[Bit, list[tuple[Json, int]]] = defaultdict(list)
    for cell in module["cells"].values():
        for bits in connections(cell, "output"):
            for position, bit in enumerate(bits):
                drivers[bit].append((cell, position))
    waiting, seen, wholly_read = list(ends), set(ends), set[int]()
    for bit in waiting:
        for cell, position in drivers.get(bit, ()):
            inputs = _inputs_of_a_bit(cell, position)
            if inputs is None:
                if id(cell) in wholly_read:
                    continue
                wholly_read.add(id(cell))
                inputs = {bit for bits in connections(cell, "input") for bit in bits}
            yield cell, position, inputs
            waiting += inputs - seen
            seen |= inputs


def _inputs_of_a_bit(cell: Json, position: int) -> set[Bit] | None:
    """What one bit of a cell's output depends on, or None if that may be any input."""
    pins = cell["connections"]
    if cell["type"] == "$buf":
        return {pins["A"][position]}
    if cell["type"] == "$mux" and pins["S"] in (["0"], ["1"]):
        return {pins["AB"[pins["S"] == ["1"]]][position]}
    if cell["type"] in SELECTORS:
        return {pins["A"][position], *pins["B"][position :: len(pins["Y"])], *pins["S"]}
    if _REGISTER.fullmatch(cell["type"]):
        data = (pins[pin][position] for pin in ("D", "AD") if pin in pins)
        return {*data, *(pins[pin][0] for pin in pins.keys() - {"D", "AD", "Q"})}
    return None
