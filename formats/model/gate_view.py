"""The LUTs and plain flip-flops of a netlist of primitives, seen as a netlist of gates.

Those are the *loose* cells, and all the others are the *frame*. The view's ports are the frame's
pins and the design's ports, in an order that does not depend on the numbers of the nets.

Loose flip-flops of one kind, with the same nets at their controls, are a *class*. Whatever the
controls mean, at any moment all of a class hold, or load, or go back to the 0 that they started
at. So the view gives each class one input that loads it and one that clears it.
"""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from formats.model.netlist import (
    FIRST_NET,
    FLOATING,
    ONE,
    ZERO,
    FlipFlop,
    Gate,
    Instance,
    Netlist,
    Pins,
    Port,
)
from formats.model.primitive_family import Lut, PrimitiveFamily, matches
from formats.model.truth_table import all_ones, cubes_of, evaluate_cubes, variable

# A kind, and each control's pin with its constant or else its place among the view's inputs.
FlipFlopClass = tuple[str, tuple[tuple[str, int], ...]]


class GateView(NamedTuple):
    gates: Netlist  # its nets are numbered as the netlist's
    classes: dict[FlipFlopClass, list[Instance]]  # in the order of their inputs
    loads: list[int]  # the net that loads each class


def luts_of(family: PrimitiveFamily) -> list[Lut]:
    """The family's LUTs, the narrowest first."""
    return sorted((family.lut, *family.other_luts), key=lambda lut: len(lut.inputs))


def gate_of(cell: Instance, family: PrimitiveFamily) -> Gate | None:
    """What a LUT computes from its inputs that are not constant; None for any other cell."""
    lut = next((lut for lut in luts_of(family) if lut.kind == cell.kind), None)
    if lut is None or len(cell.outputs) != 1:
        return None
    rows = cell.parameters.get(lut.contents, "x")
    nets = [cell.reads.get(pin, (FLOATING,))[0] for pin in lut.inputs]
    if not rows or rows.strip("01") or FLOATING in nets:
        return None
    inputs = list(dict.fromkeys(net for net in nets if net >= FIRST_NET))
    ones = all_ones(len(inputs))
    columns = {ZERO: 0, ONE: ones} | {net: variable(n, len(inputs)) for n, net in enumerate(inputs)}
    cubes = cubes_of(int(rows, 2) & all_ones(len(nets)), len(nets))
    function = evaluate_cubes(cubes, [columns[net] for net in nets], ones)
    return Gate.from_table(inputs, cell.outputs[0], function)


def lut_for(gate: Gate, name: str, family: PrimitiveFamily) -> Instance:
    """The narrowest of the family's LUTs that computes a gate."""
    lut = next(lut for lut in luts_of(family) if len(lut.inputs) >= len(gate.inputs))
    width = len(lut.inputs)
    columns = [variable(position, width) for position in range(len(gate.inputs))]
    rows = f"{gate.evaluate(columns, all_ones(width)):0{1 << width}b}"
    nets = zip_longest(lut.inputs, gate.inputs, fillvalue=ZERO)
    reads, drives = {str(pin): (net,) for pin, net in nets}, {lut.output: (gate.output,)}
    return Instance(name, lut.kind, {lut.contents: rows}, reads, drives, {})


def is_movable(cell: Instance, family: PrimitiveFamily) -> bool:
    """Whether the cell is a flip-flop that starts at 0, and that no reset takes to 1."""
    settings = (f"{name}={value.strip()}" for name, value in cell.parameters.items())
    is_whole = len(cell.outputs) == 1 and cell.reads.get(family.register.data) != (FLOATING,)
    return is_whole and matches(family.movable, " ".join([cell.kind, *settings]))


def controls_of(cell: Instance, family: PrimitiveFamily) -> dict[str, int]:
    """The net at each pin of a flip-flop, other than its data and its output."""
    pins = sorted(cell.reads.keys() - {family.register.data})
    return {pin: cell.reads[pin][0] for pin in pins}


def gate_view(
    netlist: Netlist, frame: Sequence[Instance], loose: Sequence[Instance], family: PrimitiveFamily
) -> GateView:
    """The view of the loose cells. Raises ValueError if one of them cannot be loose."""
    given = [bit for port in netlist.ports if port.direction != "output" for bit in port.bits]
    given += [net for cell in frame for net in (*_in_order(cell.drives), *_in_order(cell.pads))]
    taken = [bit for port in netlist.ports for bit in port.bits]
    taken += [net for cell in frame for net in (*_in_order(cell.reads), *_in_order(cell.pads))]
    place = {net: FIRST_NET + position for position, net in enumerate(given)}
    place |= {constant: constant for constant in range(FIRST_NET)}
    view, driven = Netlist(netlist.name, net_names=list(netlist.net_names)), set(place)
    classes: dict[FlipFlopClass, list[Instance]] = {}
    for cell in loose:
        if gate := gate_of(cell, family):
            view.gates.append(gate)
        elif is_movable(cell, family) and place.keys() >= {*controls_of(cell, family).values()}:
            controls = tuple((pin, place[net]) for pin, net in controls_of(cell, family).items())
            classes.setdefault((cell.kind, controls), []).append(cell)
        else:
            raise ValueError(f"'{cell.name}' is not a LUT or a flip-flop that may be retimed")
        if cell.outputs[0] in driven:
            raise ValueError(f"the output of '{cell.name}' has two drivers")
        driven.add(cell.outputs[0])
    classes, clock = dict(sorted(classes.items())), view.add_net()
    loads, clears = ([view.add_net() for _ in classes] for _ in range(2))
    for cells, load, clear in zip(classes.values(), loads, clears, strict=True):
        for cell in cells:
            data = cell.reads[family.register.data][0]
            view.flip_flops.append(FlipFlop(data, cell.outputs[0], clock, False, load, clear))
    view.ports = [
        Port("given", "input", (clock, *loads, *clears, *given)),
        Port("taken", "output", tuple(taken)),
    ]
    return GateView(view, classes, loads)


def _in_order(pins: Pins) -> list[int]:
    return [net for pin in sorted(pins) for net in pins[pin]]
