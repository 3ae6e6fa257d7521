"""Small logic of our own making, as a family's LUTs and flip-flops."""

from collections.abc import Callable
from itertools import zip_longest
from typing import cast

from formats.model.netlist import ZERO, Instance, Netlist, Pins
from formats.model.primitive_family import PrimitiveFamily
from formats.model.truth_table import all_ones, variable


def as_primitives(
    logic: Netlist, family: PrimitiveFamily, name_of: Callable[[int], str]
) -> list[Instance]:
    """A primitive for each gate and flip-flop. `name_of` names one after the net that it drives."""
    lut, register, cells = family.lut, family.register, []
    width = len(lut.inputs)
    for gate in logic.gates:
        columns = [variable(position, width) for position in range(len(gate.inputs))]
        rows = {lut.contents: f"{gate.evaluate(columns, all_ones(width)):0{1 << width}b}"}
        reads = {pin: (net,) for pin, net in zip_longest(lut.inputs, gate.inputs, fillvalue=ZERO)}
        drives = {lut.output: (gate.output,)}
        cells.append(Instance(name_of(gate.output), lut.kind, rows, cast(Pins, reads), drives, {}))
    for flip_flop in logic.flip_flops:
        nets = dict.fromkeys(register.idle, ZERO) | {
            register.clock: flip_flop.clock,
            register.data: flip_flop.data,
        }
        if register.enable:
            nets[register.enable] = flip_flop.enable
        pins, drives = (
            {pin: (net,) for pin, net in nets.items()},
            {register.output: (flip_flop.output,)},
        )
        kind, more = register.falling if flip_flop.falling else (register.kind, {})
        settings = {**register.parameters, **more}
        cells.append(Instance(name_of(flip_flop.output), kind, settings, pins, drives, {}))
    return cells
