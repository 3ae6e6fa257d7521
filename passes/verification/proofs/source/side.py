"""Builds one circuit into a graph, as far as anything asks for its signals."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple, Protocol

from formats.yosys.modules import Bit
from passes.verification.proofs.source.cells import outputs_of
from passes.verification.proofs.source.circuit import (
    BitCircuit,
    Block,
    Cell,
    Memory,
    Register,
    UnsupportedError,
)
from passes.verification.proofs.source.graph import FALSE, TRUE, Graph
from passes.verification.proofs.source.memories import Write
from passes.verification.proofs.source.sums import Sums


class Signal(NamedTuple):
    value: int  # 0 while it floats
    floats: int = FALSE


class Surroundings(Protocol):
    """What the two sides may have in common."""

    sums: Sums

    @property
    def graph(self) -> Graph:
        """Into which the signals are built."""

    def pad(self, port_bit: tuple[str, int]) -> int:
        """What the outside puts on a port's bit."""

    def stored(self, side: "Side", register: Register) -> int:
        """What a register holds."""

    def word(self, side: "Side", memory: Memory, address: Sequence[int]) -> list[int]:
        """What a memory holds at an address."""

    def block_output(self, side: "Side", block: Block, pin: str, position: int) -> int:
        """What a block gives."""

    def unknown(self, side: "Side") -> int:
        """A new `x`."""

    def edge(self, active: int) -> int:
        """Whether a clock has just become active."""


_Driver = tuple[Cell | Register | Block, str, int]  # with its pin, and the position on that
_FLOATING = Signal(FALSE, TRUE)
_SELECTORS = ("$_MUX_", "$pmux")


class Side:
    def __init__(
        self, circuit: BitCircuit, around: Surroundings, cuts: Mapping[Bit, Signal] = {}
    ) -> None:
        """Logic reads the `cuts` in place of what drives those nets."""
        self.circuit, self._around, self._graph = circuit, around, around.graph
        self._drivers: dict[Bit, list[_Driver]] = defaultdict(list)
        parts: list[Cell | Block] = [*circuit.cells, *circuit.blocks]
        for part in parts:
            for pin, bits in part.drives.items():
                for position, bit in enumerate(bits):
                    self._drivers[bit].append((part, pin, position))
        for register in circuit.registers:
            self._drivers[register.output].append((register, "", 0))
        self.owners: dict[Bit, tuple[str, int]] = {}  # the port bit whose pad a net is
        for key, port in sorted(circuit.ports.items(), key=lambda p: p[1].direction == "output"):
            if isinstance(port.bit, int) and (
                port.direction != "output" or port.bit in self._drivers
            ):
                self.owners.setdefault(port.bit, key)
        self._seen: dict[Bit, Signal] = {"0": Signal(FALSE), "1": Signal(TRUE), "z": _FLOATING}
        for bit, key in self.owners.items():
            if circuit.ports[key].direction != "output":
                self._seen[bit] = Signal(around.pad(key))
        self._seen |= cuts
        self._results: dict[int, dict[str, list[Signal]]] = {}  # by the identity of a cell
        self._selection = cache(self._selection_of)

    def value(self, bit: Bit) -> int:
        """What logic reads on a net."""
        value, floats = self.signal(bit)
        if floats == FALSE:
            return value
        return self._graph.choose(floats, self._around.unknown(self), value)

    def values(self, bits: Iterable[Bit]) -> list[int]:
        return list(map(self.value, bits))

    def at_port(self, key: tuple[str, int]) -> Signal:
        """What the design itself puts on a port's bit."""
        bit = self.circuit.ports[key].bit
        return self.driven(bit) if self.owners.get(bit) == key else self.signal(bit)

    def signal(self, bit: Bit) -> Signal:
        if bit == "x":
            return Signal(self._around.unknown(self))
        path = {} if bit in self._seen else {bit: self._needs(bit)}
        while path:
            net = next(reversed(path))
            needed = next((b for b in path[net] if b not in self._seen and b != "x"), None)
            if needed in path:
                raise UnsupportedError(f"net {self.circuit.label(net)} may be in a loop of logic")
            if needed is not None:
                path[needed] = self._needs(needed)
                continue
            del path[net]
            value, floats = self.driven(net)
            if floats != FALSE and net in self.owners:
                value = self._graph.choose(floats, self._around.pad(self.owners[net]), value)
                floats = FALSE
            self._seen[net] = Signal(value, floats)
        return self._seen[bit]

    def _needs(self, bit: Bit) -> Iterator[Bit]:
        """The nets from which a net is computed. Each is built before the next is asked for."""
        for part, _, _ in self._drivers.get(bit, ()):
            if isinstance(part, Register):
                yield from (b for load in part.loads for b in (load.control, load.value))
                yield from [part.clock] * self._records_an_edge(part)
            elif isinstance(part, Cell) and id(part) not in self._results:
                yield from part.reads["S"] if part.kind in _SELECTORS else ()
                fixed = self._fixed_choice(part)
                yield from chain(*part.reads.values()) if fixed is None else [fixed]

    def _fixed_choice(self, cell: Cell) -> Bit | None:
        """The input that a selector always takes. A DSP's model has loops through the rest."""
        if cell.kind not in _SELECTORS:
            return None
        selects = [self._seen.get(bit) for bit in cell.reads["S"]]
        raised = [n for n, select in enumerate(selects) if select != Signal(FALSE)]
        if not raised:
            return cell.reads["A"][0]
        is_only_one = len(raised) == 1 and selects[raised[0]] == Signal(TRUE)
        return cell.reads["B"][raised[0]] if is_only_one else None

    def driven(self, bit: Bit) -> Signal:
        """What the circuit itself puts on a net."""
        graph, drivers = self._graph, self._drivers.get(bit, [])
        if not drivers:
            if bit in self.circuit.undriven:
                return Signal(int(self.circuit.undriven[bit]))
            is_tied = self.circuit.ties_undriven and bit not in self.owners
            return Signal(FALSE) if is_tied else _FLOATING
        signals = [self._given_by(*driver) for driver in drivers]
        if len(signals) == 1:
            return signals[0]
        high = graph.any_of(value for value, _ in signals)
        low = graph.any_of(graph.both(value ^ 1, floats ^ 1) for value, floats in signals)
        wirings = {p.settings.get("wired") if isinstance(p, Cell) else None for p, _, _ in drivers}
        winner = (
            FALSE
            if wirings == {"and"}
            else TRUE
            if wirings == {"or"}
            else self._around.unknown(self)
        )
        value = graph.both(high, graph.either(low ^ 1, winner))
        return Signal(value, graph.all_of(floats for _, floats in signals))

    def _given_by(self, part: Cell | Register | Block, pin: str, position: int) -> Signal:
        if isinstance(part, Block):
            return Signal(self._around.block_output(self, part, pin, position))
        if isinstance(part, Register):
            stored = self._around.stored(self, part)
            if self._records_an_edge(part):
                return Signal(self.following(part, stored))
            return Signal(self._loaded(part, stored))
        if id(part) not in self._results:
            self._results[id(part)] = self._computed(part)
        return self._results[id(part)][pin][position]

    def _records_an_edge(self, register: Register) -> bool:
        """Whether it is our flag for the end of a reset, which must show in that same step."""
        is_flag = register.falling and register.data == register.enable == "1"
        return is_flag and any("_has_fallen" in n for n in self.circuit.names[register.output])

    def _computed(self, cell: Cell) -> dict[str, list[Signal]]:
        reads = cell.reads
        if cell.kind == "$_BUF_":
            return {"Y": [self.signal(reads["A"][0])]}
        if cell.kind == "$_TBUF_":
            return {"Y": [self._selected("z", reads["A"], reads["E"])]}
        if (fixed := self._fixed_choice(cell)) is not None:
            return {"Y": [self.signal(fixed)]}
        if cell.kind in _SELECTORS:
            return {"Y": [self._selected(reads["A"][0], reads["B"], reads["S"])]}
        inputs = {pin: self.values(bits) for pin, bits in reads.items()}
        if cell.kind == "read":
            word = self._around.word(self, cell.settings["memory"], inputs["A"])
            return {"Y": list(map(Signal, word))}
        outputs = outputs_of(cell, inputs, self._graph, self._around.sums)
        return {pin: list(map(Signal, word)) for pin, word in outputs.items()}

    def _selected(self, usual: Bit, choices: Sequence[Bit], selects: Sequence[Bit]) -> Signal:
        """The choice whose select is set, or the usual one if none is. Several give `x`."""
        graph, chosen = self._graph, self.values(selects)
        fallback, signals = self.signal(usual), list(map(self.signal, choices))
        if len(signals) == 1:
            return Signal(*map(graph.choose, chosen * 2, signals[0], fallback))
        some, several = self._selection(tuple(chosen))
        value, floats = (
            graph.choose(some, graph.any_of(map(graph.both, chosen, own)), otherwise)
            for otherwise, *own in zip(fallback, *signals, strict=True)
        )
        if several != FALSE:
            value = graph.choose(several, self._around.unknown(self), value)
        return Signal(value, floats)

    def _selection_of(self, selects: tuple[int, ...]) -> tuple[int, int]:
        """Whether any of them is set, and whether two are."""
        some = several = FALSE
        for select in selects:
            several = self._graph.either(several, self._graph.both(some, select))
            some = self._graph.either(some, select)
        return some, several

    def _loaded(self, register: Register, value: int) -> int:
        for load in register.loads:
            is_active = self.value(load.control) ^ (not load.level)
            value = self._graph.choose(is_active, self.value(load.value), value)
        return value

    def following(self, register: Register, stored: int) -> int:
        """What a register holds after this step."""
        edge = self._around.edge(self.value(register.clock) ^ register.falling)
        data = self._graph.choose(self.value(register.enable), self.value(register.data), stored)
        return self._loaded(register, self._graph.choose(edge, data, stored))

    def writes(self, memory: Memory) -> list[Write]:
        writes = []
        for port in memory.writes:
            edge = self._around.edge(self.value(port.clock) ^ port.falling)
            enables = [self._graph.both(edge, enable) for enable in self.values(port.enables)]
            writes.append(
                Write(self.values(port.address), enables, self.values(port.data), port.wins_over)
            )
        return writes
