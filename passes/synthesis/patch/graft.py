"""Builds the patched netlist: the new one's anchors and ports, on as much old logic as will do.

Old nets keep their numbers and old cells their order, so whatever is made of them comes out alike.
"""

from dataclasses import replace

from formats.model.netlist import Cell, Gate, Netlist, Pins
from passes.synthesis.logic import function_of, in_order
from passes.synthesis.patch.cells import (
    computing,
    driving,
    inverted,
    new_lut,
    takes_any_function,
    with_cells,
    with_reads,
)
from passes.synthesis.patch.joint import Joint, Proof, Sink
from passes.synthesis.sweep import tidied


class Graft:
    def __init__(self, joint: Joint, proof: Proof) -> None:
        self.joint, self.proof = joint, proof
        self.cells: list[Cell | None] = list(joint.old.cells())
        self.origin: dict[int, int] = {}  # the joint circuit's net behind each one that is added
        self._count = joint.first_new
        self._place = {n: at for at, cell in enumerate(joint.old.cells()) for n in cell.outputs}
        self._new_cells = {joint.net(n): cell for n, cell in joint.new.drivers().items()}
        self._made: dict[int, tuple[int, bool]] = {}  # for a new net: ours, and if it is inverted
        self._equals: dict[int, int] = {}
        self._make_changes()
        self._equals = joint.old_equals(proof, proof.usable)
        self._connect_anchors()
        self.netlist = self._finished()

    def _make_changes(self) -> None:
        """Change the old LUTs. What they follow may read no net that itself depends on one."""
        joint, changes = self.joint, self.proof.changes
        followers = {n: g for n, g in changes.items() if g.inputs != joint.old_gates[n].inputs}
        later = set(followers)
        for net, gate in joint.gates_with(changes).items():
            if not later.isdisjoint(gate.inputs):
                later.add(net)
        self._equals = joint.old_equals(
            self.proof, (n for n in self.proof.usable if n not in later)
        )
        for net in (net for net in changes if net not in followers):
            self.cells[self._place[net]] = computing(self._cell_of(net), changes[net])
        order = {net: n for n, net in enumerate(in_order(joint.new_gates, joint.new_gates))}
        for net, gate in sorted(followers.items(), key=lambda item: order[item[1].inputs[0]]):
            (source,), inverts = gate.inputs, gate.cubes == ("0",)
            known, cell = self._known(source), self._new_cells[source]
            if known is None and (takes_any_function(cell) or not inverts):
                self.cells[self._place[net]] = self._copy_of(source, net, inverts)
                self._made[source] = (net, inverts)
            else:
                ours, is_inverted = self._either_way(source)
                self.cells[self._place[net]] = self._repeating(ours, net, inverts != is_inverted)

    def _connect_anchors(self) -> None:
        joint, old = self.joint, self.joint.old.cells()
        places = [at for at, cell in enumerate(old) if not function_of(cell)]
        for at in places:
            self.cells[at] = None
        anchors = (cell for cell in joint.new.cells() if not function_of(cell))
        for number, cell in enumerate(anchors):
            wanted, twin = joint.after.anchors[number], joint.pairs.get(number)
            had = {} if twin is None else joint.before.anchors[twin].reads
            is_alike = twin is not None and joint.before.anchors[twin].kind == wanted.kind
            is_alike &= [(p, len(n)) for p, n in had.items()] == [
                (p, len(n)) for p, n in wanted.reads.items()
            ]
            if (
                is_alike
                and all(map(self.proof.holds, joint.anchor_sinks[number]))
                and self._are_usable(had)
            ):
                reads = had
            else:
                reads = {
                    pin: tuple(
                        self._at_pin(net, had.get(pin, ())[n : n + 1]) for n, net in enumerate(nets)
                    )
                    for pin, nets in wanted.reads.items()
                }
            cell = driving(with_reads(cell, reads), lambda net: self._upright(joint.net(net)))
            if twin is None:
                self.cells.append(cell)
            else:
                self.cells[places[twin]] = cell

    def _are_usable(self, reads: Pins) -> bool:
        return all(net in self.proof.usable for nets in reads.values() for net in nets)

    def _at_pin(self, new_net: int, had: tuple[int, ...]) -> int:
        """The net for a pin: the one that it had, if that is right."""
        wanted = self.joint.net(new_net)
        return had[0] if had and self.proof.holds(Sink(had[0], wanted)) else self._upright(wanted)

    def _finished(self) -> Netlist:
        joint, ports, pads = self.joint, [], self.joint.new.pad_nets()
        for port in joint.new.ports:
            sinks = (joint.port_sinks.get(port.bit_name(n)) for n in range(len(port.bits)))
            had = [(sink.old,) if sink and port.direction == "output" else () for sink in sinks]
            bits = (
                self._at_pin(n, () if n in pads else own)
                for n, own in zip(port.bits, had, strict=True)
            )
            ports.append(replace(port, bits=tuple(bits)))
        cells = [cell for cell in self.cells if cell]
        logic = {cell.outputs[0]: cell for cell in cells if function_of(cell)}
        roots = [net for cell in cells if not function_of(cell) for net in cell.inputs]
        read = set(in_order(logic, [*roots, *(net for port in ports for net in port.bits)]))
        cells = [cell for cell in cells if not function_of(cell) or cell.outputs[0] in read]
        netlist = replace(joint.new, ports=ports, net_names=[""] * self._count)
        return tidied(with_cells(netlist, cells))

    def _cell_of(self, net: int) -> Cell:
        cell = self.cells[self._place[net]]
        assert cell is not None
        return cell

    def _add_net(self, origin: int | None) -> int:
        net, self._count = self._count, self._count + 1
        if origin is not None:
            self.origin[net] = origin
        return net

    def _add_cell(self, cell: Cell) -> None:
        self._place[cell.outputs[0]] = len(self.cells)
        self.cells.append(cell)

    def _known(self, net: int) -> tuple[int, bool] | None:
        """Our net for one of the new side's, and whether it is inverted, if no cell is needed."""
        joint = self.joint
        if net < joint.first_new:
            return net, False
        if net not in self._made and net not in joint.new_gates:
            self._made[net] = (self._add_net(net), False)
        if net in self._made:
            return self._made[net]
        for is_inverted in () if net in joint.inner else (False, True):
            equal = self._equals.get(self.proof.literals[net] ^ is_inverted)
            if equal is not None:
                return self._upright(equal), is_inverted
        return None

    def _either_way(self, net: int) -> tuple[int, bool]:
        """Our net for one of the new side's, and whether it is inverted. Cells are added for it."""
        waiting = [net]
        while waiting:
            top = waiting[-1]
            if self._known(top):
                waiting.pop()
            elif lacking := [n for n in self.joint.new_gates[top].inputs if not self._known(n)]:
                waiting += lacking
            else:
                output = self._add_net(top)
                self._add_cell(self._copy_of(top, output, inverts=False))
                self._made[top] = (output, False)
        known = self._known(net)
        assert known is not None
        return known

    def _upright(self, net: int) -> int:
        """Our net for one of the new side's, which is not inverted."""
        ours, is_inverted = self._either_way(net)
        if not is_inverted:
            return ours
        output = self._add_net(net)
        self._add_cell(self._repeating(ours, output, inverts=True))
        self._made[net] = (output, False)
        return output

    def _repeating(self, ours: int, output: int, inverts: bool) -> Cell:
        """A cell that gives one of our nets again: a copy of its LUT, which is no slower."""
        cell = self.cells[self._place[ours]] if ours in self._place else None
        if cell and takes_any_function(cell) and (gate := function_of(cell)):
            return computing(cell, inverted(gate, output=inverts)._replace(output=output))
        return new_lut(Gate((ours,), output, ("0" if inverts else "1",)), self.joint.family)

    def _copy_of(self, net: int, output: int, inverts: bool) -> Cell:
        """The new netlist's cell for a net, on our nets. Only a LUT can invert."""
        cell, gate = self._new_cells[net], self.joint.new_gates[net]
        if not takes_any_function(cell):
            cell = cell.rewired(lambda source: self._upright(self.joint.net(source)))
            return driving(cell, lambda _: output)
        inputs = list(map(self._either_way, gate.inputs))
        turned = [position for position, (_, is_inverted) in enumerate(inputs) if is_inverted]
        gate = inverted(gate, turned, inverts)
        return computing(cell, gate._replace(inputs=tuple(n for n, _ in inputs), output=output))
