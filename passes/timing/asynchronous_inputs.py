"""Finds the registers that may sample an input which changes at any time.

Two copies of such a register can disagree. An input that reaches several registers must be
synchronous already, or the design would fail on one chip too.
"""

from collections.abc import Set

from formats.model.family import Family
from formats.model.netlist import Cell, FlipFlop, Instance, Netlist

_SEVERAL = -1


def sampling_registers(netlist: Netlist, family: Family, synchronous: Set[int]) -> set[int]:
    """The output of each register that is the only one to be reached by some input."""
    cells = netlist.cells()
    logic = {net: cell for cell in cells if _is_logic(cell, family) for net in cell.outputs}
    # For each net, the register that it reaches through logic.
    reaches: dict[int, int] = {}
    registers = (cell for cell in cells if cell.outputs and not _is_logic(cell, family))
    waiting = [(net, cell.outputs[0]) for cell in registers for net in cell.inputs]
    while waiting:
        net, register = waiting.pop()
        if reaches.get(net) not in (register, _SEVERAL):
            reaches[net] = _SEVERAL if net in reaches else register
            waiting += ((own, reaches[net]) for own in logic[net].inputs) if net in logic else ()
    inputs = {*netlist.input_nets(), *netlist.pad_nets()} - synchronous
    for cell in cells:
        if isinstance(cell, Instance) and any(inputs.intersection(n) for n in cell.pads.values()):
            inputs.update(cell.outputs)
    return {reaches[net] for net in inputs if net in reaches} - {_SEVERAL}


def _is_logic(cell: Cell, family: Family) -> bool:
    if isinstance(cell, Instance):
        primitive = family.primitive(cell.kind)
        return not primitive.clocks and primitive.delay is not None
    return not isinstance(cell, FlipFlop)
