"""An old and a new netlist as one circuit, in which paired anchors drive both sides' logic."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from formats.model.family import Family
from formats.model.netlist import FIRST_NET, FLOATING, ONE, ZERO, Gate, Instance, Netlist
from formats.model.primitive_family import PrimitiveFamily
from passes.runtime.tools import Tools
from passes.synthesis.logic import REGISTER, Logic, in_order, literals_of
from passes.synthesis.patch.cells import inner_nets, takes_any_function
from passes.synthesis.patch.pairing import paired_anchors, port_bits

_CONFLICTS = 1000  # for each proof. Logic that is not proved equal is taken from the new netlist
_CONSTANTS = {ZERO: 0, ONE: 1, FLOATING: -2}  # as literals

Changes = Mapping[int, Gate]  # for old nets: other rows for their LUTs, or a new net to follow


class Sink(NamedTuple):
    """What an anchor or a port reads on the old side, and what it must now read."""

    old: int
    new: int


class Proof(NamedTuple):
    """What is known of the circuit once some changes are made to its old side."""

    changes: Changes
    literals: dict[int, int]
    usable: dict[int, None]  # the old nets that depend on nothing that has gone, in order

    def holds(self, sink: Sink) -> bool:
        return sink.old in self.usable and self.literals[sink.old] == self.literals[sink.new]


class Joint:
    """Old nets keep their numbers, and the new side's own nets come after them."""

    def __init__(self, old: Netlist, new: Netlist, family: Family) -> None:
        self.old, self.new, self.family = old, new, family
        self.before, self.after = Logic.of(old), Logic.of(new)
        self.pairs, self._shared = paired_anchors(old, new, self.before, self.after)
        self.first_new = len(old.net_names)
        self._next_net = self.first_new + len(new.net_names)
        self.old_gates = {gate.output: gate for gate in self.before.gates}
        self.new_gates = {
            self.net(gate.output): gate.rewired(self.net)._replace(output=self.net(gate.output))
            for gate in self.after.gates
        }
        self.inner = inner_nets(old, family) | set(map(self.net, inner_nets(new, family)))
        self.luts = {cell.outputs[0] for cell in old.cells() if takes_any_function(cell)}
        self.variables = [self.net(n) for cell in self.after.anchors for n in cell.outputs]
        self.variables += map(self.net, new.input_nets())
        self.anchor_sinks = {number: self._sinks_of(number) for number in self.pairs}
        old_bits, outputs = port_bits(old), set(new.output_nets())
        self.port_sinks = {
            name: Sink(old_bits[name], self.net(net))
            for name, net in port_bits(new).items()
            if name in old_bits and net in outputs
        }
        every = (sink for own in self.anchor_sinks.values() for sink in own)
        self.sinks = list(dict.fromkeys([*every, *self.port_sinks.values()]))

    def net(self, new_net: int) -> int:
        """The circuit's number for a net of the new netlist."""
        if new_net < FIRST_NET:
            return new_net
        return self._shared.get(new_net, self.first_new + new_net)

    def _sinks_of(self, number: int) -> list[Sink]:
        old = self._inputs(self.before.anchors[self.pairs[number]], self.old_gates)
        new = self._inputs(self.after.anchors[number].rewired(self.net), self.new_gates)
        return [Sink(old[key], net) for key, net in new.items() if key in old]

    def _inputs(self, anchor: Instance, gates: dict[int, Gate]) -> dict[tuple[str, int], int]:
        """The nets that decide what an anchor does. Pins that only count together become one."""
        nets = {(pin, n): net for pin, own in anchor.reads.items() for n, net in enumerate(own)}
        carry = self.family.carry if isinstance(self.family, PrimitiveFamily) else None
        if anchor.kind == REGISTER:  # one mapping may use the enable pin where another does not
            stored = anchor.outputs[0] if gates is self.old_gates else self.net(anchor.outputs[0])
            inputs = (nets.pop(("enable", 0)), nets["data", 0], stored)
            nets["data", 0] = self._add_gate(gates, inputs, "11-", "0-1")
        elif carry and anchor.kind == carry.kind and carry.entry != carry.input:
            inputs = (nets.pop((carry.input, 0), ZERO), nets.pop((carry.entry, 0), ZERO), ZERO)
            nets[carry.input, 0] = self._add_gate(gates, inputs, "1--", "-1-")
        return nets

    def _add_gate(self, gates: dict[int, Gate], inputs: tuple[int, ...], *cubes: str) -> int:
        net, self._next_net = self._next_net, self._next_net + 1
        gates[net] = Gate(tuple(ZERO if n == FLOATING else n for n in inputs), net, cubes)
        return net

    def is_real(self, net: int) -> bool:
        """Whether a netlist has the net, which is not so of those that stand for several pins."""
        return net < self.first_new + len(self.new.net_names)

    def gates_with(self, changes: Changes) -> dict[int, Gate]:
        """Both sides' gates, each after those that it reads."""
        gates = {**self.new_gates, **self.old_gates, **changes}
        return {net: gates[net] for net in in_order(gates, gates)}

    def prove(self, changes: Changes, tools: Tools) -> Proof:
        gates = self.gates_with(changes)
        usable = dict.fromkeys([*_CONSTANTS, *self.variables])
        for net, gate in gates.items():
            if all(source in usable for source in gate.inputs):
                usable[net] = None
        nets = [*self.variables, *gates]
        literals = (
            literals_of(list(gates.values()), nets, _CONFLICTS, "patch", tools) if nets else {}
        )
        old_nets = (net for net in usable if net not in self.new_gates)
        return Proof(changes, literals | _CONSTANTS, dict.fromkeys(old_nets))

    def old_equals(self, proof: Proof, nets: Iterable[int]) -> dict[int, int]:
        """Of some old nets, the first that any cell may read for each literal."""
        equals: dict[int, int] = {}
        for net in nets:
            if self.is_real(net) and net not in self.inner:
                equals.setdefault(proof.literals[net], net)
        return equals
