"""Builds sums and products, so that equal ones get equal gates however they were grouped.

A sum is kept as a weight for each bit. Where those bits are the result of an earlier sum, its own
bits take their place, which is an identity of integers. The adders then follow from the weights
alone. A SAT solver could not show two different trees of adders equal.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import NamedTuple

from passes.verification.proofs.source.graph import FALSE, TRUE, Graph

_CONSTANT = 0  # as a key of `weights`, the node that is always false stands for the number 1


class Number(NamedTuple):
    weights: Counter[int]  # by node
    least: int
    most: int

    @classmethod
    def of(cls, bits: Sequence[int], is_signed: bool = False) -> "Number":
        weights = Counter[int]()
        for position, bit in enumerate(bits):
            is_sign = is_signed and position == len(bits) - 1
            _add_bit(weights, bit, -(1 << position) if is_sign else 1 << position)
        return cls._with_range(weights)

    @classmethod
    def of_weights(cls, weights: Counter[int], width: int) -> "Number":
        """The number with the smallest weights that has the same lowest bits."""
        smallest = {node: _nearest_to_zero(weight, width) for node, weight in weights.items()}
        return cls._with_range(Counter(smallest))

    @classmethod
    def _with_range(cls, weights: Counter[int]) -> "Number":
        varying = [weight for node, weight in weights.items() if node != _CONSTANT]
        least = weights[_CONSTANT] + sum(weight for weight in varying if weight < 0)
        return cls(weights, least, least + sum(map(abs, varying)))

    @property
    def width(self) -> int:
        """The bits that hold any of its values, with a sign if one is negative."""
        return max(self.most, ~self.least, 0).bit_length() + (self.least < 0)

    def plus(self, other: "Number", times: int = 1) -> "Number":
        weights = self.weights.copy()
        for node, weight in other.weights.items():
            weights[node] += times * weight
        least, most = sorted((times * other.least, times * other.most))
        return Number(weights, self.least + least, self.most + most)


def _add_bit(weights: Counter[int], literal: int, weight: int) -> None:
    if literal & 1:
        weights[_CONSTANT] += weight
    if literal >> 1:
        weights[literal >> 1] += -weight if literal & 1 else weight


def _nearest_to_zero(weight: int, width: int) -> int:
    half = 1 << width >> 1
    return (weight + half) % (1 << width) - half


def _terms_of(word: Sequence[int], is_signed: bool, width: int) -> Counter[int]:
    """The weight of each literal of a factor. A slice of the word has the same literals."""
    terms = Counter[int]()
    for position, bit in enumerate(word):
        is_sign = is_signed and position == len(word) - 1
        terms[bit] += -(1 << position) if is_sign else 1 << position
    if len(word) >= max(width, 2) and word[-1] == word[-2] and not is_signed:
        terms[word[-1]] -= 1 << len(word)  # it is a sign that was extended by hand
    return terms


def _range_of(terms: Counter[int]) -> tuple[int, int]:
    varying = [weight for literal, weight in terms.items() if literal > TRUE]
    least = terms[TRUE] + sum(weight for weight in varying if weight < 0)
    return least, least + sum(map(abs, varying))


def _extended(bits: list[int], number: Number, width: int) -> list[int]:
    return [*bits, *[bits[-1] if number.least < 0 else FALSE] * width][:width]


class _Built(NamedTuple):
    number: Number
    bits: list[int]


class Grouping(Enum):
    AS_GIVEN = auto()  # the netlist has adders of its own, and the reference the same ones
    SUMS = auto()  # sums of sums are one sum
    PRODUCTS = auto()  # and so are products, which may have been cut into smaller ones


class Sums:
    def __init__(self, graph: Graph, grouping: Grouping) -> None:
        self._graph, self._grouping = graph, grouping
        self._origins: dict[int, list[_Built]] = defaultdict(list)  # by the nodes of the result

    def product(
        self, first: Sequence[int], second: Sequence[int], is_signed: bool, width: int
    ) -> list[int]:
        """The lowest bits of a product. Unless it may be regrouped, no width changes its gates."""
        weights = Counter[int]()
        terms = [_terms_of(word, is_signed, width) for word in (first, second)]
        for a, a_weight in terms[0].items():
            for b, b_weight in terms[1].items():
                _add_bit(weights, self._graph.both(a, b), a_weight * b_weight)
        corners = [a * b for a in _range_of(terms[0]) for b in _range_of(terms[1])]
        number = Number(weights, min(corners), max(corners))
        if self._grouping is Grouping.PRODUCTS:
            return self.bits_of(number, width)
        return _extended(self._added(weights, number.width), number, width)

    def bits_of(self, number: Number, width: int) -> list[int]:
        """The number's lowest bits, in two's complement."""
        if self._grouping is Grouping.AS_GIVEN:
            return self._added(number.weights, width)
        weights = self._regrouped(number, width)
        if self._grouping is Grouping.PRODUCTS and (whole := self._continued(weights, width)):
            number, shift = whole
            return self.bits_of(number, width + shift)[shift:]
        least = Number.of_weights(weights, width)
        if self._grouping is Grouping.PRODUCTS and least.width <= width:
            # A later sum may read the sign of this one, and must then find it as one bit.
            number, bits = least, _extended(self._added(least.weights, least.width), least, width)
        else:
            bits = self._added(weights, width)
        built = _Built(number, bits)
        for node in {bit >> 1 for bit in bits} - {_CONSTANT} - number.weights.keys():
            self._origins[node].append(built)
        return bits

    def _continued(self, weights: Counter[int], width: int) -> tuple[Number, int] | None:
        """A sum of which this one is the upper part, and how many bits lie below that.

        A DSP block adds its product to the upper bits of its neighbour's. With the lower ones put
        back beneath, that is one sum of both products.
        """
        left = self._results_in(weights, width)
        for node in (node for node in left if abs(_nearest_to_zero(weights[node], width)) == 1):
            for _, bits in self._origins[node]:
                shift = [bit >> 1 for bit in bits].index(node)
                whole = Number.of(bits[:shift]).plus(Number.of_weights(weights, width), 1 << shift)
                if shift and not self._results_in(
                    self._regrouped(whole, width + shift), width + shift
                ):
                    return whole, shift
        return None

    def _results_in(self, weights: Counter[int], width: int) -> list[int]:
        """The nodes that count in a sum, and are bits of earlier sums."""
        return [n for n, weight in weights.items() if n in self._origins and weight % (1 << width)]

    def _regrouped(self, number: Number, width: int) -> Counter[int]:
        tried = {_CONSTANT}
        while untried := [node for node in number.weights if node not in tried]:
            for node in sorted(untried, reverse=True):
                tried.add(node)
                if number.weights[node] % (1 << width):
                    number = next(self._without(node, number, width), number)
        return number.weights

    def _without(self, node: int, number: Number, width: int) -> Iterator[Number]:
        """The same number, with the operands of a sum in place of its result, `node` included."""
        for inner, bits in self._origins.get(node, ()):
            own = [p for p, bit in enumerate(bits) if bit >> 1 and bit >> 1 not in inner.weights]
            weight = _nearest_to_zero(number.weights.get(bits[own[0]] >> 1, 0), width)
            times, rest = divmod(-weight if bits[own[0]] & 1 else weight, 1 << own[0])
            if rest or not times:
                continue
            # Either no higher bit of the result can matter, or the result has no higher bit.
            relevant = width - (times & -times).bit_length() + 1
            for size, is_signed in ((relevant, False), (inner.width, inner.least < 0)):
                if size <= len(bits):
                    changed = number.plus(inner, times).plus(
                        Number.of(bits[:size], is_signed), -times
                    )
                    gone = {node, *(bits[position] >> 1 for position in own if position < size)}
                    if not any(changed.weights[n] % (1 << width) for n in gone):
                        yield changed

    def _added(self, weights: Counter[int], width: int) -> list[int]:
        graph, constant = self._graph, weights[_CONSTANT]
        columns: list[deque[int]] = [deque() for _ in range(width + 1)]

        for node in graph.by_function(weights.keys() - {_CONSTANT}):
            weight = _nearest_to_zero(weights[node], width)
            constant += min(weight, 0)
            for position in range(abs(weight).bit_length()):
                if abs(weight) >> position & 1:
                    columns[position].append(2 * node + (weight < 0))
        bits = []
        for position, column in enumerate(columns[:width]):
            column.append(constant >> position & 1)
            if column[-1] == FALSE and len(column) > 1:
                column.pop()
            while len(column) > 1:
                a, b = column.popleft(), column.popleft()
                c = column.popleft() if column else FALSE
                column.append(graph.differ(graph.differ(a, b), c))
                columns[position + 1].append(majority(graph, a, b, c))
            bits.append(column[0])
        return bits


def majority(graph: Graph, a: int, b: int, c: int) -> int:
    return graph.either(graph.both(a, b), graph.both(c, graph.either(a, b)))
