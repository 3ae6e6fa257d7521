"""The induction that holds the converted design to the one that was written.

Each register and latch of the source is still a signal of the converted design. The claim is that
the source, in the state that those signals show, does the same at every event: at power-up, at
each edge of each root clock, and when the other inputs change.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from formats.source_names import STROBED, bus_of
from formats.yosys.modules import Bit
from passes.runtime.tools import Tools
from passes.verification.proofs.prepared.moments import Design, Moment, Outside, World
from passes.verification.proofs.prepared.rounds import Settled, settle
from passes.verification.proofs.prepared.solving import Claim
from passes.verification.proofs.source.circuit import BitCircuit, Memory, Register, UnsupportedError
from passes.verification.proofs.source.graph import FALSE, TRUE
from passes.verification.proofs.source.memories import is_inside


class Marked(NamedTuple):
    """A circuit, with its own numbers for the bits that both sides know."""

    circuit: BitCircuit
    stored: Sequence[Bit]  # the outputs of the source's registers and latches
    roots: Sequence[Bit]
    early: Sequence[Bit]
    waveforms: Sequence[Bit]  # gated clocks that flip-flops now make


class Finding(NamedTuple):
    wrong: Sequence[str] = ()
    event: str = ""  # at which they are wrong
    relying: Sequence[str] = ()  # the stores that are right only if the inputs keep to the clock


class Proof:
    def __init__(self, written: Marked, prepared: Marked, tools: Tools) -> None:
        self._marks, self._tools, self._world = (written, prepared), tools, World()
        self._graph = self._world.graph
        self._written, self._prepared = (
            Design(own.circuit, own.roots, self._world) for own in self._marks
        )
        registers = written.circuit.registers
        self._written.early = {own for own in registers if own.output in {*written.early}}
        shown = dict(zip(written.stored, prepared.stored, strict=True))
        if any(own.output not in shown for own in registers):
            raise UnsupportedError("a memory holds a register of its own")
        self._shown = {own: shown[own.output] for own in registers}
        self._levels = tuple(self._graph.add_input() for _ in written.roots)
        self._state = {own: self._graph.add_input() for own in prepared.circuit.registers}

    def decide(self) -> Finding:
        if wrong := _unlike_parts(*(own.circuit for own in self._marks)):
            return Finding(wrong, "in its settings")
        if wrong := self._failing(self._power_up(), TRUE):
            return Finding(wrong, "at power-up")
        pair = self._pair(Moment(self._prepared, Outside(self._levels), self._state))
        if wrong := self._failing(self._shown_outside(*pair), self._is_reachable(pair)):
            return Finding(wrong, "between two edges")
        doubted = set(self._failing(self._input_change(pair)[0], self._is_reachable(pair)))
        relying = sorted(doubted)
        for number, root in enumerate(self._written.roots):
            for edge, level in (("rising", TRUE), ("falling", FALSE)):
                event = f"at a {edge} edge of {self._written.circuit.label(root)}"
                if wrong := self._edge(number, level, doubted):
                    return Finding(wrong, event)
        if relying and not self._levels:
            return Finding(relying, "when an input changes")
        return Finding(relying=relying)

    def _failing(self, claims: Iterator[Claim] | list[Claim], given: int) -> list[str]:
        return self._graph.failing(list(claims), given, self._tools)

    def _pair(self, prepared: Moment) -> tuple[Moment, Moment]:
        """The source in the state that the converted design shows, and that design."""
        state = {register: prepared.value(bit) for register, bit in self._shown.items()}
        memories = {memory.name: memory for memory in self._written.circuit.memories}
        writes = [(memories[memory.name], own) for memory, own in prepared.writes]
        return Moment(self._written, prepared.outside, state, writes), prepared

    def _is_reachable(self, pair: tuple[Moment, Moment]) -> int:
        """What is true of both after every event."""
        differences = (fails ^ 1 for _, fails in self._same_waveforms(*pair))
        return self._graph.all_of(chain((own.is_at_rest() for own in pair), differences))

    def _power_up(self) -> Iterator[Claim]:
        state = {own: int(bool(own.initial)) for own in self._state}
        written, prepared = self._pair(
            Moment(self._prepared, Outside((FALSE,) * len(self._levels)), state)
        )
        stated = {own: int(own.initial) for own in self._shown if own.initial is not None}
        written = Moment(self._written, written.outside, {**written.state, **stated})
        return self._same_state(settle(written, None).moment, settle(prepared, None).moment)

    def _edge(self, number: int, level: int, doubted: set[str]) -> list[str]:
        """What is wrong after an edge, or after the one change of the inputs that may follow it."""
        low, high = (
            Outside((*self._levels[:number], own, *self._levels[number + 1 :]))
            for own in (level ^ 1, level)
        )
        pair = written, prepared = self._pair(Moment(self._prepared, low, self._state))
        given, ticked = self._is_reachable(pair), written.with_outside(high)
        blocks = {
            block.name: "after the edge"
            for block in written.design.circuit.blocks
            if any(written.value(n) != ticked.value(n) for n in chain(*block.reads.values()))
        }
        outsides = (high, high._replace(blocks=blocks))
        after = settle(prepared, outsides, is_hardware=True).moment
        wrong = self._failing(self._same_state(settle(written, outsides).moment, after), given)
        if wrong or not doubted:
            return wrong
        pair = self._pair(after)
        claims, source = self._input_change(pair)
        ticks = self._graph.any_of(tick for _, tick in source.ticks)
        resets = self._resets_change(pair[0], source.moment)
        excluded = self._graph.either(ticks, self._graph.both(resets, source.latches_take))
        given = self._graph.all_of((given, self._is_reachable(pair), excluded ^ 1))
        return self._failing([own for own in claims if own[0] in doubted], given)

    def _resets_change(self, before: Moment, after: Moment) -> int:
        loads = (load for r, own in self._written.loads.items() for load in own[r.clock == "0" :])
        return self._graph.any_of(
            {self._graph.differ(after.is_active(own), before.is_active(own)) for own in loads}
        )

    def _input_change(self, pair: tuple[Moment, Moment]) -> tuple[list[Claim], Settled]:
        changed = pair[0].outside._replace(pads="changed")
        written, prepared = (settle(own, (changed, changed)) for own in pair)
        for store, _ in prepared.ticks:  # else a clock that is not listed would go unchecked
            if STROBED not in (label := _label(store, self._prepared.circuit)):
                raise UnsupportedError(f"no root clock is known for {label}")
        return list(self._same_state(written.moment, prepared.moment)), written

    def _same_waveforms(self, written: Moment, prepared: Moment) -> Iterator[Claim]:
        for one, other in zip(*(own.waveforms for own in self._marks), strict=True):
            fails = self._graph.differ(written.side.driven(one)[0], prepared.side.driven(other)[0])
            yield f"clock {written.design.circuit.label(one)}", fails

    def _same_state(self, written: Moment, prepared: Moment) -> Iterator[Claim]:
        graph, circuit = self._graph, written.design.circuit
        yield from self._same_waveforms(written, prepared)
        for register, bit in self._shown.items():
            fails = graph.differ(written.state[register], prepared.value(bit))
            yield _label(register, circuit), fails
        twins = {memory.name: memory for memory in prepared.design.circuit.memories}
        touched = {memory.name for own in (written, prepared) for memory, _ in own.writes}
        for memory in (own for own in circuit.memories if own.name in touched):
            width = (memory.offset + memory.size - 1).bit_length()
            address = [self._world.variables[memory.name, n] for n in range(width)]
            inside = is_inside(graph, memory, address)
            expected = written.word(written.side, memory, address)
            actual = prepared.word(prepared.side, twins[memory.name], address)
            for differs in map(graph.differ, expected, actual):
                yield _label(memory, circuit), graph.both(inside, differs)

    def _shown_outside(self, written: Moment, prepared: Moment) -> Iterator[Claim]:
        """The claims about the ports, the blocks' inputs, and the clocks that are kept."""
        differ, circuit = self._graph.differ, written.design.circuit
        for key, port in circuit.ports.items():
            if port.direction != "input":
                for fails in map(differ, written.side.at_port(key), prepared.side.at_port(key)):
                    yield f"output {port.label}", fails
        twins = {block.name: block for block in prepared.design.circuit.blocks}
        for block in circuit.blocks:
            for pin, bits in block.reads.items():
                actual = prepared.side.values(twins[block.name].reads[pin])
                for fails in map(differ, written.side.values(bits), actual):
                    yield f"pin {pin} of {block.name}", fails
        for one, other in zip(written.design.roots, prepared.design.roots, strict=True):
            for fails in map(differ, written.side.driven(one), prepared.side.driven(other)):
                yield f"clock {circuit.label(one)}", fails


def _label(store: Register | Memory, circuit: BitCircuit) -> str:
    if isinstance(store, Memory):
        return f"memory {store.name}"
    names = circuit.names.get(store.output, ())
    return next((name for name in names if STROBED in name), bus_of(circuit.label(store.output)))


def _unlike_parts(written: BitCircuit, prepared: BitCircuit) -> list[str]:
    """The ports, memories and blocks that the two do not have alike."""

    def parts(circuit: BitCircuit) -> dict[str, object]:
        found: dict[str, object] = {own.label: own.direction for own in circuit.ports.values()}
        for own in circuit.memories:
            found[f"memory {own.name}"] = (own.width, own.size, own.offset, own.contents)
        for block in circuit.blocks:
            widths = {pin: len(bits) for pin, bits in block.reads.items()}
            found[f"block {block.name}"] = (block.kind, block.settings, widths)
        return found

    first, second = parts(written), parts(prepared)
    return [name for name in first | second if first.get(name) != second.get(name)]
