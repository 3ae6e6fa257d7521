"""Builds all that follows one root clock from flip-flops on that clock."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

from formats.errors import InputError
from formats.yosys.modules import DEAF_MARK, Bit, source_of
from passes.synthesis.prepare.edges import Edge, Phase, RestlessError, RootDomain, UnknownValueError
from passes.synthesis.prepare.evaluation import LoopError
from passes.synthesis.prepare.formulas import FALSE, TRUE
from passes.synthesis.prepare.latches import Latches
from passes.synthesis.prepare.logic import LEVELS
from passes.synthesis.prepare.roots import Roots
from passes.synthesis.prepare.stores import Registers, Store, Taking, flip_flop

_BY_EDGE = ("_at_rise", "_at_fall")


class KeepClockError(Exception):
    """A store's clock cannot become an enable, and must be built as it is written."""

    def __init__(self, store: Store, reason: str) -> None:
        self.store, self.reason = store, reason


class Conversion:
    def __init__(self, roots: Roots, root: Bit, registers: Registers, early: Set[Store]) -> None:
        logic = self._logic = roots.logic
        self._roots, self._registers, self._formulas = roots, registers, roots.formulas
        stores = [store for store, own in roots.of.items() if own == root]
        self.latches = Latches(roots, root, [store for store in stores if store.is_latch])
        outputs = [bit for latch in self.latches.bypassed for bit in latch.outputs]
        held = dict(zip(outputs, logic.new_bits(len(outputs)), strict=True))
        carrying, phased = logic.reached_by([root]), logic.reached_by([root, *outputs])
        own_early = early & {*stores}
        self.domain = RootDomain(roots, root, stores, held, own_early, carrying, phased)
        self._low, self._high = Phase(self.domain, False), Phase(self.domain, True)
        self._edges = (Edge(self.domain, True, self._low), Edge(self.domain, False, self._high))
        # Inputs can close such a latch, so its flip-flop must follow it at every edge.
        self._steered = [own for own in self.latches.bypassed if self.latches.steering(own.control)]
        self._rounds: dict[Edge, int] = {}
        self.racing: list[Store] = []  # flip-flops that take what the same edge has just changed

    def convert(self, waveforms: Sequence[Bit]) -> None:
        """Rewrite every store. `waveforms` are gated clocks that something outside reads."""
        followed = [own for own in self.domain.stores if own in self.latches.stable] + self._steered
        store = self.domain.stores[0]
        try:
            for edge in self._edges:
                self._rounds[edge] = self._settle(edge, followed, waveforms)
            for store in self.domain.stores:
                self._logic.at_work = (store.name, store.cell)
                self._convert(store)
            for bit in waveforms:
                self._keep_waveform(bit)
        except UnknownValueError:
            raise KeepClockError(
                store, "its registers read a block that has just changed"
            ) from None
        except LoopError as loop:
            raise self._loop_error(loop.bits) from None

    def _settle(self, edge: Edge, latches: Sequence[Store], waveforms: Sequence[Bit]) -> int:
        try:
            return edge.settle(latches, waveforms)
        except UnknownValueError:
            assert edge.stores_at_work is not None
            raise KeepClockError(edge.stores_at_work, "it follows a block's registers") from None
        except RestlessError:
            last = edge.stores_at_work
            assert last is not None
            cause = f"'{self._name_of(last)}' and its clock or its latches may never settle"
            raise InputError(f"{cause}; break their loop", source_of(last.cell)) from None

    def _loop_error(self, bits: Sequence[Bit]) -> InputError:
        latch = next((self._roots.store_at[n] for n in bits if n in self._roots.store_at), None)
        if latch is None:
            name, (driver, *_) = self._registers.name_of(bits[0]), self._logic.drivers[bits[0]]
            return InputError(f"combinational loop through '{name}'", source_of(driver.cell))
        cause = f"the latch '{self._name_of(latch)}' may feed itself while it is open"
        advice = "put a latch of the other phase, or a flip-flop, in that loop"
        return InputError(f"{cause}; {advice}", source_of(latch.cell))

    def _name_of(self, store: Store) -> str:
        return store.memory or self._registers.name_of(store.outputs[0])

    def _convert(self, store: Store) -> None:
        if DEAF_MARK in store.cell["attributes"] and not self._only_takes_as_it_opens(store):
            raise InputError(store.cell["attributes"][DEAF_MARK])
        if store.memory:
            self._convert_write_port(store)
        elif store.is_latch and store not in self.latches.stable:
            self._convert_bypassed(store)
        elif late := list(self._late_releases(store)):
            self._convert_with_early_release(store, late)
        else:
            self._convert_to_flip_flop(store)

    def _takings(self, store: Store) -> list[Taking]:
        """What a store takes at each edge at which it can take anything."""
        found = []
        for edge in self._edges:
            steps = [(edge.takes(store, number), number) for number in range(self._rounds[edge])]
            late = (edge.view(number) for takes, number in steps[1:] if takes != "0")
            if not store.is_latch and any(
                view.of(bit) != edge.view(0).of(bit) for view in late for bit in store.data
            ):
                self.racing.append(store)
            self._logic.at_work = (store.name, store.cell)
            found.append(edge.taking(steps, store.data))
        return list(filter(None, found))

    def _is_as_written(self, store: Store, takings: Sequence[Taking]) -> bool:
        source = self._formulas.variable_of(self._formulas.of(store.control))
        is_plain = source == self.domain.root and not store.is_latch
        return is_plain and [(own.enable, own.data) for own in takings] == [
            (store.enable, store.data)
        ]

    def _convert_to_flip_flop(self, store: Store) -> None:
        takings = self._takings(store) or [Taking(self.domain.root, True, "0", store.outputs)]
        if takings[1:]:
            self._registers.show(store, self._registers.add(takings, store, _BY_EDGE))
        elif not self._is_as_written(store, takings):
            cell = flip_flop(takings[0], store.outputs, store.load, store.loaded, store.cell)
            self._logic.replace(store.name, cell)

    def _convert_write_port(self, port: Store) -> None:
        takings, formulas = self._takings(port), self._formulas
        for edge in self._edges:
            turns = [formulas.of(edge.takes(port, n)) for n in range(self._rounds[edge])]
            pairs = ((one, other) for n, one in enumerate(turns) for other in turns[:n])
            if takings[1:] or any(formulas.are_possible(*pair) for pair in pairs):
                raise KeepClockError(port, "it may write a memory twice in one cycle")
        if self._is_as_written(port, takings):
            return
        taking = takings[0] if takings else Taking(self.domain.root, True, "0", port.data)
        pins, data = dict(port.cell["connections"]), iter(taking.data)
        for pin in ("ADDR", "DATA", "EN"):
            pins[pin] = [next(data) for _ in pins[pin]]
        pins["EN"] = [self._logic.both(taking.enable, bit) for bit in pins["EN"]]
        settings = port.cell["parameters"] | {"CLK_POLARITY": LEVELS[taking.is_rising]}
        changes = {"connections": pins | {"CLK": [taking.clock]}, "parameters": settings}
        self._logic.replace(port.name, port.cell | changes)

    def _finally(self, edge: Edge, bits: Sequence[Bit]) -> Taking:
        """What some bits are once an edge has had all its rounds."""
        values = list(map(edge.view(self._rounds[edge]).of, bits))
        return Taking(self.domain.root, edge.is_rising, "1", values)

    def _convert_bypassed(self, latch: Store) -> None:
        if latch in self._steered:
            takings = [self._finally(edge, latch.outputs) for edge in self._edges]
        else:
            closings = (
                edge.taking([(edge.closes(latch, n), n) for n in range(rounds)], latch.outputs)
                for edge, rounds in self._rounds.items()
            )
            takings = list(filter(None, closings))
        takings = takings or [Taking(self.domain.root, True, "0", ["0"] * len(latch.outputs))]
        held = self._registers.add(takings, latch, _BY_EDGE if takings[1:] else ["_held"])
        for output, value in zip(latch.outputs, held, strict=True):
            self._logic.drive(self.domain.held[output], value)
        phases = [(self._low.of(bit), self._high.of(bit)) for bit in latch.outputs]
        self._logic.at_work = (latch.name, latch.cell)
        self._registers.show(latch, [self._logic.choose(self.domain.root, *own) for own in phases])

    def _late_releases(self, store: Store) -> Iterator[Bit]:
        """The store's reset in each round in which it takes, if the same edge may have ended it."""
        literal = self._formulas.of
        for edge, rounds in self._rounds.items() if store.load != "0" else ():
            for number in range(1, rounds):
                if (takes := edge.takes(store, number)) != "0":
                    was, now = edge.before.of(store.load), edge.view(number).of(store.load)
                    if self._formulas.are_possible(literal(takes), literal(was), literal(now) ^ 1):
                        yield now

    def _convert_with_early_release(self, store: Store, later_loads: Sequence[Bit]) -> None:
        """Let the flip-flop's own reset end before that edge, and show its value until then."""
        logic, load = self._logic, store.load
        ends = (self._after_all_rounds(edge, store) for edge in self._edges)
        takings = [taking for taking in ends if taking.data != store.outputs]
        for later in later_loads:
            load = logic.both(load, later)
        suffixes = _BY_EDGE if takings[1:] else ["_held"]
        held = self._registers.add(takings, replace(store, load=load), suffixes)
        pairs = zip(held, store.loaded, strict=True)
        self._registers.show(store, [logic.choose(store.load, *pair) for pair in pairs])

    def _after_all_rounds(self, edge: Edge, store: Store) -> Taking:
        values = list(map(edge.view(self._rounds[edge] + 1).of, store.outputs))
        return Taking(self.domain.root, edge.is_rising, "1", values)

    def _keep_waveform(self, bit: Bit) -> None:
        """Make a gated clock in flip-flops. A latch's bypass would give it a glitch."""
        name, cell, _, _ = self._logic.drivers[bit][0]
        self._logic.initial[bit] = "0" if self.latches.may_start_at(bit, FALSE) else "1"
        takings = [self._finally(edge, [bit]) for edge in self._edges]
        (value,) = self._registers.add(takings, Store(name, cell, False, "0", [], [bit]), _BY_EDGE)
        self._logic.drive(bit, value)

    def _only_takes_as_it_opens(self, latch: Store) -> bool:
        """Whether a latch's data stand still for as long as it is open."""
        literal = self._formulas.of
        for edge, other in zip(self._edges, self._edges[::-1], strict=True):
            left_open = literal(self._finally(other, [latch.control]).data[0])
            was_open = edge.before.of(latch.control)
            stays_open = self._formulas.are_possible(left_open, TRUE)
            given = [] if stays_open else [self._logic.inverse(was_open)]
            for number in range(self._rounds[edge]):
                is_open = [edge.clocks(n).of(latch.control) for n in (number - 1, number)]
                if edge.passes_a_change(latch, number, *given, *is_open):
                    return False
        return latch in self.latches.stable
