"""Proves that a chip's routed netlist is the netlist that the router was given.

Both are read as gates and blocks. The outputs of like-named blocks are taken as equal, and each
gate is numbered by its function of them, so that buffers, constants and the order of a LUT's pins
drop out. The netlists are then equal if every block has the same settings, and reads the same
numbers. The router only packs, so no two different networks of gates need to be compared.
"""

from collections.abc import Hashable, Iterator
from functools import cache
from itertools import count
from typing import NamedTuple

from formats.model.circuitry import Block, Gate, Packing
from formats.model.netlist import FIRST_NET, FLOATING, ONE, ZERO
from formats.model.routing import PAD_IN, PAD_OUT
from formats.results.routed_netlist import ChipNetlist

_CONTENTS = "INIT"  # such a setting is all zeros where we leave it out


class Comparison(NamedTuple):
    differences: list[str]
    rebuilt: dict[str, str]  # the kind of each block whose own pins could not be followed


class _Signals:
    """Gives equal functions the same number. The constants keep those of their nets."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}

    def named(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, FIRST_NET + len(self._numbers))

    def of_gate(self, inputs: list[int], rows: int) -> int:
        variables = sorted(set(inputs) - {ZERO, ONE})
        places = tuple(-1 - own if own in (ZERO, ONE) else variables.index(own) for own in inputs)
        used, rows = _reduced(places, rows)
        if not used:
            return ONE if rows else ZERO
        if len(used) == 1 and rows == 0b10:
            return variables[used[0]]
        return self.named((rows, *(variables[place] for place in used)))


@cache
def _reduced(places: tuple[int, ...], rows: int) -> tuple[tuple[int, ...], int]:
    """The variables on which a gate depends, and its rows over those. A constant's place is < 0."""

    def value(row: int) -> int:
        bits = (row >> place & 1 if place >= 0 else int(-1 - place == ONE) for place in places)
        return rows >> sum(bit << number for number, bit in enumerate(bits)) & 1

    width = max(places, default=-1) + 1
    values = [value(row) for row in range(2 ** max(width, 0))]
    used = tuple(
        place
        for place in range(width)
        if any(own != values[row ^ 1 << place] for row, own in enumerate(values))
    )
    spread = (
        sum((row >> number & 1) << place for number, place in enumerate(used))
        for row in range(2 ** len(used))
    )
    return used, sum(values[row] << number for number, row in enumerate(spread))


def _without_idle_inputs(gate: Gate) -> Gate:
    """A LUT may be packed with a carry that reads it, and so have its own output at an idle pin."""
    used, _ = _reduced(tuple(range(len(gate.inputs))), gate.rows)
    inputs = (net if place in used else ZERO for place, net in enumerate(gate.inputs))
    return gate._replace(inputs=tuple(inputs))


class _Side:
    """One of the two netlists. `names` gives a net's name in the netlist that we wrote."""

    def __init__(
        self, netlist: ChipNetlist, names: dict[int, str], packing: Packing, signals: _Signals
    ) -> None:
        self.names, self._signals, self._open_input = names, signals, packing.open_input
        self.gates: dict[int, Gate] = {}
        self.blocks: dict[str, Block] = {}
        new_nets = count(-1, -1)
        for cell in netlist.cells.values():
            for part in packing.decode(cell, new_nets.__next__):
                if isinstance(part, Gate):
                    self.gates[part.output] = _without_idle_inputs(part)
                else:
                    self._add(part if part.name else self._named_flip_flop(part, cell.name))
        self.values = {ZERO: ZERO, ONE: ONE, FLOATING: FLOATING}
        for block in self.blocks.values():
            for pin, net in block.drives.items():
                self.values.setdefault(net, signals.named((block.name, pin)))
        self.values |= {net: signals.named(port) for net, port in netlist.ports.items()}

    def _named_flip_flop(self, block: Block, cell: str) -> Block:
        return block._replace(name=f"flip-flop {self.names.get(block.drives.get('Q', -1), cell)}")

    def _add(self, block: Block) -> None:
        if other := self.blocks.get(block.name):
            block, other = (block, other) if block.kind else (other, block)
            block = block._replace(drives={**block.drives, **other.drives})
        self.blocks[block.name] = block

    def value(self, net: int) -> int:
        waiting, begun = [net], set[int]()
        while waiting:
            own = waiting[-1]
            gate = self.gates.get(own)
            if own in self.values or gate is None:
                self.values.setdefault(waiting.pop(), FLOATING)
            elif own not in begun:
                begun.add(own)
                waiting += (n for n in gate.inputs if n not in self.values and n not in begun)
            else:
                self.values[waiting.pop()] = self._signals.of_gate(self._inputs(gate), gate.rows)
        return self.values[net]

    def _inputs(self, gate: Gate) -> list[int]:
        """An input with no value yet closes a loop, and is like nothing in the other netlist."""
        values = (
            self.values[net] if net in self.values else self._signals.named((id(self), net))
            for net in gate.inputs
        )
        return [self._open_input if value == FLOATING else value for value in values]


def compare_netlists(written: ChipNetlist, routed: ChipNetlist, packing: Packing) -> Comparison:
    signals, names = _Signals(), {net: name for name, net in written.nets.items()}
    ours = _Side(written, names, packing, signals)
    shared = routed.nets.keys() & written.nets.keys()
    kept_names = {routed.nets[name]: names[written.nets[name]] for name in shared}
    theirs = _Side(routed, kept_names, packing, signals)
    rebuilt = [block for block in ours.blocks.values() if block.is_rebuilt]
    # Whatever the router makes of such a block, its outputs keep their names.
    outputs = {
        names[net]: ours.values[net]
        for block in rebuilt
        for pin, net in block.drives.items()
        if net in names and pin != PAD_OUT
    }
    theirs.values |= {net: outputs[name] for net, name in kept_names.items() if name in outputs}
    differences = list(_differences(ours, theirs, packing, set(outputs.values())))
    return Comparison(differences, {block.name: block.kind for block in rebuilt})


def _differences(ours: _Side, theirs: _Side, packing: Packing, excused: set[int]) -> Iterator[str]:
    has_rebuilt = any(block.is_rebuilt for block in ours.blocks.values())
    made = {theirs.value(net) for net in [*theirs.gates, *theirs.values]} if has_rebuilt else set()
    # A pad's net to such a block may go with it.
    made.update(ours.values[net] for own in ours.blocks.values() for net in own.drives.values())
    for name, block in ours.blocks.items():
        other = theirs.blocks.get(name)
        if block.is_rebuilt:
            lost = (pin for pin, net in block.reads.items() if ours.value(net) not in made)
            yield from (f"the logic before {pin} of {name} differs" for pin in lost)
            if block.settings:
                yield from _changed_settings(block, other)
        elif other is None or other.kind != block.kind:
            yield f"{name} is missing, or of another kind"
        else:
            yield from _changed_settings(block, other)
            pins = _changed_pins(block, other, ours, theirs, packing, excused)
            yield from (f"{pin} of {name} reads something else" for pin in pins)
    for name, block in theirs.blocks.items():
        inputs = (net for pin, net in block.reads.items() if pin != PAD_IN)
        is_live = any(theirs.value(net) >= FIRST_NET for net in inputs)
        if name not in ours.blocks and is_live and not has_rebuilt:
            yield f"{name} is added"


def _changed_settings(block: Block, other: Block | None) -> Iterator[str]:
    found = other.settings if other else {}
    expected = {key: 0 for key in found if key.startswith(_CONTENTS)} | dict(block.settings)
    for key, value in expected.items():
        if found.get(key, 0) != value:
            yield f"{key} of {block.name} is changed"


def _changed_pins(
    block: Block, other: Block, ours: _Side, theirs: _Side, packing: Packing, excused: set[int]
) -> Iterator[str]:
    expected = {pin: ours.value(net) for pin, net in block.reads.items()}
    for pin, value in expected.items():
        found = theirs.value(other.reads.get(pin, FLOATING))
        if found == FLOATING and value in (ZERO, ONE):
            found = value if (idle := packing.idle(block, pin)) is None else idle
        # A pad takes in the register before it, whose output is then no net.
        is_merged = PAD_IN in block.reads and value in excused
        if found != value and value != FLOATING and not is_merged:
            yield pin
    if PAD_IN not in block.reads:
        for pin in other.reads.keys() - expected.keys():
            if (found := theirs.value(other.reads[pin])) >= FIRST_NET:
                yield from [pin] * (found not in expected.values())
