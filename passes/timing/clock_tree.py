"""Where a design's clocks lie in a mapped netlist, and the gates and buffers that they pass."""

from collections import Counter
from collections.abc import Collection, Mapping
from functools import cached_property

from formats.model.family import Family, Rate
from formats.model.netlist import FIRST_NET, Cell, FlipFlop, Gate, Instance, Netlist
from formats.source_names import NameIndex, is_strobed
from passes.timing.clock_cone import ClockCone, as_clock_gate


class ClockTree:
    """A *root* is a clock that is more than another one gated, inverted or buffered.

    It is a port, the output of a block or a register, or a *switch*: logic in which several clocks
    meet, or which can make edges that are no clock's.
    """

    def __init__(self, netlist: Netlist, family: Family, clocks: Collection[str] = ()) -> None:
        """`clocks` are the names of those that were known before mapping.

        What is built as it is written may have more. Those are known by the registers on them.
        """
        self.netlist, self.family, self.drivers = netlist, family, netlist.drivers()
        self._names = set(clocks)
        # The registers that each net clocks.
        self.loads = Counter(net for cell in netlist.cells() for net in self._clocks_of(cell))
        self.root_of: dict[int, int] = {}
        self.passed: list[int] = []  # the outputs of gates and buffers
        self._switches: dict[int, ClockCone] = {}
        for net in sorted(self.loads, key=self._size_behind):  # so each follows its parents
            self._add(net)

    @cached_property
    def free_roots(self) -> list[int]:
        """The roots that need a gate at start-up, the busiest first.

        They are those that tick whether or not any register does, and then the switches. One of
        those may not tick until the design runs.
        """
        busy = dict.fromkeys(self.root_of.values(), 0)
        for net, count in self.loads.items():
            busy[self.root_of[net]] += count
        free = (root for root in busy if root in self._switches or self._is_free(root))
        return sorted(
            filter(self._ticking.__contains__, free),
            key=lambda root: (root in self._switches, -busy[root]),
        )

    @property
    def switches(self) -> list[int]:
        return [net for net in self._switches if net in self._ticking]

    @cached_property
    def upset_by_waking(self) -> list[int]:
        """The dividers that would give a false edge if they left a chip through no gate.

        The pin of a sleeping chip rests high, and falls to the divider's level as the chip wakes.
        """
        dividers = self._ticking.difference(self.free_roots)
        if self.family.sleeps_low or not dividers:
            return []
        falling = [*self._falling_loads, *self.passed]  # a gate may invert its clock
        return sorted(dividers.intersection(map(self.root_of.get, falling)))

    def only_falls(self, net: int) -> bool:
        """Whether nothing reads a net but registers, at its falling edge."""
        if self._falling_loads[net] < self.loads[net] or net in self.netlist.output_nets():
            return False
        return sum(cell.inputs.count(net) for cell in self.netlist.cells()) == self.loads[net]

    def rate_at(self, net: int) -> tuple[Rate, int | None] | None:
        """How a block makes the clock on a net, with the net of its reference."""
        cell = self.drivers.get(net)
        if not isinstance(cell, Instance):
            return None
        pin = next((pin for pin, nets in cell.drives.items() if net in nets), "")
        rate = self.family.rate_of(cell, pin) if pin else None
        return rate and (rate, {**cell.reads, **cell.pads}.get(rate.reference, (None,))[0])

    def starts_by_itself(self, net: int) -> bool:
        """Whether a clock ticks while those from ports are held, as a PLL's does."""
        if cone := self._switches.get(net):
            clocks = self._clocks_among(cone.sources)
            held = (self._ticking & set(clocks)) - self.drivers.keys()
            loose = {own for own in cone.sources if self._is_free(own)} - held
            return bool(loose) and not (loose.isdisjoint(clocks) and cone.only_passes(clocks))
        cell, made = self.drivers.get(net), self.rate_at(net)
        if not isinstance(cell, Instance):
            return False
        is_oscillator = made is not None and not made[0].reference
        return is_oscillator or bool(cell.pads) or "pll" in self.family.primitive(cell.kind).uses

    def frequencies(self, stated: Mapping[int, float]) -> dict[int, float]:
        """The MHz of each root, and of each reference, that follows from those stated."""
        found = {self.root_of.get(net, net): mhz for net, mhz in stated.items()}
        chosen = {net: self._clocks_among(cone.sources) for net, cone in self._switches.items()}
        for root in (*self.root_of.values(), *(net for own in chosen.values() for net in own)):
            chain = [root]
            while (made := self.rate_at(chain[-1])) and made[1] not in (None, *chain):
                chain.append(made[1] or 0)
            for net in reversed(chain):
                if net not in found and (made := self.rate_at(net)):
                    rate, reference = made
                    given = found.get(reference or 0, rate.stated_mhz) if rate.reference else 1.0
                    found |= {net: rate.factor * given} if given else {}
        for switch in self.switches:
            if rates := [found[net] for net in chosen[switch] if net in found]:
                found.setdefault(switch, max(rates))
        return found

    def _clocks_of(self, cell: Cell) -> list[int]:
        if isinstance(cell, Instance):
            return [cell.reads[pin][0] for pin in self.family.clocked_pins(cell)]
        return [cell.clock] if isinstance(cell, FlipFlop) and cell.clock >= FIRST_NET else []

    def is_logic(self, net: int) -> bool:
        cell = self.drivers.get(net)
        if isinstance(cell, Instance):
            return self.family.primitive(cell.kind).is_logic
        return isinstance(cell, Gate)

    @cached_property
    def _falling_loads(self) -> Counter[int]:
        nets = Counter(own.clock for own in self.netlist.flip_flops if own.falling)
        for cell in self.netlist.instances:
            if pins := self.family.clocked_pins(cell):
                is_falling = self.family.edges_of(cell)
                nets.update(cell.reads[pin][0] for pin in pins if is_falling[pin])
        return nets

    @cached_property
    def _ticking(self) -> set[int]:
        """The roots that are more than a set or a load, which clock flip-flops of ours."""
        label = self.netlist.label
        cells = (cell for cell in self.netlist.cells() if not is_strobed(map(label, cell.outputs)))
        return {self.root_of[net] for cell in cells for net in self._clocks_of(cell)}

    def _is_free(self, net: int) -> bool:
        """Whether something other than a register drives a source."""
        cell = self.drivers.get(net)
        return cell is None or not self._clocks_of(cell)

    def _gate_at(self, net: int) -> Gate | None:
        if net in self._switches or not self.is_logic(net):
            return None
        cell = self.drivers[net]
        assert isinstance(cell, Gate | Instance)
        return cell if isinstance(cell, Gate) else as_clock_gate(cell, net)

    def _size_behind(self, net: int) -> tuple[int, int]:
        cone = ClockCone(net, self._gate_at)
        return len(cone.sources), len(cone.gates)

    def _clocks_among(self, sources: list[int]) -> list[int]:
        """The sources that are clocks. The others enable or choose."""
        if len(sources) == 1:
            return sources
        return [
            net
            for net in sources
            if net in self.loads or net in self.root_of or net in self._named or self.rate_at(net)
        ]

    @cached_property
    def _named(self) -> set[int]:
        """The nets of the clocks that were known before mapping."""
        netlist, index = self.netlist, NameIndex(self.netlist.source_names, ())
        names = {other for name in self._names for other in index.synonyms_of(name)}
        bits = (
            (port.bit_name(n), net) for port in netlist.ports for n, net in enumerate(port.bits)
        )
        inner = {net for net, name in enumerate(netlist.net_names) if name in names}
        return inner | {net for name, net in bits if name in names}

    def _add(self, net: int) -> None:
        cone = ClockCone(net, self._gate_at)
        clocks = self._clocks_among(cone.sources)
        if len(clocks) != 1 or not cone.only_passes(clocks):
            self.root_of[net], self._switches[net] = net, cone
            return
        root = self.root_of[clocks[0]] = clocks[0]
        for gate in cone.carrying(clocks):
            if gate.output not in self.root_of:
                self.root_of[gate.output] = root
                self.passed.append(gate.output)
