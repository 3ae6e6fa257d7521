"""Finds the root of each clock and latch enable: the one clock on whose edges it can change.

A root is a port, the output of a block, or a net that is *kept* as it is written: a switch between
unrelated clocks, or a clock that a block needs.
"""

import re
from collections.abc import Iterable, Mapping, Sequence, Set

from formats.yosys.modules import Bit
from passes.synthesis.prepare.formulas import FALSE, TRUE, Formulas
from passes.synthesis.prepare.logic import Logic
from passes.synthesis.prepare.stores import Store

SWITCH = "it switches between unrelated clocks"
EVENT = "an input makes its edges"
UNKNOWN = "it follows no clock"
_MOST_CLOCKS_TRIED = 6  # in each of their settings; with more, a clock may be kept needlessly
_MOST_SOURCES_TRIED = 16
_NAMED_AS_A_CLOCK = re.compile(r"(?i)clk|clock|(^|_)t?ck($|_)")


class _NewRootError(Exception):
    """The search must begin again, since what it has found may lie behind the new root."""


class Roots:
    def __init__(
        self, logic: Logic, stores: Sequence[Store], stated: Iterable[Bit], kept: Mapping[Bit, str]
    ) -> None:
        """`stated` are ports that are known to be clocks. `kept` has the reason for each net."""
        self.logic, self.kept = logic, dict(kept)
        self.formulas = Formulas(logic, self.kept)
        self.store_at = {bit: store for store in stores for bit in store.outputs}
        self._writers: dict[str | None, list[Store]] = {}
        for store in stores:
            self._writers.setdefault(store.memory, []).append(store)
        plain = (self.formulas.variable_of(self.formulas.of(store.control)) for store in stores)
        self.outside = dict.fromkeys([*stated, *filter(self._comes_from_outside, plain)])
        while True:
            self._known: dict[int, Bit | None] = {}
            try:
                self.of = {store: self._root_of(store, ()) for store in stores}
                return
            except _NewRootError:
                self.formulas = Formulas(logic, self.kept)

    def __contains__(self, bit: object) -> bool:
        return bit in self.outside or bit in self.kept

    @property
    def bits(self) -> list[Bit]:
        return [bit for bit in dict.fromkeys([*self.outside, *self.kept]) if bit is not None]

    def _comes_from_outside(self, bit: Bit | None) -> bool:
        is_inner = bit in self.store_at or bit in self.kept or self.logic.logic_behind(bit or "0")
        return isinstance(bit, int) and not is_inner

    def writers_of(self, bit: Bit) -> list[Store]:
        """The write ports of the memory from which a bit is read."""
        cells = (driver.cell for driver in self.logic.logic_behind(bit))
        memories = [cell["parameters"]["MEMID"] for cell in cells if "MEMID" in cell["parameters"]]
        return self._writers.get(memories[0], []) if memories else []

    def sources_of(self, bit: Bit) -> list[Bit]:
        """The roots, stores, reads of memories, ports and blocks that decide a bit."""
        found = self.formulas.variables(self.formulas.of(bit))
        seen = set(found)
        for source in found:
            for operand in () if source in self.kept else self.logic.operands(source):
                new = [
                    n for n in self.formulas.variables(self.formulas.of(operand)) if n not in seen
                ]
                seen.update(new)
                found += new
        behind = self.logic.logic_behind
        return [own for own in found if own in self or self.writers_of(own) or not behind(own)]

    def is_a_block(self, source: Bit) -> bool:
        """Whether a source is the output of a cell of whose changes we know nothing."""
        is_known = source in self or source in self.store_at or self.logic.logic_behind(source)
        return not is_known and not self.logic.is_port(source) and source in self.logic.drivers

    def _root_of(self, store: Store, above: tuple[int, ...]) -> Bit | None:
        """None if the control never changes, or if it is being worked out further up."""
        literal = self.formulas.of(store.control)
        node = literal >> 1
        if literal <= TRUE or node in above or node in self._known:
            return self._known.get(node)
        sources, roots = self.sources_of(store.control), set[Bit | None]()
        for source in self._those_that_matter(literal, sources) if store.is_latch else sources:
            if source in self:
                roots.add(source)
                continue
            others = [self.store_at[source]] if source in self.store_at else self.writers_of(source)
            roots.update(self._root_of(other, (*above, node)) for other in others)
        roots.discard(None)
        if len(roots) > 1 or any(map(self.is_a_block, sources)):
            self._keep(store, SWITCH if roots else UNKNOWN)
        if roots and not store.is_latch and self._is_clocked_by_an_input(literal, roots):
            self._keep(store, EVENT)
        if not roots and above and not any(map(self.logic.is_port, sources)):
            return None  # it may still turn out to follow the clock further up
        self._known[node] = roots.pop() if roots else self._root_among_ports(store, sources)
        return self._known[node]

    def _those_that_matter(self, literal: int, sources: Sequence[Bit]) -> Sequence[Bit]:
        """A front end may leave a latch's data in its enable, where they change nothing."""
        formulas = self.formulas
        if len(sources) > _MOST_SOURCES_TRIED or {*sources} != {*formulas.variables(literal)}:
            return sources
        return [own for own in sources if formulas.are_possible(formulas.sensitivity(literal, own))]

    def _is_clocked_by_an_input(self, literal: int, roots: Set[Bit | None]) -> bool:
        """Whether the other inputs and the registers can make an input the clock, and not the root.

        An input that only enables or chooses clocks is no such event.
        """
        formulas, variables = self.formulas, self.formulas.variables(literal)
        inputs = [bit for bit in variables if self.logic.is_port(bit) and bit not in self]
        if not inputs:
            return False
        clocks = [bit for bit in variables if bit in roots]
        passing = [formulas.sensitivity(literal, root) for root in clocks]
        for bit in (bit for bit in variables if bit not in roots and self._may_toggle(bit)):
            # One that lets the root through is a select, though it may toggle as a divider does.
            if not any(formulas.are_possible(formulas.sensitivity(own, bit)) for own in passing):
                clocks.append(bit)
        ways = [literal]
        for clock in clocks[:_MOST_CLOCKS_TRIED]:
            ways = [formulas.with_level(own, clock, n) for own in ways for n in (FALSE, TRUE)]
        for event in inputs:
            low, high = (
                [formulas.with_level(own, event, n) for own in ways] for n in (FALSE, TRUE)
            )
            ignores_clocks = (formulas.differ(w[0], own) ^ 1 for w in (low, high) for own in w)
            if formulas.are_possible(formulas.differ(low[0], high[0]), *ignores_clocks):
                return True
        return False

    def _may_toggle(self, bit: Bit) -> bool:
        """Whether a bit may be a divider's: a flip-flop's that can invert itself, or that adds."""
        formulas, store = self.formulas, self.store_at.get(bit)
        if store is None or store.is_latch:
            return False
        data = formulas.of(store.data[store.outputs.index(bit)])
        words = [own for own in formulas.variables(data) if formulas.is_made(own)]
        low, high = (formulas.with_level(data, bit, level) for level in (FALSE, TRUE))
        return formulas.are_possible(low, high ^ 1) or any(bit in self.sources_of(n) for n in words)

    def _root_among_ports(self, store: Store, sources: Sequence[Bit]) -> Bit:
        """The root of a control that follows no known clock."""
        ports = self.logic.module["ports"].items()
        named = (
            bit for name, own in ports if _NAMED_AS_A_CLOCK.search(name) for bit in own["bits"]
        )
        if len(clocks := set(named).intersection(sources)) == 1:
            self.outside[clocks.pop()] = None
            raise _NewRootError
        # Inputs open such a latch, and they keep to the design's clock if it has only one.
        if store.is_latch and len(self.bits) == 1:
            return self.bits[0]
        return self._keep(store, UNKNOWN)

    def _keep(self, store: Store, reason: str) -> Bit:
        self.kept[self.formulas.deepest(store.control)] = reason
        raise _NewRootError
