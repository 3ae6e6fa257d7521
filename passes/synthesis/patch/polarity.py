"""Turns round the registers that an edit has given another initial value.

Most families' flip-flops start at 0, so one that starts at 1 is stored inverted.
"""

from collections import defaultdict

from formats.model.family import Family
from formats.model.netlist import ONE, Gate, Netlist
from formats.source_names import inverse_name
from passes.synthesis.logic import Logic, as_anchor, function_of
from passes.synthesis.patch.cells import (
    computing,
    inverted,
    new_lut,
    takes_any_function,
    with_cells,
    with_reads,
)

_DATA_PINS = ("data", "D", "DI")


def stored_as_in(new: Netlist, old: Netlist, family: Family) -> Netlist:
    """The old netlist, with each register stored the way round that the new one has it."""
    stored = {new.net_names[net] for cell in Logic.of(new).anchors for net in cell.outputs}
    turned = {}
    for number, cell in enumerate(old.cells()):
        if not function_of(cell) and len(cell.outputs) == 1:
            name = old.net_names[cell.outputs[0]]
            other = inverse_name(name)
            if name not in stored and other in stored:
                turned[number] = other
    if not turned:
        return old
    editor = _Editor(old, family)
    for number, name in turned.items():
        editor.turn(number, name)
    return with_cells(editor.netlist, editor.cells)


class _Editor:
    def __init__(self, netlist: Netlist, family: Family) -> None:
        self.netlist, self.family, self.cells = netlist.copy(), family, list(netlist.cells())
        self.driver = {net: n for n, cell in enumerate(self.cells) for net in cell.outputs}
        self.readers = defaultdict(set)
        for number, cell in enumerate(self.cells):
            for net in cell.inputs:
                self.readers[net].add(number)

    def turn(self, register: int, name: str) -> None:
        (output,) = self.cells[register].outputs
        self.netlist.net_names[output] = name
        self._invert_readers(output)
        reads = dict(as_anchor(self.cells[register]).reads)
        for pin in (pin for pin in _DATA_PINS if pin in reads):
            reads[pin] = (self._opposite(reads[pin][0], register),)
            self.readers[reads[pin][0]].add(register)
        self.cells[register] = with_reads(self.cells[register], reads)

    def _invert_readers(self, net: int) -> None:
        readers = sorted(self.readers[net])
        others = [number for number in readers if not takes_any_function(self.cells[number])]
        for number in (number for number in readers if number not in others):
            gate = function_of(self.cells[number])
            assert gate is not None
            positions = [n for n, source in enumerate(gate.inputs) if source == net]
            self.cells[number] = computing(self.cells[number], inverted(gate, positions))
        if others or net in self.netlist.output_nets():
            change = {net: self._inverter(net)}
            self.readers[net].difference_update(others)
            self.readers[change[net]].update(others)
            for number in others:
                self.cells[number] = self.cells[number].rewired(lambda n: change.get(n, n))
            self.netlist.ports = self.netlist.rewired(lambda n: change.get(n, n)).ports

    def _opposite(self, net: int, reader: int) -> int:
        """A net with the opposite value: the same one, if its LUT serves that reader alone."""
        if net <= ONE:
            return net ^ 1
        number = self.driver.get(net)
        is_private = self.readers[net] == {reader} and net not in self.netlist.output_nets()
        if number is None or not is_private or not takes_any_function(self.cells[number]):
            return self._inverter(net)
        gate = function_of(self.cells[number])
        assert gate is not None
        self.cells[number] = computing(self.cells[number], inverted(gate, output=True))
        self.netlist.net_names[net] = ""
        return net

    def _inverter(self, net: int) -> int:
        output = self.netlist.add_net()
        self.driver[output] = len(self.cells)
        self.readers[net].add(len(self.cells))
        self.cells.append(new_lut(Gate((net,), output, ("0",)), self.family))
        return output
