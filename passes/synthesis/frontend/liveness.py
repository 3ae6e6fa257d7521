"""Which bits of a Yosys module can reach an output, judged by its wiring alone."""

import re
from collections import defaultdict
from collections.abc import Iterator, Set

from formats.yosys.modules import Bit, Json, connections

SELECTORS = ("$mux", "$pmux")
_REGISTER = re.compile(r"\$(a|al|s)?dffc?e?")


def live_readers(module: Json, sought: Set[Bit]) -> Iterator[tuple[Json, int]]:
    """The cells by which one of these bits can reach an output. An output port counts as one.

    Each comes with the position of the bit that it gives.
    """
    drivers: dict[Bit, list[tuple[Json, int]]] = defaultdict(list)
    waiting: list[Bit] = []
    for cell in module["cells"].values():
        for bits in connections(cell, "output"):
            for position, bit in enumerate(bits):
                drivers[bit].append((cell, position))
        if cell["type"].startswith("$memwr"):
            waiting += cell["connections"]["DATA"]
    waiting += (bit for port in module["ports"].values() for bit in port["bits"])
    if not sought.isdisjoint(waiting):
        yield {"type": "port"}, 0
    seen, wholly_read = set(waiting), set[int]()
    for bit in waiting:
        for cell, position in drivers.get(bit, ()):
            inputs = _inputs_of_a_bit(cell, position)
            if inputs is None:
                if id(cell) in wholly_read:
                    continue
                wholly_read.add(id(cell))
                inputs = {bit for bits in connections(cell, "input") for bit in bits}
            if not sought.isdisjoint(inputs):
                yield cell, position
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
