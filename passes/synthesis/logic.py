"""Any mapped netlist as gates between anchors, and which of the gates' nets are equal.

An anchor is a cell that is not plain logic: a register, a carry, a block or a pad.
"""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from formats.families.functions import gate_of
from formats.model.netlist import FIRST_NET, Cell, FlipFlop, Gate, Instance, Netlist, ThreeState
from formats.text import write_text
from passes.runtime.tools import AbcError, Tools
from passes.synthesis.resynthesis import logic_blif

REGISTER, PAD = "register", "pad"  # the kinds of anchor in a netlist of gates


class Logic(NamedTuple):
    gates: list[Gate]
    anchors: list[Instance]

    @classmethod
    def of(cls, netlist: Netlist) -> "Logic":
        logic = cls([], [])
        for cell in netlist.cells():
            if gate := function_of(cell):
                logic.gates.append(gate)
            else:
                logic.anchors.append(as_anchor(cell))
        return logic


def function_of(cell: Cell) -> Gate | None:
    if isinstance(cell, Instance):
        return gate_of(cell)
    return cell if isinstance(cell, Gate) else None


def as_anchor(cell: Cell) -> Instance:
    if isinstance(cell, FlipFlop):
        pins = zip(("data", "clock", "enable", "reset"), cell.inputs, strict=True)
        return Instance("", REGISTER, {}, {p: (net,) for p, net in pins}, {"Q": cell.outputs}, {})
    if isinstance(cell, ThreeState):
        reads = {"data": (cell.data,), "disable": (cell.disable,)}
        return Instance("", PAD, {}, reads, {}, {PAD: cell.outputs})
    assert isinstance(cell, Instance)
    return cell


def in_order(drivers: Mapping[int, Cell], roots: Iterable[int]) -> list[int]:
    """The driven nets behind some roots, each after those that it reads, unless in a loop."""
    seen: set[int] = set()
    ordered = []
    for root in roots:
        if root in seen or root not in drivers:
            continue
        seen.add(root)
        path = [(root, iter(drivers[root].inputs))]
        while path:
            source = next((n for n in path[-1][1] if n in drivers and n not in seen), None)
            if source is None:
                ordered.append(path.pop()[0])
            else:
                seen.add(source)
                path.append((source, iter(drivers[source].inputs)))
    return ordered


def random_bits(seed: str, count: int) -> int:
    """`count` bits that depend on the seed alone. It is a multiple of 8."""
    return int.from_bytes(hashlib.shake_128(seed.encode(errors="replace")).digest(count // 8))


def free_nets(gates: Sequence[Gate], others: Iterable[int] = ()) -> list[int]:
    """The nets that the gates read, or that are among `others`, and that no gate drives."""
    read = {net for gate in gates for net in gate.inputs}.union(others)
    return sorted(net for net in read - {gate.output for gate in gates} if net >= FIRST_NET)


def literals_of(
    gates: list[Gate], nets: Sequence[int], conflicts: int, step: str, tools: Tools
) -> dict[int, int]:
    """A number for each net. Nets with one number are equal, and the lowest bit inverts.

    ABC spends so many `conflicts` on each proof. With none, it finds only what is built alike.
    """
    nets = list(dict.fromkeys(nets))
    write_text(tools.scratch / f"{step}.blif", logic_blif(free_nets(gates, nets), nets, gates, []))
    merge = f"strash; ifraig -C {conflicts}" if conflicts else "strash"
    result = tools.scratch / f"{step}.aig"
    result.unlink(missing_ok=True)
    log = tools.abc(step, f"read_blif {step}.blif; {merge}; write_aiger {result.name}")
    if not result.exists():
        raise AbcError(f"ABC failed in step '{step}': {log.strip()[-200:]}")
    with result.open("rb") as aiger:
        aiger.readline()
        return {net: int(aiger.readline()) for net in nets}
