"""Removes from a joined netlist of primitives what the boundaries between its pieces left.

That is LUTs with constant inputs, registers that stay 0, twins, LUTs that fit inside their
readers, and whatever nothing reads. It starts at the boundaries, and changes nothing else.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Set
from dataclasses import replace

from formats.families.functions import gate_of, is_lut, with_function
from formats.model.gate_view import is_movable
from formats.model.netlist import FIRST_NET, ONE, ZERO, Gate, Instance, Netlist
from formats.model.primitive_family import PrimitiveFamily, matches, net_at
from formats.model.truth_table import all_ones, variable
from passes.synthesis.sweep import net_equal_to, simplified


def tidied(
    netlist: Netlist, family: PrimitiveFamily, boundary: Iterable[int], kept: Set[int]
) -> tuple[Netlist, dict[int, int]]:
    """The netlist, and the net that stands for each that has become another or a constant."""
    tidier = _Tidier(netlist, family, kept)
    changed = tidier.fold(boundary)
    tidier.remove_unread()
    tidier.absorb(changed)
    tidier.remove_unread()
    ports = [replace(port, bits=tuple(map(tidier.now, port.bits))) for port in netlist.ports]
    result = replace(netlist, ports=ports, instances=list(tidier.cells.values()))
    return result, {net: tidier.now(net) for net in tidier.same}


class _Tidier:
    def __init__(self, netlist: Netlist, family: PrimitiveFamily, kept: Set[int]) -> None:
        self.family, self.kept = family, kept
        self.outputs = {bit for port in netlist.ports for bit in port.bits}
        self.cells = dict(enumerate(netlist.instances))
        self.driver = {net: number for number, cell in self.cells.items() for net in cell.outputs}
        self.readers: dict[int, list[int]] = defaultdict(list)
        self._find_readers()
        self.same: dict[int, int] = {}
        self.first_like: dict[object, int] = {}

    def _find_readers(self) -> None:
        self.readers.clear()
        for number, cell in self.cells.items():
            for net in set(cell.inputs):
                self.readers[net].append(number)

    def now(self, net: int) -> int:
        while net in self.same:
            net = self.same[net]
        return net

    def _is_ours(self, cell: Instance) -> bool:
        """Whether synthesis made the cell. One that the user placed or marked stays as it is."""
        return f"_{cell.kind}" in cell.name and not cell.attributes and not cell.synchroniser

    def _is_tied(self, net: int, reader: Instance, pin: str) -> bool:
        """Whether the pin takes this net on a wire of its own, so that no other could stand in."""
        if net not in self.driver:
            return False
        driver = self.cells[self.driver[net]]
        output = next((p for p, nets in driver.drives.items() if net in nets), "")
        return any(
            matches(source, f"{driver.kind}.{output}") and matches(sink, f"{reader.kind}.{pin}")
            for source, sink in self.family.ties
        )

    def _has_tied_reader(self, net: int) -> bool:
        readers = (self.cells[number] for number in self.readers[net])
        return any(
            net in nets and self._is_tied(net, cell, pin)
            for cell in readers
            if not is_lut(cell)
            for pin, nets in cell.reads.items()
        )

    def fold(self, boundary: Iterable[int]) -> list[int]:
        """Simplify what reads the boundary, and so on. Returns the nets that this touched."""
        changed = dict.fromkeys(boundary)
        stale = {number for net in changed for number in self.readers[net]}
        waiting = deque(sorted(stale))
        while waiting:
            number = waiting.popleft()
            stale.remove(number)
            before = self.cells[number]
            equal = self._simplify(number)
            if self.cells[number] is not before:
                changed |= dict.fromkeys([*self.cells[number].inputs, *before.outputs])
            if equal is not None and (net := before.outputs[0]) not in self.same:
                self.same[net] = equal
                waiting += sorted(set(self.readers[net]) - stale)
                stale.update(self.readers[net])
                self.readers[equal] += self.readers[net]
        return [net for net in changed if net >= FIRST_NET]

    def _simplify(self, number: int) -> int | None:
        """Bring a cell's inputs up to date. Returns another net that its output equals, if any."""
        cell = self.cells[number]
        if not self.same.keys().isdisjoint(cell.inputs):
            reads = {
                pin: tuple(net if self._is_tied(net, cell, pin) else self.now(net) for net in nets)
                for pin, nets in cell.reads.items()
            }
            cell = self.cells[number] = cell._replace(reads=reads)
        if not self._is_ours(cell) or len(cell.outputs) != 1:
            return None
        if gate := gate_of(cell):
            essence = simplified(gate.rewired(self.now))
            if is_lut(cell) and len(essence.inputs) < sum(net != ZERO for net in gate.inputs):
                cell = self.cells[number] = _holding(cell, essence)
            if (equal := net_equal_to(essence)) is not None:
                return equal
        elif self.family.primitive(cell.kind).delay != "register":
            return None
        elif is_movable(cell, self.family) and net_at(cell, self.family.register.data) == ZERO:
            return ZERO
        return self._twin_of(cell)

    def _twin_of(self, cell: Instance) -> int | None:
        (output,) = cell.outputs
        if output in self.same or not self.family.primitive(cell.kind).copyable:
            return None
        likeness = (cell.kind, *sorted(cell.parameters.items()), *sorted(cell.reads.items()))
        first = self.now(self.first_like.setdefault(likeness, output))
        if first == output or (first >= FIRST_NET and self._has_tied_reader(first)):
            return None
        return first

    def remove_unread(self) -> None:
        family = self.family
        needed = {
            number
            for number, cell in self.cells.items()
            if cell.pads
            or not cell.drives
            or "keep" in cell.attributes
            or family.primitive(cell.kind).delay is None
        }
        roots = [*map(self.now, self.outputs), *self.kept]
        needed.update(self.driver[net] for net in roots if net in self.driver)
        waiting = list(needed)
        for number in waiting:
            for source in map(self.driver.get, self.cells[number].inputs):
                if source is not None and source not in needed:
                    needed.add(source)
                    waiting.append(source)
        self.cells = {number: cell for number, cell in self.cells.items() if number in needed}
        self.driver = {net: number for net, number in self.driver.items() if number in needed}
        self._find_readers()

    def absorb(self, nets: Iterable[int]) -> None:
        """Move the LUT that drives each net into its readers, if all of them have room."""
        shown = {*map(self.now, self.outputs), *self.kept}
        for net in nets:
            inner = self._lut_gate(self.driver.get(net))
            if inner is None or net in shown:
                continue
            merged = {number: self._with_inner(number, inner) for number in self.readers[net]}
            if all(merged.values()):
                self.cells |= {number: cell for number, cell in merged.items() if cell}
                self.readers[net] = []
                for source in set(inner.inputs) - {ZERO, ONE}:
                    others = [n for n in self.readers[source] if n != self.driver[net]]
                    self.readers[source] = list(dict.fromkeys([*others, *merged]))

    def _lut_gate(self, number: int | None) -> Gate | None:
        if number is None or not (is_lut(cell := self.cells[number]) and self._is_ours(cell)):
            return None
        return gate_of(cell)

    def _with_inner(self, number: int, inner: Gate) -> Instance | None:
        """A LUT that also does the work of one that it reads, or None if it lacks the inputs."""
        if (outer := self._lut_gate(number)) is None:
            return None
        inputs = sorted({*outer.inputs, *inner.inputs} - {ZERO, ONE, inner.output})
        if len(inputs) > len(outer.inputs):
            return None
        values, ones = _columns(inputs), all_ones(len(inputs))
        values[inner.output] = inner.evaluate([values[net] for net in inner.inputs], ones)
        rows = outer.evaluate([values[net] for net in outer.inputs], ones)
        return _holding(self.cells[number], Gate.from_table(inputs, outer.output, rows))


def _columns(inputs: list[int]) -> dict[int, int]:
    """The value of each net in every row of a LUT with these inputs."""
    width = len(inputs)
    return {net: variable(n, width) for n, net in enumerate(inputs)} | {
        ZERO: 0,
        ONE: all_ones(width),
    }


def _holding(lut: Instance, gate: Gate) -> Instance:
    """The LUT with another function. A net keeps its pin, which a carry beside it may share."""
    old = gate_of(lut)
    assert old is not None
    pins = [net if net in gate.inputs else ZERO for net in old.inputs]
    pins = [ZERO if net in pins[:place] else net for place, net in enumerate(pins)]
    for net in (net for net in gate.inputs if net not in pins):
        pins[pins.index(ZERO)] = net
    values = _columns(pins)
    rows = gate.evaluate([values[net] for net in gate.inputs], all_ones(len(pins)))
    return with_function(lut, Gate.from_table(pins, gate.output, rows))
