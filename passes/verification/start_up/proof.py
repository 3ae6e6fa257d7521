"""Proves that a clock starts on all chips at one edge, whenever each chip is configured.

The hold becomes a circuit whose free inputs say when each chip wakes and each clock changes.
Its one output rises if a promise is broken, and ABC proves that it never does.
"""

from formats.model.gate_netlist import FlipFlop, GateNetlist
from formats.model.netlist import ONE, ZERO, Port
from passes.runtime.tools import Tools
from passes.verification.links.circuit import LinkError
from passes.verification.proofs.miter import build_miter
from passes.verification.proofs.prove import find_difference
from passes.verification.start_up.gates import ClockGates

_BROKEN = {
    "apart": "a clock can start on one chip before another",
    "early": "a clock can start before every chip is configured",
    "stopped": "a clock can be held again once it has started",
}


def prove_hold(gates: ClockGates, tools: Tools) -> None:
    """Raises LinkError unless the hold keeps its promises."""
    model = _Model(gates).netlist
    never = GateNetlist("never", net_names=list(model.net_names))
    never.ports = [
        Port(p.name, p.direction, p.bits if p.direction == "input" else (ZERO,))
        for p in model.ports
    ]
    if found := find_difference(build_miter(model, never), "hold", tools):
        raise LinkError(_BROKEN[found.port_bit])


class _Model:
    def __init__(self, gates: ClockGates) -> None:
        device_of = gates.circuit.device
        self.netlist = netlist = GateNetlist("hold")
        self._step = self._input("step")
        awake = {device: self._once(f"wake_{device}") for device in sorted(set(device_of.values()))}
        idle = self._once("pulled_up")  # the pins of a chip without power are low
        edges = {clock: self._edges(number) for number, clock in enumerate(gates.openers)}
        own = {ZERO: ZERO, ONE: ONE} | {net: netlist.add_net() for net in gates.control}
        for gate in gates.logic:
            own[gate.output] = netlist.add_net()
            netlist.gates.append(gate.rewired(own.__getitem__)._replace(output=own[gate.output]))
            if gate.output in gates.circuit.wires:
                sender = awake[device_of[gate.output]]
                own[gate.output] = netlist.add_gate([sender, own[gate.output], idle], "11-", "0-1")
        for net, stored in gates.control.items():
            edge = edges[gates.origin(stored.clock)][stored.falling]
            enable = netlist.add_gate([edge, awake[device_of[net]], own[stored.enable]], "111")
            netlist.flip_flops.append(
                FlipFlop(own[stored.data], own[net], self._step, enable=enable)
            )

        broken: dict[str, list[int]] = {name: [] for name in _BROKEN}
        for first, *others in ([own[net] for net in nets] for nets in gates.openers.values()):
            broken["apart"] += [netlist.add_gate([first, other], "01", "10") for other in others]
            broken["early"] += [netlist.add_gate([first, chip], "10") for chip in awake.values()]
            was_open = netlist.add_net()
            netlist.flip_flops.append(FlipFlop(first, was_open, self._step))
            broken["stopped"].append(netlist.add_gate([was_open, first], "10"))
        for name, nets in broken.items():
            none = netlist.add_gate([ZERO, *nets], "0" * (1 + len(nets)))
            netlist.ports.append(Port(name, "output", (netlist.add_gate([none], "0"),)))

    def _input(self, name: str) -> int:
        self.netlist.ports.append(Port(name, "input", (self.netlist.add_net(name),)))
        return self.netlist.ports[-1].bits[0]

    def _once(self, name: str) -> int:
        """A signal that rises at any step, and then stays."""
        before = self.netlist.add_net()
        now = self.netlist.add_gate([self._input(name), before], "1-", "-1")
        self.netlist.flip_flops.append(FlipFlop(now, before, self._step))
        return now

    def _edges(self, clock: int) -> tuple[int, int]:
        """The steps in which a clock rises, and those in which it falls."""
        netlist, changes = self.netlist, self._input(f"changes_{clock}")
        level = netlist.add_net()
        netlist.flip_flops.append(
            FlipFlop(netlist.add_gate([level, changes], "01", "10"), level, self._step)
        )
        return netlist.add_gate([changes, level], "10"), netlist.add_gate([changes, level], "11")
