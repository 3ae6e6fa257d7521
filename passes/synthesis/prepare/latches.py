"""Sorts the latches of one root clock by what can change them between its edges.

A *stable* latch changes only at edges, so it can be a flip-flop. Any other is a flip-flop that
takes its value as it closes, with a bypass while it is open.
"""

from collections.abc import Iterator, Sequence
from functools import reduce

from formats.yosys.modules import Bit
from passes.synthesis.prepare.formulas import TRUE
from passes.synthesis.prepare.roots import Roots
from passes.synthesis.prepare.stores import Store


class Latches:
    def __init__(self, roots: Roots, root: Bit, latches: Sequence[Store]) -> None:
        self._roots, self._root, self._formulas = roots, root, roots.formulas
        # Each may be stable, if the latches that it needs are.
        needs = {
            latch: needed
            for latch in latches
            if not self.may_start_at(latch.control, TRUE)
            and not self._may_take_as_its_reset_ends(latch)
            and (needed := self._latches_that_change(latch)) is not None
        }
        while unstable := [latch for latch, own in needs.items() if not own <= needs.keys()]:
            for latch in unstable:
                del needs[latch]
        self.stable = set(needs)
        self.bypassed = [latch for latch in latches if latch not in needs]

    def may_start_at(self, bit: Bit, level: int) -> bool:
        """Whether a bit may have that level at power-up, if the root is low."""
        formulas, roots = self._formulas, self._roots
        starts = [formulas.of(self._root) ^ 1, formulas.of(bit) ^ level ^ 1]
        for source in roots.sources_of(bit):
            if (store := roots.store_at.get(source)) and not store.is_latch:
                # One with no stated value starts at 0, or in some families at that of its reset.
                loaded = store.loaded[store.outputs.index(source)] if store.loaded else "0"
                start = roots.logic.initial.get(source, "0")
                if formulas.of(loaded) == formulas.of(start) or not store.loaded:
                    starts.append(formulas.of(source) ^ (start == "0"))
        return formulas.are_possible(*starts)

    def _may_take_as_its_reset_ends(self, latch: Store) -> bool:
        """Whether an input may end a latch's reset while it is open, with other data."""
        formulas, roots, literal = self._formulas, self._roots, self._formulas.of
        if not any(map(roots.logic.is_port, roots.sources_of(latch.load))):
            return False
        differs = map(formulas.differ, map(literal, latch.data), map(literal, latch.loaded))
        facts = [literal(latch.load), literal(latch.control), reduce(formulas.either, differs)]
        # By then each register with a reset has its value, and each gate's latch has been open.
        bits = [own for bit in (latch.control, *latch.data) for own in roots.sources_of(bit)]
        for bit in (own for own in list(bits) if own in roots.store_at):
            store = roots.store_at[bit]
            if store.is_latch and not store.loaded:
                data = store.data[store.outputs.index(bit)]
                facts.append(formulas.differ(literal(bit), literal(data)) ^ 1)
                bits += roots.sources_of(data)
        for bit in (own for own in dict.fromkeys(bits) if own in roots.store_at):
            if (store := roots.store_at[bit]).loaded:
                value = literal(store.loaded[store.outputs.index(bit)])
                facts.append(formulas.differ(literal(bit), value) ^ 1)
        return formulas.are_possible(*facts)

    def steering(self, bit: Bit) -> list[Bit]:
        """The inputs and open latches that can change a clock or an enable between edges."""
        movers = self._movers(bit)
        return [own for own in movers if self._roots.store_at.get(own) not in self.stable]

    def _movers(self, bit: Bit) -> Iterator[Bit]:
        formulas, roots = self._formulas, self._roots
        literal, sources = formulas.of(bit), roots.sources_of(bit)
        is_transparent = set(sources) == set(formulas.variables(literal))
        for source in sources:
            latch = roots.store_at.get(source)
            if roots.logic.is_port(source) and source not in roots:
                yield source
            elif latch and latch.is_latch and source not in roots:
                matters = formulas.sensitivity(literal, source) if is_transparent else TRUE
                if formulas.are_possible(formulas.of(latch.control), matters):
                    yield source

    def _latches_that_change(self, latch: Store) -> set[Store] | None:
        """Those that can change a latch between edges, or None if anything else can too."""
        roots, formulas, needed = self._roots, self._formulas, set()
        for source in self._movers(latch.control):
            if source not in roots.store_at:
                return None
            needed.add(roots.store_at[source])
        is_open = formulas.of(latch.control)
        for bit in roots.logic.cone(latch.data, roots):
            stores = [roots.store_at[bit]] if bit in roots.store_at else roots.writers_of(bit)
            if bit in roots:
                is_foreign = bit != self._root
            elif stores:
                is_foreign = any(roots.of[store] not in (self._root, None) for store in stores)
            else:
                is_foreign = roots.logic.is_port(bit) or roots.is_a_block(bit)
            if is_foreign:
                return None
            if stores and stores[0].is_latch and bit not in roots:
                is_through = formulas.are_possible(is_open, formulas.of(stores[0].control))
                needed.update(stores * is_through)
        return needed
