"""Follows one edge of a root clock through a design, as a simulator does, but in symbols.

In the first *round*, every store whose clock has just risen takes its data. That may make other
clocks rise, whose stores take the new data in the second round, and so on. So whether a store
takes at the edge, and what, is logic on the values before it.
"""

from collections.abc import Container, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cache, reduce

from formats.yosys.modules import Bit, connections, number_in
from passes.synthesis.prepare.evaluation import Steps
from passes.synthesis.prepare.formulas import FALSE, TRUE
from passes.synthesis.prepare.logic import LEVELS, Driver
from passes.synthesis.prepare.roots import Roots
from passes.synthesis.prepare.stores import Store, Taking
from passes.synthesis.prepare.views import View

_MOST_ROUNDS = 64  # a ripple counter takes one for each bit


class UnknownValueError(Exception):
    """A store would take what a block gives after the edge."""


class RestlessError(Exception):
    """Some stores go on changing each other."""


@dataclass(frozen=True)
class RootDomain:
    """A root clock with all that follows it."""

    roots: Roots
    root: Bit
    stores: Sequence[Store]
    held: Mapping[Bit, Bit]  # for each output of a bypassed latch, its flip-flop's
    early: Set[Store]  # dividers whose clocks tick with the root, as in a balanced clock tree
    carrying: Container[Bit]  # the bits that the root reaches through logic
    phased: Container[Bit]  # those that it or a bypassed latch reaches

    def fixed(self, is_high: bool) -> dict[Bit, Bit]:
        return {bit: bit for bit in self.roots.bits} | {self.root: LEVELS[is_high]}

    def store_at(self, bit: Bit) -> Store | None:
        store = self.roots.store_at.get(bit)
        return store if store and self.roots.of[store] == self.root else None


class Phase(View):
    """The design while the root rests at one level."""

    def __init__(self, domain: RootDomain, is_high: bool) -> None:
        super().__init__(domain.roots.logic, domain.fixed(is_high), domain.phased, domain.carrying)
        self._domain = domain

    def stored(self, bit: Bit) -> Steps[Bit, Bit]:
        latch, value = self._domain.store_at(bit), self._domain.held.get(bit)
        if latch is None or value is None:
            return bit
        position, is_open = latch.outputs.index(bit), (yield latch.control)
        data = (
            value
            if self._domain.roots.formulas.of(is_open) == FALSE
            else (yield latch.data[position])
        )
        load = yield latch.load
        self.logic.at_work = (latch.name, latch.cell)
        value = self.logic.choose(is_open, value, data)
        return self.logic.choose(load, value, latch.loaded[position]) if latch.loaded else value


class _Round(View):
    """The design just after an edge, once the stores have had so many rounds."""

    def __init__(self, edge: "Edge", number: int, has_early_clocks: bool = False) -> None:
        domain = edge.domain
        affected = None if number or has_early_clocks else domain.phased
        super().__init__(
            domain.roots.logic, domain.fixed(edge.is_rising), affected, domain.carrying
        )
        self._edge, self._number, self._has_early_clocks = edge, number, has_early_clocks

    def stored(self, bit: Bit) -> Steps[Bit, Bit]:
        yield from ()
        edge, store = self._edge, self._edge.domain.store_at(bit)
        if store is None:
            if self._number and edge.may_change(bit):
                raise UnknownValueError
            return bit
        if self._has_early_clocks and store in edge.domain.early:
            return edge.after_round(store, bit, 0)
        if not self._number:
            return edge.before.of(bit)
        edge.watched[bit] = None
        return edge.after_round(store, bit, self._number - 1)

    def read(self, port: Driver, address: list[Bit], word: Bit) -> Bit:
        bit = port.cell["connections"][port.pin][port.position]
        writers = self._edge.domain.roots.writers_of(bit)
        writers = sorted(
            writers, key=lambda own: number_in(own.cell["parameters"].get("PORTID", 0))
        )
        for number in range(self._number):
            for writer in (own for own in writers if own in self._edge.domain.stores):
                word = self._edge.word_after(writer, number, address, port.position, word)
        return word


class Edge:
    def __init__(self, domain: RootDomain, is_rising: bool, before: Phase) -> None:
        self.domain, self.is_rising, self.before = domain, is_rising, before
        self.watched: dict[Bit, None] = {}  # the stored bits that a later round has asked for
        self._logic, self._formulas = domain.roots.logic, domain.roots.formulas
        self._rounds = [_Round(self, 0)]
        self._first_clocks = _Round(self, 0, True) if domain.early else self._rounds[0]
        self.takes, self._rises = cache(self._takes), cache(self._rises_in)
        self.stores_at_work: Store | None = None  # to blame, if the edge cannot be followed

    def view(self, number: int) -> View:
        """The data as a round finds them."""
        while len(self._rounds) <= number:
            self._rounds.append(_Round(self, len(self._rounds)))
        return self.before if number < 0 else self._rounds[number]

    def clocks(self, number: int) -> View:
        """The clocks and enables as a round finds them."""
        return self.view(number) if number else self._first_clocks

    def may_change(self, bit: Bit) -> bool:
        """Whether a bit comes from a block that this root reaches."""
        cells = (driver.cell for driver in self._logic.drivers.get(bit, ()))
        inputs = (own for cell in cells for bits in connections(cell, "input") for own in bits)
        return self.domain.roots.is_a_block(bit) and any(n in self.domain.carrying for n in inputs)

    def _pruned(self, bit: Bit) -> Bit:
        literal = self._formulas.of(bit)
        return "1" if literal == TRUE else bit if self._formulas.are_possible(literal) else "0"

    def _rises_in(self, control: Bit, number: int, is_falling: bool) -> Bit:
        was, now = self.clocks(number - 1).of(control), self.clocks(number).of(control)
        low, high = (now, was) if is_falling else (was, now)
        return "0" if was == now else self._pruned(self._logic.both(high, self._logic.inverse(low)))

    def closes(self, latch: Store, number: int) -> Bit:
        return self._rises(latch.control, number, True)

    def _takes(self, store: Store, number: int) -> Bit:
        """Whether a store takes its data in a round."""
        if not store.is_latch:
            ticks = self._rises(store.control, number, False)
            return (
                ticks
                if ticks == "0"
                else self._logic.both(ticks, self.view(number).of(store.enable))
            )
        is_open = self._pruned(self.clocks(number).of(store.control))
        opens = is_open != "0" and self._rises(store.control, number, False) != "0"
        return is_open if opens or self.passes_a_change(store, number, is_open) else "0"

    def passes_a_change(self, latch: Store, number: int, *conditions: Bit) -> bool:
        """Whether a latch's data can have changed for a round, while some bits are 1."""
        formulas = self._formulas
        given = list(map(formulas.of, conditions))
        if not formulas.are_possible(*given):
            return False
        old, new = (map(self.view(n).of, latch.data) for n in (number - 1, number))
        changed = ((one, other) for one, other in zip(old, new, strict=True) if one != other)
        differences = (formulas.differ(*map(formulas.of, pair)) for pair in changed)
        return formulas.are_possible(*given, reduce(formulas.either, differences, FALSE))

    def after_round(self, store: Store, bit: Bit, number: int) -> Bit:
        """What one of a store's bits holds at the end of a round."""
        view, position = self.view(number), store.outputs.index(bit)
        value, takes, load = view.of(bit), self.takes(store, number), view.of(store.load)
        data = value if takes == "0" else view.of(store.data[position])
        self._logic.at_work = (store.name, store.cell)
        value = self._logic.choose(takes, value, data)
        if load != "0" and (takes != "0" or load != self.view(number - 1).of(store.load)):
            return self._logic.choose(load, value, store.loaded[position])
        return value

    def word_after(
        self, writer: Store, number: int, address: Sequence[Bit], position: int, old: Bit
    ) -> Bit:
        """One bit of the word at an address, once a write port has had its turn in a round."""
        logic, view, pins = self._logic, self.view(number), writer.cell["connections"]
        if (writes := self.takes(writer, number)) == "0":
            return old
        width = max(len(address), len(pins["ADDR"]))
        written = [*map(view.of, pins["ADDR"]), *"0" * width]
        for read, own in zip([*address, *"0" * width][:width], written, strict=False):
            writes = logic.both(writes, logic.inverse(logic.differ(read, own)))
        writes = logic.both(writes, view.of(pins["EN"][position]))
        return logic.choose(writes, old, view.of(pins["DATA"][position]))

    def settle(self, latches: Sequence[Store], others: Sequence[Bit]) -> int:
        """The number of rounds after which no clock changes, nor some latches and other bits."""
        for number in range(_MOST_ROUNDS):
            view, following = self.view(number), self.view(number + 1)
            for store in self.domain.stores:
                self.stores_at_work = store
                following.of(store.control)
            opened = (own for own in latches if self._pruned(following.of(own.control)) != "0")
            passing = [bit for latch in opened for bit in latch.data]
            for bit in (*others, *passing, *(own for latch in latches for own in latch.outputs)):
                following.of(bit)
            changing = (bit for bit in self._all_watched() if view.of(bit) != following.of(bit))
            if (restless := next(changing, None)) is None:
                return number + 1
            self.stores_at_work = self.domain.store_at(restless)
        raise RestlessError

    def _all_watched(self) -> Iterator[Bit]:
        """Each watched bit, also those that are first asked for on the way."""
        done = 0
        while done < len(self.watched):
            waiting, done = list(self.watched)[done:], len(self.watched)
            yield from waiting

    def taking(self, steps: Sequence[tuple[Bit, int]], data: Sequence[Bit]) -> Taking | None:
        """One enable and one word for some conditions, each with the round whose data count."""
        logic, word = self._logic, list[Bit]()
        enable: Bit = "0"
        work = logic.at_work
        for condition, number in (step for step in steps if step[0] != "0"):
            new = list(map(self.view(number).of, data))
            logic.at_work = work
            if self._formulas.are_possible(
                self._formulas.of(enable), self._formulas.of(condition) ^ 1
            ):
                word = [logic.choose(condition, *pair) for pair in zip(word, new, strict=True)]
                enable = logic.either(enable, condition)
            else:
                word, enable = new, condition
        return Taking(self.domain.root, self.is_rising, enable, word) if word else None
