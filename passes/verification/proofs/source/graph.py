"""An and-inverter graph in which some inputs stand for `x`.

A literal is twice a node's number, plus one if it is inverted. A node comes after those it reads.
"""

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

FALSE, TRUE = 0, 1
SOURCE, DEFINITE = -1, -2  # in `right`, for the nodes that are not AND gates
_SIGNATURE_BITS = 256
_LONG_BITS = 8192  # enough for an operand that one opcode in 256 lets through
_ONES, _LONG_ONES = (1 << _SIGNATURE_BITS) - 1, (1 << _LONG_BITS) - 1


class Latch(NamedTuple):
    following: int
    initial: bool | None  # None is `x`


class Graph:
    def __init__(self) -> None:
        self.left, self.right = [FALSE], [SOURCE]
        self.inputs: dict[int, str] = {}  # by node; the name is "" unless it is a port's bit
        self.unknowns: list[int] = []
        self.latches: dict[int, Latch] = {}
        self._signatures = [0]  # what each node is on some random values
        self._long_signatures: dict[int, int] = {}
        self._known: dict[tuple[int, int], int] = {}
        self._dice = random.Random(0)

    def _add(self, left: int, right: int, signature: int) -> int:
        self.left.append(left)
        self.right.append(right)
        self._signatures.append(signature)
        return 2 * len(self.left) - 2

    def _add_source(self) -> int:
        return self._add(FALSE, SOURCE, self._dice.getrandbits(_SIGNATURE_BITS))

    def add_input(self, name: str = "") -> int:
        literal = self._add_source()
        self.inputs[literal >> 1] = name
        return literal

    def add_unknown(self) -> int:
        self.unknowns.append(len(self.left))
        return self._add(FALSE, SOURCE, 0)

    def add_latch(self, initial: bool | None) -> int:
        """A latch that holds its value until `connect` says otherwise."""
        literal = self._add_source()
        self.latches[literal >> 1] = Latch(literal, initial)
        return literal

    def connect(self, latch: int, following: int) -> None:
        self.latches[latch >> 1] = Latch(following, self.latches[latch >> 1].initial)

    def signature(self, literal: int) -> int:
        return self._signatures[literal >> 1] ^ (_ONES if literal & 1 else 0)

    def by_function(self, nodes: Iterable[int]) -> list[int]:
        """The nodes in an order that their functions decide, whatever their gates."""
        alike = defaultdict(list)
        for node in sorted(nodes):
            alike[min(self.signature(2 * node), self.signature(2 * node + 1))].append(node)
        return [
            node
            for _, own in sorted(alike.items())
            for node in (sorted(own, key=self._long_signature) if own[1:] else own)
        ]

    def _long_signature(self, root: int) -> int:
        """Tells apart nodes that are seldom 1, such as the bits of an operand that is gated."""
        known, waiting = self._long_signatures, [root]
        while root not in known:
            node = waiting[-1]
            if self.right[node] == SOURCE:
                is_random = self._signatures[node] != 0  # an `x` counts as 0
                known[node] = random.Random(node).getrandbits(_LONG_BITS) * is_random
                waiting.pop()
                continue
            literals = (self.left[node], TRUE if self.right[node] == DEFINITE else self.right[node])
            if missing := [literal >> 1 for literal in literals if literal >> 1 not in known]:
                waiting += missing
                continue
            first, second = (known[own >> 1] ^ (_LONG_ONES * (own & 1)) for own in literals)
            known[waiting.pop()] = first & second
        return min(known[root], known[root] ^ _LONG_ONES)

    def both(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a == FALSE or a == b ^ 1:
            return FALSE
        if a in (TRUE, b):
            return b
        if (found := self._known.get((a, b))) is None:
            found = self._known[a, b] = self._add(a, b, self.signature(a) & self.signature(b))
        return found

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def differ(self, a: int, b: int) -> int:
        inverted = (a ^ b) & 1
        a, b = a & ~1, b & ~1
        return self.either(self.both(a, b ^ 1), self.both(a ^ 1, b)) ^ inverted

    def choose(self, select: int, if_set: int, if_clear: int) -> int:
        if if_set == if_clear:
            return if_set
        if if_set == TRUE or if_clear == FALSE:
            return self.either(self.both(select, if_set), if_clear)
        if if_clear == TRUE:
            return self.either(select ^ 1, if_set)
        return self.either(self.both(select, if_set), self.both(select ^ 1, if_clear))

    def all_of(self, literals: Iterable[int]) -> int:
        return reduce(self.both, literals, TRUE)

    def any_of(self, literals: Iterable[int]) -> int:
        return reduce(self.either, literals, FALSE)

    def equal(self, first: Sequence[int], second: Sequence[int]) -> int:
        return self.all_of(self.differ(a, b) ^ 1 for a, b in zip(first, second, strict=True))

    def indexed(self, index: Sequence[int], choices: Sequence[int]) -> int:
        """The choice with that number. There is one for every number that `index` can hold."""
        for bit in index:
            pairs = zip(choices[1::2], choices[::2], strict=True)
            choices = [self.choose(bit, odd, even) for odd, even in pairs]
        return choices[0]

    def definite(self, literal: int) -> int:
        """Whether the literal is 1, and not 0 or `x`. This itself is never `x`."""
        if literal <= TRUE:
            return literal
        if (found := self._known.get((literal, DEFINITE))) is None:
            found = self._add(literal, DEFINITE, self.signature(literal))
            self._known[literal, DEFINITE] = found
        return found

    def is_unknown(self, literal: int) -> int:
        return self.both(self.definite(literal) ^ 1, self.definite(literal ^ 1) ^ 1)

    def cone(self, roots: Iterable[int]) -> list[int]:
        """In order, the nodes on which some literals depend, now or through latches."""
        seen, waiting = bytearray(len(self.left)), [root >> 1 for root in roots]
        while waiting:
            node = waiting.pop()
            if not seen[node]:
                seen[node] = True
                if self.right[node] >= 0:
                    waiting.append(self.right[node] >> 1)
                latch = self.latches.get(node)
                waiting.append((latch.following if latch else self.left[node]) >> 1)
        return [node for node in range(1, len(seen)) if seen[node]]
