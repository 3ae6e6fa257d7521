"""The links of chips in a row, built for a schedule that is written by hand, as one circuit."""

from collections import defaultdict
from dataclasses import replace
from graphlib import TopologicalSorter

from formats.families.ice40.description import ICE40
from formats.model.hypergraph import NONE
from formats.model.netlist import FIRST_NET, ONE, Gate
from formats.model.timing_graph import ClockEdge
from passes.verification.links.circuit import LinkCircuit
from passes.wiring.multiplexing.control import Control
from passes.wiring.multiplexing.frame_check import CheckSlots
from passes.wiring.multiplexing.logic import link_logic
from passes.wiring.multiplexing.schedule import Schedule, SharedWire
from passes.wiring.multiplexing.settings import LinkSettings
from passes.wiring.segments import End, Segment

CLOCK, EDGE = FIRST_NET, ClockEdge(FIRST_NET, False)
NETS = range(FIRST_NET + 1, FIRST_NET + 6)
SLOTS = dict(zip(NETS, (0, 1, 3, 0, 2), strict=True))  # three nets go one way, and two back
_APART = 10_000  # between the signals of one chip and those of the next


def _ends(sender, receiver):
    return End(sender, NONE, True), End(receiver, NONE, False)


class TinyLinks:
    """The first and the last chip exchange nets. Any between them only relay the control."""

    def __init__(self, has_pad_registers=False, is_checked=False, chips=2):
        saving = 3.0 if has_pad_registers else None
        settings = LinkSettings(8, 48, ICE40.delays, False, pad_saving=saving)
        self.settings = settings = settings.with_check(None) if is_checked else settings
        hops = range(chips - 1)
        control = Control(0, [_ends(n, n + 1) for n in hops], [_ends(n + 1, n) for n in hops])
        self.start = control.start(has_pad_registers)
        self.ends = {n: _ends(0, chips - 1) if n in NETS[:3] else _ends(chips - 1, 0) for n in NETS}
        cargo = [(SLOTS[net], Segment(net, self.ends[net])) for net in NETS]
        wires = [SharedWire(own[0][1].sender, own) for own in (cargo[:3], cargo[3:])]
        check = CheckSlots.after(3, settings.lag) if is_checked else None
        self.frame = max(1 + (check.verdict if check else 3 + settings.lag), self.start)
        schedule = Schedule([], wires, [], control, EDGE, self.frame, 16, 16, check=check)
        clocks = {EDGE: range(chips)}
        self.logic = link_logic(schedule, settings, clocks, "abcd", NETS.stop, None, 0)
        self.circuit = self._joined()

    def signal(self, chip, net):
        """A net on one chip, or with a chip of -1 on the board."""
        is_common = net <= CLOCK or net == self.logic.clock
        return net if is_common else net + _APART * (chip + 1)

    def sent(self, net):
        return self.signal(self.ends[net][0].chip, net)

    def received(self, net):
        return self.signal(self.ends[net][1].chip, net)

    def named(self, chip, role):
        net = next(
            n for n, name in self.logic.names.items() if name == f"link_{'abcd'[chip]}_{role}"
        )
        return self.signal(chip, net)

    def _joined(self):
        logic = self.logic
        circuit = LinkCircuit(logic.clock, name=lambda n: logic.names.get(n % _APART, f"n{n}"))
        for chip, netlist in logic.chips.items():
            for cells, joined in (
                (netlist.gates, circuit.gates),
                (netlist.flip_flops, circuit.flip_flops),
            ):
                for cell in cells:
                    output = self.signal(chip, cell.output)
                    own = cell.rewired(lambda net, chip=chip: self.signal(chip, net))
                    joined.append(own._replace(output=output))
                    circuit.device[output] = str(chip)
            circuit.observed.add(self.signal(chip, logic.gated[chip][EDGE]))
        alarms = [Segment(net, (End(pin.chip, NONE, True),)) for pin, net in logic.alarms.items()]
        for wire in (*logic.wires, *alarms):
            circuit.gates.append(Gate((self.signal(wire.sender.chip, wire.net),), wire.net, ("1",)))
            circuit.wires.add(wire.net)
            circuit.device[wire.net] = str(wire.sender.chip)
            for end in wire.receivers:
                circuit.gates.append(Gate((wire.net,), self.signal(end.chip, wire.net), ("1",)))
        circuit.observed.update(map(self.received, NETS))
        return circuit

    def with_gate_reading(self, output, old, new):
        """The circuit in which one gate reads another signal."""
        gates = [
            gate.rewired(lambda net: new if net == old else net) if gate.output == output else gate
            for gate in self.circuit.gates
        ]
        assert gates != self.circuit.gates
        return replace(self.circuit, gates=gates)

    def run(self, inputs, faults=lambda cycle, wire, level: level, lanes=1):
        """Yields all signals in each link cycle. Each is a word, with a bit for each lane."""
        gate_of, ones = {gate.output: gate for gate in self.circuit.gates}, (1 << lanes) - 1
        order = TopologicalSorter({n: gate.inputs for n, gate in gate_of.items()}).static_order()
        gates, state = [gate_of[net] for net in order if net in gate_of], {}
        for cycle, given in enumerate(inputs):
            values = defaultdict(int, {ONE: ones} | state | given)
            for gate in gates:
                level = gate.evaluate([values[net] for net in gate.inputs], ones)
                is_wire = gate.output in self.circuit.wires
                values[gate.output] = faults(cycle, gate.output, level) if is_wire else level
            yield values
            state = {stored.output: values[stored.data] for stored in self.circuit.flip_flops}
