"""Chooses the cells that must be mapped again after an edit.

They are the stores and outputs that have changed, with their logic back to other stores and ports.
A changed store takes the place of its old self, so the old logic that read it stays. That is only
right if the old net stood for this one bit, and so the mapping can have made no use of its values.
Any other bit is *lost*: whatever reads it is mapped again too.
"""

from collections import defaultdict
from collections.abc import Iterable

from formats.yosys.modules import Bit
from passes.synthesis.partial.earlier import Held, Holdings
from passes.synthesis.partial.words import Words


class Cone:
    def __init__(self, old: Words, new: Words, holdings: Holdings) -> None:
        self.old, self.new, self.holdings = old, new, holdings
        self.cells: set[str] = set()
        self.lost: set[Bit] = set()  # with all that is computed from such bits
        self.outputs: set[Bit] = set()  # the bits of output ports that are mapped again
        self._waiting: list[str] = []
        self._readers: dict[Bit, list[str]] = defaultdict(list)
        for name in new.cells:
            for bit in set(new.inputs(name)):
                self._readers[bit].append(name)
        self._add_changes()
        self._grow()
        # Yosys may have merged a flip-flop that has no name with one that is now replaced.
        if any(new.is_register(name) for name in self.cells):
            self._waiting += filter(new.hides_registers, new.cells)
            self._grow()

    def held(self, bit: Bit) -> Held | None:
        """Where the earlier netlist has a bit of the new design, if it is one of a store."""
        name = self.new.stored.get(bit)
        return None if name is None else self.holdings.held.get(name)

    def replaced(self) -> dict[Bit, Held]:
        """The bits of the stores that are mapped again, with the old nets that they replace."""
        bits = (bit for name in sorted(self.cells) for bit in self.new.outputs(name))
        return {bit: held for bit in bits if (held := self.held(bit)) and not held.is_shared}

    def share(self) -> float:
        """How much of the design is mapped again, by the bits that its cells read."""
        sizes = {name: sum(map(len, reads.values())) for name, reads in self.new.reads.items()}
        return sum(sizes[name] for name in self.cells) / max(sum(sizes.values()), 1)

    def is_as_it_was(self, bit: Bit, old_bit: Bit | None) -> bool:
        if old_bit is None or bit in self.lost:
            return False
        return self.new.number_of(bit) == self.old.number_of(old_bit)

    def _add_changes(self) -> None:
        old, new = self.old, self.new
        before = {store: old.describe(name) for name, store in old.stores.items()}
        for name, store in new.stores.items():
            is_missing = new.is_block(name) and store not in self.holdings.blocks
            if is_missing or before.get(store) != new.describe(name):
                self._waiting.append(name)
        for name, cell in new.cells.items():
            is_kept = "keep" in cell["attributes"] or not new.drives[name]
            if is_kept and name not in new.stores:
                self._waiting.append(name)

    def _grow(self) -> None:
        """Add the waiting cells, and all that follows from that."""
        self._add_changed_ends()
        while self._waiting:
            while self._waiting:
                if (name := self._waiting.pop()) not in self.cells:
                    self._add_cell(name)
            self._add_changed_ends()

    def _add_cell(self, name: str) -> None:
        self.cells.add(name)
        self._need(self.new.inputs(name))
        if self.new.has_state(name):
            outputs = ((bit, self.held(bit)) for bit in self.new.outputs(name))
            self._lose([bit for bit, held in outputs if held is None or held.is_shared])

    def _add_changed_ends(self) -> None:
        """Ask for the output ports and the kept wires that have changed."""
        old, new = self.old, self.new
        for name, bit in new.port_bits.items():
            if bit in new.driver and not self.is_as_it_was(bit, old.port_bits.get(name)):
                self.outputs.add(bit)
        self._need(self.outputs)
        for name, wire in new.wires.items():
            if "keep" in wire["attributes"]:
                was = old.wires.get(name, {"attributes": {}})
                had = dict(enumerate(was["bits"])) if "keep" in was["attributes"] else {}
                bits = enumerate(wire["bits"])
                self._need(bit for n, bit in bits if not self.is_as_it_was(bit, had.get(n)))

    def _need(self, bits: Iterable[Bit]) -> None:
        """Ask for the cells that give some bits, unless the earlier netlist has those."""
        for bit in bits:
            name = self.new.driver.get(bit)
            if name and name not in self.cells and not self.held(bit):
                self._waiting.append(name)

    def _lose(self, bits: list[Bit]) -> None:
        while bits:
            if (bit := bits.pop()) not in self.lost:
                self.lost.add(bit)
                for name in self._readers[bit]:
                    if name in self.new.stores:
                        self._waiting.append(name)
                    elif not self.lost.issuperset(self.new.outputs(name)):
                        bits += self.new.outputs(name)
