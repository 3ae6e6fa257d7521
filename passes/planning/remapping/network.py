"""Logic as small gates, each on some devices.

A *signal* is a gate, or a net of the netlist that no gate drives. A *literal* is twice a signal,
plus 1 if it is inverted. Net 0 is the constant, so the literals 0 and 1 are false and true.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from typing import NamedTuple, Self

AND, XOR, MUX = range(3)
FALSE, TRUE = range(2)
# An operator, then its operands as literals. A MUX has its select, then what 1 and 0 choose.
Node = tuple[int, ...]


class Place(NamedTuple):
    holders: int  # one bit a device
    home: int

    @classmethod
    def on(cls, device: int) -> Self:
        return cls(1 << device, device)

    def joined(self, other: "Place") -> "Place":
        return Place(self.holders | other.holders, self.home)


def devices_in(holders: int) -> Iterator[int]:
    while holders:
        yield (holders & -holders).bit_length() - 1
        holders &= holders - 1


@dataclass
class Network:
    next_signal: int
    gates: dict[int, Node] = field(default_factory=dict)  # after `sweep`, each after its operands
    roots: dict[int, int] = field(default_factory=dict)  # the literal of each net that others read
    places: dict[int, Place] = field(default_factory=dict)  # of gates, and of other cells' nets
    sizes: dict[int, int] = field(default_factory=dict)  # each gate's share of its LUT
    # For a gate that a LUT ended at: that LUT's net, as a literal that equals the gate.
    luts: dict[int, int] = field(default_factory=dict)
    _known: dict[Node, int] = field(default_factory=dict)

    def copy(self) -> Self:
        return type(self)(*map(copy, vars(self).values()))

    def both(self, first: int, second: int) -> int:
        first, second = min(first, second), max(first, second)
        if first in (FALSE, second ^ 1):
            return FALSE
        return second if first in (TRUE, second) else self.add((AND, first, second))

    def either(self, first: int, second: int) -> int:
        return self.both(first ^ 1, second ^ 1) ^ 1

    def differ(self, first: int, second: int) -> int:
        inverts = (first ^ second) & 1
        first, second = sorted((first & ~1, second & ~1))
        if first == second:
            return inverts
        return (second if first == FALSE else self.add((XOR, first, second))) ^ inverts

    def choose(self, select: int, if_one: int, if_zero: int) -> int:
        if select & 1:
            select, if_one, if_zero = select ^ 1, if_zero, if_one
        if select == FALSE or if_one == if_zero:
            return if_zero
        if if_one == if_zero ^ 1:
            return self.differ(select, if_zero)
        if if_one <= TRUE:
            return self.either(select, if_zero) if if_one else self.both(select ^ 1, if_zero)
        if if_zero <= TRUE:
            return self.either(select ^ 1, if_one) if if_zero else self.both(select, if_one)
        inverts = if_zero & 1
        return self.add((MUX, select, if_one ^ inverts, if_zero ^ inverts)) ^ inverts

    def add(self, node: Node) -> int:
        """The literal of a gate, which is new unless the network has one just like it."""
        if node not in self._known:
            self._known[node] = self.next_signal
            self.gates[self.next_signal] = node
            self.next_signal += 1
        return 2 * self._known[node]

    def settle(self, literal: int, place: Place, size: int) -> None:
        """Have the literal's gate, if it is one, at that place too."""
        signal = literal >> 1
        if signal in self.gates:
            self.places[signal] = self.places.get(signal, place).joined(place)
            self.sizes.setdefault(signal, size)

    def fanouts(self) -> Counter[int]:
        counts = Counter(literal >> 1 for node in self.gates.values() for literal in node[1:])
        counts.update(literal >> 1 for literal in self.roots.values())
        return counts

    def retire(self, gates: Iterable[int]) -> None:
        """Keep new logic from reusing gates that are to be replaced, which could make a loop."""
        for gate in gates:
            if self._known.get(self.gates[gate]) == gate:
                del self._known[self.gates[gate]]

    def substitute(self, equals: Mapping[int, int]) -> None:
        """Replace some retired gates, each by a literal that has the same function."""
        equals = {gate: literal for gate, literal in equals.items() if literal > TRUE}

        def new(literal: int) -> int:
            while literal >> 1 in equals:
                literal = equals[literal >> 1] ^ literal & 1
            return literal

        for gate, node in self.gates.items():
            if node[1] >> 1 in equals or node[2] >> 1 in equals or node[-1] >> 1 in equals:
                self.gates[gate] = (node[0], *map(new, node[1:]))
        self.roots = {net: new(literal) for net, literal in self.roots.items()}
        for gate in equals.keys() & self.luts.keys():
            literal = new(2 * gate)
            self.luts.setdefault(literal >> 1, self.luts[gate] ^ literal & 1)
        self.sweep()

    def sweep(self) -> None:
        """Drop the gates that no root needs, and put each of the others after its operands."""
        waiting, ordered = dict(self.gates), {}
        for root in self.roots.values():
            stack = [root >> 1]
            while stack:
                signal = stack.pop()
                if signal < 0:
                    ordered[~signal] = self.gates[~signal]
                elif node := waiting.pop(signal, None):
                    stack += (~signal, node[1] >> 1, node[2] >> 1, node[-1] >> 1)
        self.gates = ordered
        self._known = {node: gate for gate, node in ordered.items()}

    def evaluate(self, gate: int, values: dict[int, int], ones: int) -> int:
        """A gate's value on bit vectors. `values` has the signals to stop at, and gains more."""
        stack = [gate]
        while stack:
            operator, *literals = self.gates[stack[-1]]
            if unknown := [literal >> 1 for literal in literals if literal >> 1 not in values]:
                stack += unknown
                continue
            a, b, *c = (values[literal >> 1] ^ ones * (literal & 1) for literal in literals)
            if operator == MUX:
                values[stack.pop()] = a & b | ~a & c[0]
            else:
                values[stack.pop()] = a & b if operator == AND else a ^ b
        return values[gate]
