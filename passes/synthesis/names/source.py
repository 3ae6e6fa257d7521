"""What an elaborated module says of its signals: their other names, and what each one feeds."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from formats.source_names import SourceNames
from formats.yosys.modules import Bit, Json, connections, port_of, public_wires

# A signal that synthesis absorbs is shown by its nearest readers. More of them, or a longer
# search through unnamed logic, would only cost time.
_MOST_READERS, _MOST_CELLS = 12, 300


def source_names(module: Json) -> SourceNames:
    return SourceNames(feeds=_feeds(module)).with_synonyms(synonyms_in(module))


def synonyms_in(module: Json, origins: Mapping[Bit, Bit] = {}) -> list[list[str]]:
    """The names of each bit that has several. An assignment gives a bit another name.

    `origins` has the source of each bit whose assignment is not a cell of its own.
    """
    buffers = (c["connections"] for c in module["cells"].values() if c["type"] == "$_BUF_")
    source: dict[Bit, Bit] = {}
    for pins in buffers:
        (target,) = pins["Y"]
        source[target] = target if target in source else pins["A"][0]  # a bus is not its drivers
    source |= origins
    names = defaultdict(list)
    for name, wire in public_wires(module):
        port = port_of(name, wire)
        for position, bit in enumerate(wire["bits"]):
            names[_origin(bit, source)].append(port.bit_name(position))
    return [own for bit, own in names.items() if isinstance(bit, int) and own[1:]]


def _origin(bit: Bit, source: dict[Bit, Bit]) -> Bit:
    passed = set()
    while bit in source and bit not in passed:
        passed.add(bit)
        bit = source[bit]
    source.update(dict.fromkeys(passed, bit))  # a long chain is followed only once
    return bit


def _feeds(module: Json) -> dict[str, list[str]]:
    cells, readers = list(module["cells"].values()), defaultdict(set)
    for number, cell in enumerate(cells):
        for bit in (bit for bits in connections(cell, "input") for bit in bits):
            readers[bit].add(number)
    wires = {name.removeprefix("\\"): wire["bits"] for name, wire in public_wires(module)}
    wire_of = {bit: name for name, bits in wires.items() for bit in bits}

    def reading(bits: list[Bit]) -> list[int]:
        return sorted(set().union(*(readers.get(bit, ()) for bit in bits if isinstance(bit, int))))

    named, onward = [], []  # for each cell, the wires that it drives, and the cells after the rest
    for cell in cells:
        outputs = [bit for bits in connections(cell, "output") for bit in bits]
        named.append(dict.fromkeys([*_written_by(cell), *filter(None, map(wire_of.get, outputs))]))
        onward.append(reading([bit for bit in outputs if bit not in wire_of]))
    feeds = {}
    for name, bits in wires.items():
        waiting = reading(bits)[:_MOST_CELLS]
        seen, found = set(waiting), dict[str, None]()
        for number in waiting:
            found |= named[number]
            if len(found) >= _MOST_READERS:
                break
            if len(seen) < _MOST_CELLS:
                waiting += [later for later in onward[number] if later not in seen]
                seen.update(onward[number])
        feeds[name] = list(found)[:_MOST_READERS]
    return feeds


def _written_by(cell: Json) -> Iterator[str]:
    if cell["type"].startswith("$memwr"):
        yield cell["parameters"]["MEMID"].removeprefix("\\")
