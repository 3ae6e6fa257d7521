"""Joins a primitive's pad to its port, where the source gives that wire further names."""

from collections import defaultdict

from formats.model.primitive_family import PrimitiveFamily
from formats.yosys.modules import Bit, Json, is_assignment


def pad_pins_of(cell: Json, family: PrimitiveFamily) -> list[str]:
    """The pins of a cell that must meet a port."""
    pads, directions = family.primitive(cell["type"]).pads, cell["port_directions"]
    return [pin for pin in cell["connections"] if directions[pin] == "inout" or pin in pads]


def join_pad_aliases(module: Json, family: PrimitiveFamily) -> None:
    """Remove the plain assignments between each pad and its port, and make the two one net."""
    cells = module["cells"]
    ports = {bit for port in module["ports"].values() for bit in port["bits"]}
    pads = [
        bit
        for cell in cells.values()
        for pin in pad_pins_of(cell, family)
        for bit in cell["connections"][pin]
        if bit not in ports
    ]
    if not pads:
        return
    assignments, port_of = _assignments(cells), dict[Bit, Bit]()
    passed: dict[str, None] = {}
    for pad in pads:
        way = _way_to_a_port(pad, assignments, ports)
        port_of |= {bit: way[-1][1] for bit in (pad, *(bit for _, bit in way)) if way}
        passed |= dict.fromkeys(name for name, _ in way)
    wires = [wire["bits"] for wire in module["netnames"].values()]
    for bits in (*wires, *(bits for c in cells.values() for bits in c["connections"].values())):
        bits[:] = [port_of.get(bit, bit) for bit in bits]
    for name in passed:
        _drop_joined_bits(cells, name)


def _drop_joined_bits(cells: Json, name: str) -> None:
    """Take out of an assignment each bit that it now assigns to itself."""
    cell, pins = cells[name], cells[name]["connections"]
    left = [pair for pair in zip(pins["A"], pins["Y"], strict=True) if pair[0] != pair[1]]
    if not left:
        del cells[name]
    elif len(left) < len(pins["Y"]):
        pins["A"], pins["Y"] = map(list, zip(*left, strict=True))
        cell["parameters"]["WIDTH"] = len(left)


Step = tuple[str, Bit]  # an assignment's cell, and the bit at its other end


def _assignments(cells: Json) -> dict[Bit, list[Step]]:
    steps: dict[Bit, list[Step]] = defaultdict(list)
    for name, cell in cells.items():
        pins = cell["connections"]
        for source, target in zip(pins["A"], pins["Y"], strict=True) if is_assignment(cell) else ():
            if isinstance(source, int):  # and so no constant
                steps[source].append((name, target))
                steps[target].append((name, source))
    return steps


def _way_to_a_port(pad: Bit, assignments: dict[Bit, list[Step]], ports: set[Bit]) -> list[Step]:
    """The fewest assignments that lead there, or none if none do."""
    ways: dict[Bit, list[Step]] = {pad: []}
    reached = [pad]
    for bit in reached:
        if bit in ports:
            return ways[bit]
        for name, other in assignments.get(bit, ()):
            if other not in ways:
                ways[other] = [*ways[bit], (name, other)]
                reached.append(other)
    return []
