"""Cuts a mapped netlist into halves: the logic behind one output of a CLB.

A half is a LUT, a LUT with the flip-flop that is its only reader, or a flip-flop alone. It is
the unit that is partitioned, and two of them that fit together make a CLB.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from formats.model.clb_family import ClbFamily
from formats.model.hypergraph import NONE, Flags, Indices
from formats.model.netlist import FIRST_NET, ZERO, FlipFlop, Gate, Netlist
from passes.packing.halves.slots import pair_table


class Half(NamedTuple):
    gate: Gate | None
    flip_flop: FlipFlop | None

    @property
    def output(self) -> int:
        last = self.flip_flop or self.gate
        assert last is not None
        return last.output

    @property
    def inputs(self) -> tuple[int, ...]:
        """Every net that it reads."""
        nets = self.gate.inputs if self.gate else ()
        if self.flip_flop:
            nets += self.flip_flop.inputs[bool(self.gate) :]
        return tuple(net for net in dict.fromkeys(nets) if net >= FIRST_NET)


class HalfArrays(NamedTuple):
    """Halves and the family's rules, as kernels read them."""

    inputs: Indices  # [half, position]: the nets of its LUT
    width: Indices  # how many there are
    output: Indices
    controls: Indices  # numbers each set of clock, enable and reset; NONE without a flip-flop
    has_reset: Flags
    data: Indices  # of a flip-flop alone, else NONE
    fits: Flags  # see `pair_table`
    narrow: int  # the widest LUT that leaves the other one free
    flip_flops: int  # in a CLB
    net_count: int


def split_into_halves(netlist: Netlist, family: ClbFamily) -> list[Half]:
    reads = Counter(net for element in netlist.cells() for net in element.inputs)
    reads.update(netlist.output_nets())
    gates = {gate.output: gate for gate in netlist.gates}
    registered = []
    for flip_flop in netlist.flip_flops:
        reset_takes_pin = flip_flop.reset != ZERO and family.reset_pin in family.logic_pins
        gate = gates.get(flip_flop.data) if reads[flip_flop.data] == 1 else None
        if gate and len(gate.inputs) <= family.lut_size - reset_takes_pin:
            registered.append(Half(gates.pop(gate.output), flip_flop))
        else:
            registered.append(Half(None, flip_flop))
    return [Half(gate, None) for gate in gates.values()] + registered


def as_arrays(halves: list[Half], family: ClbFamily, net_count: int) -> HalfArrays:
    inputs = np.full((len(halves), family.lut_size), NONE, np.int32)
    controls, data = np.full((2, len(halves)), NONE, np.int32)
    numbers: dict[tuple[int, bool, int, int], int] = {}
    for index, (gate, flip_flop) in enumerate(halves):
        if gate:
            inputs[index, : len(gate.inputs)] = gate.inputs
        if flip_flop:
            controls[index] = numbers.setdefault(flip_flop.controls, len(numbers))
        if flip_flop and not gate:
            data[index] = flip_flop.data
            if family.direct_pin is None:
                inputs[index, 0] = flip_flop.data
    return HalfArrays(
        inputs,
        (inputs != NONE).sum(axis=1, dtype=np.int32),
        np.array([half.output for half in halves], np.int32),
        controls,
        np.array([bool(f and f.reset != ZERO) for _, f in halves], np.bool_),
        data,
        pair_table(family),
        len(family.slots),
        len(family.flip_flops),
        net_count,
    )
