"""A board's links, proved and then replaced by the wires that they stand for."""

from typing import NamedTuple, Self

from formats.model.netlist import Instance, Netlist
from formats.verilog.primitive_devices import buffer_instance
from passes.synthesis.sweep import remove_unread
from passes.verification.links.alarms import refuse_untimed_checks
from passes.verification.links.circuit import LinkCircuit, LinkError
from passes.verification.links.deliveries import Deliveries, deliveries_of
from passes.verification.links.gating import Gating, find_gating
from passes.verification.links.roles import Roles
from passes.verification.written import HANDS_ON, Flat


class Links(NamedTuple):
    roles: Roles
    deliveries: Deliveries
    gating: Gating

    @classmethod
    def of(cls, circuit: LinkCircuit) -> Self:
        """Prove the links. Raises LinkError unless they deliver, and each clock starts rightly."""
        roles = Roles(circuit)
        deliveries = deliveries_of(roles)
        refuse_untimed_checks(roles)
        gating = find_gating(roles, max(deliveries.cycle.values(), default=0))
        if deliveries.cause and deliveries.cause not in gating.openers:
            raise LinkError(
                f"'{circuit.name(deliveries.cause.net)}' starts frames, but is no clock"
            )
        return cls(roles, deliveries, gating)

    @property
    def signals(self) -> set[int]:
        """All that the links' own cells drive."""
        return self.roles.steered | self.roles.receivers | self.roles.ticks


def link_cells(flat: Flat, links: Links) -> dict[str, list[Instance]]:
    """The cells that each device has for the links."""
    signals = links.signals
    return {
        device: [cell for cell in cells if not signals.isdisjoint(cell.outputs)]
        for device, cells in flat.cells.items()
    }


def with_plain_wires(flat: Flat, links: Links) -> Flat:
    """The board with a wire and two buffers for each receiver, and with its clocks never held."""
    own, gated, buffers = link_cells(flat, links), links.gating.gated, flat.family.buffers
    plain = flat.with_cells({})
    for device, cells in flat.cells.items():
        removed = {cell.name for cell in own[device]}
        kept = (cell for cell in cells if cell.name not in removed)
        plain.cells[device] = [cell.rewired(lambda net: gated.get(net, net)) for cell in kept]
    device_of = links.roles.circuit.device | {
        net: device
        for device, cells in own.items()
        for cell in cells
        for net in (*cell.inputs, *cell.outputs)
    }
    received = links.deliveries.received  # one that stays inside its CLB is no signal of `flat`
    last_signal = flat.last_signal()
    first_free = max([last_signal, *received]) + 1
    for wire, (receiver, value) in enumerate(sorted(received.items()), first_free):
        if value.wire is None:  # it steadies an output
            source = value.source
            while source > last_signal and source in links.roles.gate_of:  # a CLB's own LUT
                source = max(links.roles.gate_of[source].inputs)
            pins = {"I": (source,)}, {"O": (receiver,)}
            plain.cells[device_of[receiver]].append(Instance(f" {wire}", HANDS_ON, {}, *pins, {}))
            continue
        plain.names[wire] = flat.label(value.source)
        sending = buffer_instance(buffers["output"], f" sends {wire}", data=value.source, pad=wire)
        receiving = buffer_instance(buffers["input"], f" receives {wire}", pad=wire, sense=receiver)
        plain.cells[device_of[value.source]].append(sending)
        plain.cells[device_of[receiver]].append(receiving)
    return plain


def gates_with_plain_wires(netlist: Netlist, links: Links) -> Netlist:
    """The same for a board that was read as plain logic. It loses the link clock's port."""
    same = {
        net: value.source for net, value in links.deliveries.received.items()
    } | links.gating.gated

    def origin(net: int) -> int:
        for _ in range(len(same)):
            if net not in same:
                break
            net = same[net]
        return net

    plain = remove_unread(netlist.rewired(origin))
    plain.ports = [port for port in plain.ports if port.bits != (links.roles.circuit.clock,)]
    return plain
