"""What reads and writes do to a memory, whether its bits are spelt out or left open."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from passes.verification.proofs.source.circuit import Memory
from passes.verification.proofs.source.graph import FALSE, TRUE, Graph
from passes.verification.proofs.source.sums import majority


class Write(NamedTuple):
    address: Sequence[int]
    enables: Sequence[int]  # each is true only at the clock's edge
    data: Sequence[int]
    wins_over: Sequence[bool]


def constant(number: int, width: int) -> list[int]:
    return [number >> position & 1 for position in range(width)]


def _padded(address: Sequence[int], width: int) -> list[int]:
    return [*address, *[FALSE] * (width - len(address))]


def is_inside(graph: Graph, memory: Memory, address: Sequence[int]) -> int:
    def reaches(bound: int) -> int:
        carry = TRUE
        for position, bit in enumerate(_padded(address, bound.bit_length())):
            carry = majority(graph, bit, ~bound >> position & 1, carry)
        return carry

    return graph.both(reaches(max(memory.offset, 0)), reaches(memory.offset + memory.size) ^ 1)


def read_word(
    graph: Graph, memory: Memory, address: Sequence[int], stored: Callable[[int, int], int]
) -> list[int]:
    """The word at an address, given each bit by its word and position. Outside, it is `x`."""
    used = min(len(address), max(memory.size - 1, 0).bit_length())
    rows = [(row - memory.offset) % (1 << used) for row in range(1 << used)]
    inside = is_inside(graph, memory, address) if memory.offset >= 0 else TRUE
    word = []
    for position in range(memory.width):
        bits = [stored(row, position) if row < memory.size else FALSE for row in rows]
        word.append(graph.choose(inside, graph.indexed(address[:used], bits), graph.add_unknown()))
    return word


def written_word(
    graph: Graph, writes: Sequence[Write], address: Sequence[int], old: Sequence[int]
) -> list[int]:
    """What the word at an address holds after a step."""
    hits = []
    for write in writes:
        width = max(len(address), len(write.address))
        hits.append(graph.equal(_padded(write.address, width), _padded(address, width)))
    word = []
    for position, value in enumerate(old):
        takes: list[int] = []
        for write, hit in zip(writes, hits, strict=True):
            take = graph.both(hit, write.enables[position])
            if take != FALSE:
                rivals = (t for t, wins in zip(takes, write.wins_over, strict=True) if not wins)
                data, collides = write.data[position], graph.any_of(rivals)
                if collides != FALSE:
                    data = graph.choose(collides, graph.add_unknown(), data)
                value = graph.choose(take, data, value)
            takes.append(take)
        word.append(value)
    return word


class OpenMemory:
    """Contents that both sides share. They are anything at all, but one address has one word."""

    def __init__(self, graph: Graph, memory: Memory) -> None:
        self._graph, self._memory = graph, memory
        self._words: dict[tuple[int, ...], list[int]] = {}

    def word_at(self, address: Sequence[int]) -> list[int]:
        graph, memory = self._graph, self._memory
        used = (memory.offset + memory.size - 1).bit_length()
        index = tuple(map(graph.definite, _padded(address, used)[:used]))
        if index not in self._words:
            word = [graph.add_input() for _ in range(memory.width)]
            for other, known in self._words.items():
                is_same = graph.equal(index, other)
                word = [graph.choose(is_same, *bits) for bits in zip(known, word, strict=True)]
            self._words[index] = word
        is_vague = graph.any_of(map(graph.is_unknown, address))
        is_valid = graph.both(is_inside(graph, memory, address), is_vague ^ 1)
        return [graph.choose(is_valid, bit, graph.add_unknown()) for bit in self._words[index]]
