"""The logic behind a clock, and whether it only gates the clocks that it reads."""

from collections.abc import Callable, Collection
from itertools import product

from formats.families.functions import gate_of
from formats.model.netlist import FIRST_NET, ONE, Gate, Instance
from formats.model.truth_table import all_ones, variable

_MOST_OPERANDS = 14  # of the gates that the clocks pass; more are taken to make edges of their own


def as_clock_gate(cell: Instance, output: int) -> Gate:
    """The function of a primitive that a clock passes: a LUT, or a buffer with any enable."""
    inputs = tuple(net for net in cell.inputs if net >= FIRST_NET)
    return gate_of(cell) or Gate(inputs, output, ("1" * len(inputs),))


class ClockCone:
    def __init__(self, end: int, gate_at: Callable[[int], Gate | None]) -> None:
        """`gate_at` gives the gate that drives a net, or None where the cone is to start."""
        self.end = end
        self.gates: list[Gate] = []  # each after those that it reads
        self.sources: list[int] = []
        seen, waiting = set[int](), list[int | Gate]([end])
        while waiting:
            step = waiting.pop()
            if isinstance(step, Gate):
                self.gates.append(step)
            elif step >= FIRST_NET and step not in seen:
                seen.add(step)
                if gate := gate_at(step):
                    waiting += [gate, *reversed(gate.inputs)]
                else:
                    self.sources.append(step)

    def carrying(self, clocks: Collection[int]) -> list[Gate]:
        """The gates that some clocks pass on their way to the end."""
        reached, gates = set(clocks), []
        for gate in self.gates:
            if not reached.isdisjoint(gate.inputs):
                reached.add(gate.output)
                gates.append(gate)
        return gates

    def only_passes(self, clocks: Collection[int]) -> bool:
        """Whether the end rests at one level whenever it follows none of the clocks.

        That is so behind a gate, and behind a choice among those clocks. Otherwise some other
        source can make edges while they all stand still.
        """
        gates = self.carrying(clocks)
        carriers = {*clocks, *(gate.output for gate in gates)}
        operands = {net for gate in gates for net in gate.inputs if net >= FIRST_NET}
        others = sorted(operands - carriers)
        if self.end not in carriers or len(others) + len(clocks) > _MOST_OPERANDS:
            return False
        # A truth table has a bit for each setting of the other operands.
        ones = all_ones(len(others))
        tables = {ONE: ones} | {net: variable(n, len(others)) for n, net in enumerate(others)}
        always_high = always_low = ones
        for levels in product((0, ones), repeat=len(clocks)):
            tables.update(zip(clocks, levels, strict=True))
            for gate in gates:
                tables[gate.output] = gate.evaluate([tables.get(n, 0) for n in gate.inputs], ones)
            always_high &= tables[self.end]
            always_low &= ~tables[self.end]
        return not (always_high and always_low)
