"""Where a design's clocks start, and the gates and buffers that they pass through."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property

from formats.model.family import Family, Rate
from formats.model.netlist import FIRST_NET, Cell, FlipFlop, Gate, Instance, Netlist
from formats.source_names import is_strobed


class ClockTree:
    """A *root* is a clock that is more than another one gated, inverted or buffered.

    It is a port, or the output of a block, a register, or logic that mixes those.
    """

    def __init__(self, netlist: Netlist, family: Family) -> None:
        self.netlist, self.family, self.drivers = netlist, family, netlist.drivers()
        # The registers that each net clocks.
        self.loads = Counter(net for cell in netlist.cells() for net in self._clocks_of(cell))
        self.root_of: dict[int, int] = {}
        self.passed: list[int] = []  # the outputs of gates and buffers
        for net in self.loads:
            self._add(net)

    @cached_property
    def free_roots(self) -> list[int]:
        """The roots that tick whether or not any register does, the busiest first.

        A set or a load is no such clock, though it clocks a flip-flop of ours.
        """
        cells = (
            c for c in self.netlist.cells() if not is_strobed(map(self.netlist.label, c.outputs))
        )
        clocks = {self.root_of[net] for cell in cells for net in self._clocks_of(cell)}
        busy = dict.fromkeys(self.root_of.values(), 0)
        for net, count in self.loads.items():
            busy[self.root_of[net]] += count
        return sorted(
            (root for root in busy if root in clocks and self._is_free(root)),
            key=lambda root: -busy[root],
        )

    def rate_at(self, net: int) -> tuple[Rate, int | None] | None:
        """How a block makes the clock on a net, with the net of its reference."""
        cell = self.drivers.get(net)
        if not isinstance(cell, Instance):
            return None
        pin = next((pin for pin, nets in cell.drives.items() if net in nets), "")
        rate = self.family.rate_of(cell, pin) if pin else None
        return rate and (rate, {**cell.reads, **cell.pads}.get(rate.reference, (None,))[0])

    def starts_by_itself(self, net: int) -> bool:
        """Whether a PLL, an oscillator or a pad makes a clock, and no divider or selector."""
        cell, made = self.drivers.get(net), self.rate_at(net)
        if not isinstance(cell, Instance):
            return False
        is_oscillator = made is not None and not made[0].reference
        return is_oscillator or bool(cell.pads) or "pll" in self.family.primitive(cell.kind).uses

    def frequencies(self, stated: Mapping[int, float]) -> dict[int, float]:
        """The MHz of each root, and of each reference, that follows from those stated."""
        found = {self.root_of.get(net, net): mhz for net, mhz in stated.items()}
        for root in self.root_of.values():
            chain = [root]
            while (made := self.rate_at(chain[-1])) and made[1] not in (None, *chain):
                chain.append(made[1] or 0)
            for net in reversed(chain):
                if net not in found and (made := self.rate_at(net)):
                    rate, reference = made
                    given = found.get(reference or 0, rate.stated_mhz) if rate.reference else 1.0
                    found |= {net: rate.factor * given} if given else {}
        return found

    def _clocks_of(self, cell: Cell) -> list[int]:
        if isinstance(cell, Instance):
            return [cell.reads[pin][0] for pin in self.family.clocked_pins(cell)]
        return [cell.clock] if isinstance(cell, FlipFlop) and cell.clock >= FIRST_NET else []

    def is_logic(self, net: int) -> bool:
        cell = self.drivers.get(net)
        if isinstance(cell, Instance):
            primitive = self.family.primitive(cell.kind)
            return primitive.copyable and not primitive.clocks
        return isinstance(cell, Gate)

    def _is_free(self, net: int) -> bool:
        cell = self.drivers.get(net)
        return not self.is_logic(net) and (cell is None or not self._clocks_of(cell))

    def _add(self, net: int) -> None:
        cone, sources = [net], []
        seen = {net}
        for at in cone:
            if not self.is_logic(at):
                sources.append(at)
                continue
            new = [
                n
                for n in dict.fromkeys(self.drivers[at].inputs)
                if n >= FIRST_NET and n not in seen
            ]
            cone += new
            seen.update(new)
        clocks = [n for n in sources if n in self.loads] or list(filter(self._is_free, sources))
        clocks = clocks or sources
        root = clocks[0] if len(clocks) == 1 else net
        self.root_of[root] = root
        carriers = [root]
        for carrier in carriers:
            readers = (n for n in cone if self.is_logic(n) and carrier in self.drivers[n].inputs)
            carriers += [n for n in readers if n not in carriers]
        for carrier in carriers[1:]:
            if carrier not in self.root_of:
                self.root_of[carrier] = root
                self.passed.append(carrier)
