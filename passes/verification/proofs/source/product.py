"""A reference and a netlist in one graph, with the claims that make the one behave as the other.

The reference reads each matched store from its twin in the netlist, and the claim is that both get
the same next value. If no claim ever fails, then by induction the two always agree. Where the
reference has `x`, the netlist may have anything, and a matched store then takes that value.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import NamedTuple

from passes.verification.proofs.source.circuit import BitCircuit, Block, Memory, Register
from passes.verification.proofs.source.graph import FALSE, TRUE, Graph
from passes.verification.proofs.source.matching import (
    MemoryBit,
    Namesakes,
    Store,
    Twin,
    label_of,
    like_blocks,
    like_memories,
)
from passes.verification.proofs.source.memories import (
    OpenMemory,
    constant,
    is_inside,
    read_word,
    written_word,
)
from passes.verification.proofs.source.side import Side
from passes.verification.proofs.source.sums import Grouping, Sums


class Pair(NamedTuple):
    """Two circuits, of which the netlist is to behave as the reference."""

    reference: BitCircuit
    netlist: BitCircuit
    grouping: Grouping = Grouping.AS_GIVEN


@dataclass
class Guesses:
    """Which stores are taken for the same."""

    by_name: bool = True
    found: dict[Store, Twin] = field(default_factory=dict)  # in other ways
    refuted: set[Store] = field(default_factory=set)  # their names mislead
    most_spelt_out: int = 4096  # bits of a memory; a larger one is left open, if it has a twin


class Claim(NamedTuple):
    label: str
    expected: int
    actual: int
    store: Store | None = None  # if this is about its next value
    is_about_floating: bool = False


class Product:
    def __init__(self, pair: Pair, guesses: Guesses) -> None:
        self.pair, self._guesses = pair, guesses
        self.graph = Graph()
        self.sums = Sums(self.graph, pair.grouping)
        self.claims: list[Claim] = []
        self.twins: dict[Store, Twin] = {}
        self.latches: dict[Store, int] = {}  # of the stores that have no twin to read
        self.clock: str | None = None  # if a step is one of its cycles
        self._pads = cache(lambda key: self.graph.add_input(pair.reference.ports[key].label))
        self._edges: dict[int, int] = {}
        self._namesakes = Namesakes(pair.netlist)
        self._reference, self._netlist = Side(pair.reference, self), Side(pair.netlist, self)
        self._following = cache(self._following_of)
        self._written = cache(self._written_word)
        self._writes = cache(Side.writes)
        self._waiting: list[Callable[[], object]] = []
        self._open: dict[Memory, OpenMemory] = {}
        self._block_outputs: dict[tuple[Block, str, int], int] = {}
        self._blocks = like_blocks(pair.reference, pair.netlist)
        self._reference_parts = {*pair.reference.registers, *pair.reference.memories}
        self._open_memories()
        self._choose_step()
        self._claim_ports()
        self._claim_blocks()
        self._claim_memories()
        for work in self._waiting:
            work()

    @property
    def has_open_memories(self) -> bool:
        return bool(self._open)

    def is_of_reference(self, store: Store) -> bool:
        return (store if isinstance(store, Register) else store.memory) in self._reference_parts

    def _open_memories(self) -> None:
        for memory, twin in like_memories(self.pair.reference, self.pair.netlist).items():
            if memory.writes and memory.size * memory.width > self._guesses.most_spelt_out:
                self._open[memory] = self._open[twin] = OpenMemory(self.graph, memory)

    def _choose_step(self) -> None:
        """Make a step a whole cycle, if one edge of one input clocks everything."""
        clocks = set()
        for side in (self._reference, self._netlist):
            for register in side.circuit.registers:
                if any(side.value(load.control) != int(not load.level) for load in register.loads):
                    return
                clocks.add(side.value(register.clock) ^ register.falling)
            for port in (port for memory in side.circuit.memories for port in memory.writes):
                clocks.add(side.value(port.clock) ^ port.falling)
        clocks -= {FALSE, TRUE}
        if len(clocks) == 1 and (name := self.graph.inputs.get(min(clocks) >> 1)):
            self.clock, self._edges[min(clocks)] = name, TRUE

    def pad(self, port_bit: tuple[str, int]) -> int:
        return self._pads(port_bit)

    def unknown(self, side: Side) -> int:
        """In the search for a difference, the netlist's `x` is whichever value shows one."""
        is_free = side is self._netlist and not self._guesses.by_name
        return self.graph.add_input() if is_free else self.graph.add_unknown()

    def edge(self, active: int) -> int:
        if active > TRUE and active not in self._edges:
            was_active = self.graph.add_latch(True)  # a clock's first value is not an edge
            self.graph.connect(was_active, active)
            self._edges[active] = self.graph.both(active, was_active ^ 1)
        return self._edges.get(active, FALSE)

    def stored(self, side: Side, store: Store) -> int:
        if store in self.latches:
            return self.latches[store]
        if store in self.twins:
            return self._held_by(self.twins[store])
        initial = store.initial
        if twin := self._twin_of(side, store):
            initial = _initial_of(twin)
            if self._guesses.by_name:
                self.twins[store] = twin
                self._waiting.append(partial(self._claim_store, side, store, twin))
                return self._held_by(twin)
        elif initial is None and (side is self._netlist or side.circuit.starts_at_zero):
            initial = False
        self.latches[store] = self.graph.add_latch(initial)
        self._waiting.append(partial(self._connect, side, store))
        return self.latches[store]

    def _twin_of(self, side: Side, store: Store) -> Twin | None:
        if store in self._guesses.found:
            twins = [self._guesses.found[store]]
        elif store in self._guesses.refuted or side is self._netlist:
            return None
        else:
            twins = list(self._namesakes.twins(store, self.pair.reference))
        return next((twin for twin in twins if store.initial in (None, _initial_of(twin))), None)

    def _held_by(self, twin: Twin) -> int:
        held = FALSE if twin.store is None else self.stored(self._netlist, twin.store)
        return held ^ twin.is_inverted

    def _following_of(self, side: Side, store: Store) -> int:
        if isinstance(store, Register):
            return side.following(store, self.stored(side, store))
        return self._written(side, store.memory, store.row)[store.position]

    def _written_word(self, side: Side, memory: Memory, row: int) -> list[int]:
        old = [self.stored(side, MemoryBit(memory, row, bit)) for bit in range(memory.width)]
        width = max(len(memory.writes[0].address), (memory.offset + row).bit_length())
        address = constant(memory.offset + row, width)
        return written_word(self.graph, self._writes(side, memory), address, old)

    def _connect(self, side: Side, store: Store) -> None:
        graph, following = self.graph, self._following(side, store)
        if side is self._netlist and self._guesses.by_name:  # an `x` is stored as either value
            either = graph.both(graph.is_unknown(following), graph.add_input())
            following = graph.either(graph.definite(following), either)
        graph.connect(self.latches[store], following)

    def _claim_store(self, side: Side, store: Store, twin: Twin) -> None:
        expected = self._following(side, store)
        actual = FALSE if twin.store is None else self._following(self._netlist, twin.store)
        actual ^= twin.is_inverted
        if side is self._netlist:  # two copies, of which neither may be `x`
            expected, actual = FALSE, self.graph.differ(expected, actual)
        self.claims.append(Claim(label_of(store, side.circuit), expected, actual, store))

    def word(self, side: Side, memory: Memory, address: Sequence[int]) -> list[int]:
        if memory in self._open:
            return self._open[memory].word_at(address)

        def held(row: int, position: int) -> int:
            bit = MemoryBit(memory, row, position)
            if memory.writes:
                return self.stored(side, bit)
            return self.graph.add_unknown() if bit.initial is None else int(bit.initial)

        return read_word(self.graph, memory, address, held)

    def _claim_memories(self) -> None:
        """Whichever word of an open memory is looked at, both sides write the same to it."""
        graph = self.graph
        for memory, twin in like_memories(self.pair.reference, self.pair.netlist).items():
            if memory in self._open:
                bits = (memory.offset + memory.size - 1).bit_length()
                address = [graph.add_input() for _ in range(bits)]
                old, inside = self._open[memory].word_at(address), is_inside(graph, memory, address)
                expected = written_word(graph, self._reference.writes(memory), address, old)
                actual = written_word(graph, self._netlist.writes(twin), address, old)
                for pair in zip(expected, actual, strict=True):
                    masked = (graph.both(inside, bit) for bit in pair)
                    self.claims.append(Claim(f"memory {memory.name}", next(masked), next(masked)))

    def block_output(self, side: Side, block: Block, pin: str, position: int) -> int:
        """Any value, but the same for twins. A block with no twin shares nothing."""
        key = (self._blocks.get(block, block), pin, position)
        if key not in self._block_outputs:
            is_alone = side is self._netlist and block not in self._blocks.values()
            self._block_outputs[key] = (
                self.graph.add_unknown() if is_alone else self.graph.add_input()
            )
        return self._block_outputs[key]

    def _claim_blocks(self) -> None:
        for block, twin in self._blocks.items():
            for pin in dict.fromkeys([*block.reads, *twin.reads]):
                wanted, given = block.reads.get(pin, []), twin.reads.get(pin, [])
                for position in range(max(len(wanted), len(given))):
                    expected = self._reference.value([*wanted[position:], "x"][0])
                    actual = self._netlist.value([*given[position:], "x"][0])
                    self.claims.append(Claim(f"pin {pin} of {block.name}", expected, actual))

    def unmatched_blocks(self) -> list[str]:
        """The blocks that act on the outside by themselves, and are not alike on both sides."""
        reference, netlist = self.pair.reference, self.pair.netlist
        pads = {
            block: _pads_of(block, circuit)
            for circuit in (reference, netlist)
            for block in circuit.blocks
        }
        alike = {b for pair in self._blocks.items() if pads[pair[0]] == pads[pair[1]] for b in pair}
        # One that only senses a pad is removed if nothing reads it.
        acting = (block for block in pads if (block.reads if block.pads else not block.drives))
        return [f"{block.kind} {block.name}" for block in acting if block not in alike]

    def _claim_ports(self) -> None:
        for key, port in self.pair.reference.ports.items():
            if port.direction != "input":
                expected, actual = self._reference.at_port(key), self._netlist.at_port(key)
                label = f"output {port.label}"
                self.claims.append(Claim(label, expected.floats, actual.floats, None, True))
                self.claims.append(Claim(label, expected.value, actual.value))

    def may_fail(self, claim: Claim) -> int:
        """Whether the reference has a value that the netlist is not sure to have."""
        surely = self.graph.definite
        return self.graph.any_of(
            self.graph.both(surely(claim.expected ^ flip), surely(claim.actual ^ flip) ^ 1)
            for flip in (0, 1)
        )

    def fails(self, claim: Claim) -> int:
        """Whether the two have opposite values, and neither is `x`."""
        return self.graph.definite(self.graph.differ(claim.expected, claim.actual))


def _initial_of(twin: Twin) -> bool:
    return bool(twin.store is not None and twin.store.initial) ^ twin.is_inverted


def _pads_of(block: Block, circuit: BitCircuit) -> dict[str, list[list[tuple[str, int]]]]:
    return {
        pin: [sorted(key for key, port in circuit.ports.items() if port.bit == bit) for bit in bits]
        for pin, bits in block.pads.items()
    }
