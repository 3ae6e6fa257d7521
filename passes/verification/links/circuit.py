"""A written board as LUTs and flip-flops, as far as they are needed to follow its links."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

from formats.model.board import CLB_CELL
from formats.model.clb_family import LUTS, ClbFamily
from formats.model.netlist import ONE, ZERO, FlipFlop, Gate, Instance, Netlist
from formats.model.primitive_family import PrimitiveFamily, net_at
from formats.model.timing_graph import Delays
from formats.model.truth_table import all_ones
from passes.verification.proofs.clb_logic import add_clb_logic
from passes.verification.written import INVERTED, PAD_REGISTER, Flat


class LinkError(Exception):
    """The links do not do what they must. The message says how."""


@dataclass
class LinkCircuit:
    clock: int  # the oscillator's signal, if the board has one
    gates: list[Gate] = field(default_factory=list)
    flip_flops: list[FlipFlop] = field(default_factory=list)
    observed: set[int] = field(default_factory=set)  # read by a port, or by any other kind of cell
    delay: dict[int, float] = field(default_factory=dict)  # of each gate, by its output
    wires: set[int] = field(default_factory=set)  # that leave a device
    name: Callable[[int], str] = str
    device: dict[int, str] = field(default_factory=dict)  # of each gate and flip-flop, by output
    in_pads: dict[int, int] = field(default_factory=dict)  # the wire of each flip-flop in a pad


# Adds a cell to a circuit as gates and flip-flops, and returns False if it is of another kind.
AddCell = Callable[[LinkCircuit, Instance], bool]


def circuit_of(flat: Flat, add_cell: AddCell, delays: Delays) -> LinkCircuit:
    circuit = LinkCircuit(flat.link_clock or ZERO, name=flat.label)
    circuit.observed = {bit for port in flat.ports for bit in port.bits}
    unused, before_pins = count(flat.last_signal() + 1), dict[int, int]()
    for device, cells in flat.cells.items():
        gates, flip_flops = len(circuit.gates), len(circuit.flip_flops)
        for cell in cells:
            if buffer := flat.plain_buffer(cell):
                _add_buffer(circuit, *buffer, delays)
            elif cell.kind == PAD_REGISTER:
                before_pins[cell.outputs[0]] = _add_pad_register(circuit, cell, next(unused))
            elif not add_cell(circuit, cell):
                circuit.observed.update(cell.inputs)
            elif cell.is_in_pad:
                before_pins[cell.outputs[0]] = cell.outputs[0]
        circuit.device |= {gate.output: device for gate in circuit.gates[gates:]}
        circuit.device |= {stored.output: device for stored in circuit.flip_flops[flip_flops:]}
    if kind := flat.family.pad_register:
        for wire in circuit.wires:
            if stored := before_pins.get(flat.relays[wire][1]):
                circuit.in_pads[stored] = wire
                circuit.delay[wire] -= min(kind.saves, delays.output)
    return circuit


def _add_pad_register(circuit: LinkCircuit, cell: Instance, unused: int) -> int:
    """Returns the output of its flip-flop, which is the signal `unused` if the pad inverts that."""
    clock, data, output = (net_at(cell, pin) for pin in "CDQ")
    stored = unused if INVERTED in cell.parameters else output
    circuit.flip_flops.append(FlipFlop(data, stored, clock))
    if stored != output:
        circuit.gates.append(Gate((stored,), output, ("0",)))
    return stored


def _add_buffer(circuit: LinkCircuit, role: str, taken: int, given: int, delays: Delays) -> None:
    circuit.gates.append(Gate((taken,), given, ("1",)))
    circuit.delay[given] = {"input": delays.input, "output": delays.output + delays.wire}.get(
        role, 0.0
    )
    if role == "output":
        circuit.wires.add(given)


def circuit_of_gates(netlist: Netlist, clock: int) -> LinkCircuit:
    """The circuit of a board that was read as plain logic, and so has no delays."""
    observed = {*netlist.output_nets(), *(n for pad in netlist.three_states for n in pad.inputs)}
    return LinkCircuit(clock, netlist.gates, netlist.flip_flops, observed, name=netlist.label)


def primitive_adder(family: PrimitiveFamily, delays: Delays) -> AddCell:
    lut, register = family.lut, family.register

    def add(circuit: LinkCircuit, cell: Instance) -> bool:
        rows = cell.parameters.get(lut.contents, "x")
        if cell.kind == lut.kind and not rows.strip("01") and cell.reads.keys() == set(lut.inputs):
            inputs, output = [net_at(cell, pin) for pin in lut.inputs], net_at(cell, lut.output)
            circuit.gates.append(
                Gate.from_table(inputs, output, int(rows, 2) & all_ones(len(inputs)))
            )
            circuit.delay[output] = delays.logic
            return True
        form, (falling_kind, more) = (cell.kind, cell.parameters), register.falling
        is_falling = form == (falling_kind, {**register.parameters, **more})
        is_plain = is_falling or form == (register.kind, register.parameters)
        is_plain &= all(net_at(cell, pin) == ZERO for pin in register.idle)
        if is_plain:
            data, output, clock = (
                net_at(cell, p) for p in (register.data, register.output, register.clock)
            )
            enable = net_at(cell, register.enable) if register.enable else ONE
            circuit.flip_flops.append(FlipFlop(data, output, clock, is_falling, enable))
        return is_plain

    return add


def clb_adder(family: ClbFamily, flat: Flat, delays: Delays) -> AddCell:
    inside = Netlist("", net_names=[""] * (flat.last_signal() + 1))

    def add(circuit: LinkCircuit, cell: Instance) -> bool:
        if cell.kind != CLB_CELL:
            return False
        inside.gates, inside.flip_flops = [], []
        shown = add_clb_logic(inside, cell, family)
        # A LUT or a flip-flop goes by the signal at which it leaves the CLB.
        outer = {source: net_at(cell, pin) for pin, source in shown.items() if source != ZERO}
        for pin, source in shown.items():
            if outer.get(source) != net_at(cell, pin):
                circuit.gates.append(Gate((outer.get(source, source),), net_at(cell, pin), ("1",)))
        for number, gate in enumerate(inside.gates):
            gate = gate.rewired(lambda net: outer.get(net, net))
            circuit.gates.append(gate._replace(output=outer.get(gate.output, gate.output)))
            only_feeds = len(set(gate.inputs) - {ZERO}) == 1 and gate.output not in outer
            is_lut = number < len(LUTS) and not only_feeds  # feeding is part of the set-up time
            circuit.delay[circuit.gates[-1].output] = delays.logic * is_lut
        for stored in (f.rewired(lambda net: outer.get(net, net)) for f in inside.flip_flops):
            circuit.flip_flops.append(
                stored._replace(output=outer.get(stored.output, stored.output))
            )
        return True

    return add
