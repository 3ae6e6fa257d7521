"""Proves that a clock starts on all chips at one edge, whenever each chip is configured.

The hold becomes a circuit whose free inputs say when each chip wakes, when each clock changes, and
whether one chip of the running board is loaded again. An output rises if a promise is broken, and
ABC proves that it never does.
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
    "mixed": "a chip that is loaded again can run against the others' old state",
}


def prove_hold(gates: ClockGates, tools: Tools, allows_reloading: bool) -> None:
    """Raises LinkError unless the hold keeps its promises."""
    model = _Model(gates, allows_reloading).netlist
    never = GateNetlist("never", net_names=list(model.net_names))
    never.ports = [
        Port(p.name, p.direction, p.bits if p.direction == "input" else (ZERO,))
        for p in model.ports
    ]
    if found := find_difference(build_miter(model, never), "hold", tools):
        raise LinkError(_BROKEN[found.port_bit])


class _Model:
    def __init__(self, gates: ClockGates, allows_reloading: bool) -> None:
        device_of = gates.circuit.device
        self.netlist = netlist = GateNetlist("hold")
        self._step = self._input("step")
        devices = sorted(set(device_of.values()))
        woken = {device: self._once(f"wake_{device}") for device in devices}
        is_running = netlist.add_net()
        reloaded, is_reloaded = self._reloads(devices, is_running if allows_reloading else ZERO)
        is_back = self._once("back", only_if=self._before(is_reloaded))
        asleep = {device: netlist.add_gate([reloaded[device], is_back], "10") for device in devices}
        awake = {
            device: netlist.add_gate([woken[device], asleep[device]], "10") for device in devices
        }
        # The pins of a chip without power are low, as are those of some families while they load.
        idle = self._once("pulled_up")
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
            inputs = [asleep[device_of[net]], enable, own[stored.data], own[net]]
            following = netlist.add_gate(inputs, "011-", "00-1")
            netlist.flip_flops.append(FlipFlop(following, own[net], self._step))
        openers = [net for nets in gates.openers.values() for net in nets]
        all_open = netlist.add_gate([own[net] for net in openers], "1" * len(openers))
        netlist.flip_flops.append(FlipFlop(all_open, is_running, self._step))

        broken: dict[str, list[int]] = {name: [] for name in _BROKEN}
        for first, *others in ([own[net] for net in nets] for nets in gates.openers.values()):
            broken["apart"] += [netlist.add_gate([first, other], "01", "10") for other in others]
            broken["early"] += [netlist.add_gate([first, chip], "10") for chip in awake.values()]
            broken["stopped"].append(netlist.add_gate([self._before(first), first], "10"))
        for net in openers:
            broken["mixed"].append(
                netlist.add_gate([reloaded[device_of[net]], is_back, own[net]], "111")
            )
        for name, nets in broken.items():
            none = netlist.add_gate([ZERO, *nets], "0" * (1 + len(nets)))
            is_excused = ZERO if name == "mixed" else is_reloaded
            netlist.ports.append(
                Port(name, "output", (netlist.add_gate([none, is_excused], "00"),))
            )

    def _reloads(self, devices: list[str], is_running: int) -> tuple[dict[str, int], int]:
        """Whether each device is the one that has been loaded again, and whether any is."""
        netlist, reloaded, was_any = self.netlist, {}, self.netlist.add_net()
        is_any = was_any
        for device in devices:
            may_be = netlist.add_gate([is_running, is_any], "10")
            reloaded[device] = self._once(f"reload_{device}", only_if=may_be)
            is_any = netlist.add_gate([is_any, reloaded[device]], "1-", "-1")
        netlist.flip_flops.append(FlipFlop(is_any, was_any, self._step))
        return reloaded, is_any

    def _before(self, net: int) -> int:
        """A signal as it was one step earlier."""
        before = self.netlist.add_net()
        self.netlist.flip_flops.append(FlipFlop(net, before, self._step))
        return before

    def _input(self, name: str) -> int:
        self.netlist.ports.append(Port(name, "input", (self.netlist.add_net(name),)))
        return self.netlist.ports[-1].bits[0]

    def _once(self, name: str, only_if: int = ONE) -> int:
        """A signal that rises at any step, and then stays."""
        before = self.netlist.add_net()
        now = self.netlist.add_gate([self._input(name), only_if, before], "11-", "--1")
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
