"""A circuit at one moment, in symbols: what its stores hold, and what comes from outside."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from formats.yosys.modules import Bit
from passes.verification.proofs.prepared.solving import SolvedGraph
from passes.verification.proofs.source.circuit import BitCircuit, Block, Load, Memory, Register
from passes.verification.proofs.source.memories import OpenMemory, Write, written_word
from passes.verification.proofs.source.side import Side, Signal
from passes.verification.proofs.source.sums import Grouping, Sums


class World:
    """What the two circuits have in common."""

    def __init__(self) -> None:
        self.graph = SolvedGraph()
        self.sums = Sums(self.graph, Grouping.AS_GIVEN)
        self.variables: dict[object, int] = defaultdict(self.graph.add_input)
        self.memories: dict[str, OpenMemory] = {}


class Outside(NamedTuple):
    """The inputs. Each *version* of the pads, or of a block's outputs, has values of its own."""

    roots: tuple[int, ...]  # the level of each root clock
    pads: str = ""
    blocks: Mapping[str, str] = {}


class Design:
    """A circuit whose registers show only what they hold. Their loads are events, like ticks."""

    def __init__(self, circuit: BitCircuit, roots: Sequence[Bit], world: World) -> None:
        self.world, self.roots, self.circuit = world, roots, circuit
        self.loads: dict[Register, Sequence[Load]] = {own: own.loads for own in circuit.registers}
        self.early: set[Register] = set()
        for register in circuit.registers:
            register.loads = ()
        for memory in circuit.memories:
            world.memories.setdefault(memory.name, OpenMemory(world.graph, memory))


@dataclass(eq=False)
class Moment:
    design: Design
    outside: Outside
    state: Mapping[Register, int]
    writes: Sequence[tuple[Memory, list[Write]]] = ()  # since the shared contents, oldest first
    graph: SolvedGraph = field(init=False)
    sums: Sums = field(init=False)

    def __post_init__(self) -> None:
        self.graph, self.sums = self.design.world.graph, self.design.world.sums

    @cached_property
    def side(self) -> Side:
        levels = zip(self.design.roots, map(Signal, self.outside.roots), strict=True)
        return Side(self.design.circuit, self, dict(levels))

    def value(self, bit: Bit) -> int:
        return self.side.value(bit)

    def is_active(self, load: Load) -> int:
        return self.value(load.control) ^ (not load.level)

    def with_outside(self, outside: Outside) -> "Moment":
        return replace(self, outside=outside)

    def is_at_rest(self) -> int:
        """Whether each open latch and each register in reset holds what it must."""
        graph, held = self.graph, []
        for register, loads in self.design.loads.items():
            held.append(graph.differ(self.loaded(loads, own := self.state[register]), own) ^ 1)
        return graph.all_of(held)

    def loaded(self, loads: Sequence[Load], value: int) -> int:
        for load in loads:
            if is_active := self.graph.pruned(self.is_active(load)):
                value = self.graph.choose(is_active, self.value(load.value), value)
        return value

    def pad(self, port_bit: tuple[str, int]) -> int:
        return self.design.world.variables[port_bit, self.outside.pads]

    def stored(self, side: Side, register: Register) -> int:
        return self.state[register]

    def word(self, side: Side, memory: Memory, address: Sequence[int]) -> list[int]:
        word = self.design.world.memories[memory.name].word_at(address)
        for written, writes in self.writes:
            if written is memory:
                word = written_word(self.graph, writes, address, word)
        return word

    def block_output(self, side: Side, block: Block, pin: str, position: int) -> int:
        version = (self.outside.pads, self.outside.blocks.get(block.name))
        return self.design.world.variables[block.name, pin, position, version]

    def unknown(self, side: Side) -> int:
        return self.graph.add_unknown()

    def edge(self, active: int) -> int:
        raise NotImplementedError("a round compares two moments to find an edge")
