"""Proves that a clock starts on all chips at one edge, whenever each chip is configured.

The start-up logic becomes a circuit whose free inputs say when each chip wakes, when each clock
changes, and whether one chip of the running board is loaded again. An output rises if a promise is
broken, and ABC proves that it never does.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple, Self

from formats.model.netlist import FIRST_NET, ONE, ZERO, FlipFlop, Gate, Netlist, Port
from passes.runtime.tools import Tools
from passes.verification.links.alarms import failure_latches
from passes.verification.links.circuit import LinkCircuit, LinkError
from passes.verification.links.wires import Links
from passes.verification.proofs.miter import build_miter
from passes.verification.proofs.prove import find_difference
from passes.verification.start_up.gates import ClockGates

_BROKEN = {
    "apart": "a clock can start on one chip before another",
    "early": "a clock can start before every chip is configured",
    "stopped": "a clock can be held again once it has started",
    "alarm": "the check can fail a frame that is sound",
    "mixed": "a chip that is loaded again can run against the others' old state",
}


class StartUpLogic(NamedTuple):
    """The flip-flops that decide when clocks run, with the gates between them."""

    circuit: LinkCircuit
    control: dict[int, FlipFlop]  # by output, each with the origin of its clock
    logic: list[Gate]  # each after those that it reads
    openers: list[list[int]]  # for each held clock, the flip-flops at its gates
    watched: list[int]  # the clocks or the nets that it samples, which may change at any time
    failures: Sequence[int] = ()  # the flip-flops that keep a frame's failure

    @classmethod
    def of_gates(cls, gates: ClockGates) -> Self:
        control = {net: f._replace(clock=gates.origin(f.clock)) for net, f in gates.control.items()}
        return cls(gates.circuit, control, gates.logic, list(gates.openers.values()), [])

    @classmethod
    def of_links(cls, links: Links) -> Self:
        roles, openers = links.roles, list(links.gating.openers.values())
        failures = failure_latches(roles)

        def source_of(net: int) -> int:
            """The wires between chips stay, since a sleeping chip does not drive them."""
            return net if net in roles.steered else roles.origin(net)

        control, logic = dict[int, FlipFlop](), list[Gate]()
        read = {*chain.from_iterable(openers), *failures}
        while new := sorted(read & roles.flip_flops.keys() - roles.receivers - control.keys()):
            control |= {net: roles.flip_flops[net].rewired(source_of) for net in new}
            pins = [net for own in control.values() for net in (own.data, own.enable)]
            logic = [gate.rewired(source_of) for gate in roles.cone(pins)]
            read = {*pins, *(net for gate in logic for net in gate.inputs)}
        watched = sorted(net for net in read - roles.steered if net >= FIRST_NET)
        return cls(roles.circuit, control, logic, openers, watched, failures)


def prove_start_up(
    start_up: StartUpLogic, tools: Tools, allows_reloading: bool, sleeps_low: bool
) -> None:
    """Raises LinkError unless the start-up logic keeps its promises."""
    if not start_up.openers:
        return
    model = _Model(start_up, allows_reloading, sleeps_low).netlist
    never = Netlist("never", net_names=list(model.net_names))
    never.ports = [
        Port(p.name, p.direction, p.bits if p.direction == "input" else (ZERO,))
        for p in model.ports
    ]
    if found := find_difference(build_miter(model, never), "start_up", tools):
        raise LinkError(_BROKEN[found.port_bit])


class _Model:
    def __init__(self, start_up: StartUpLogic, allows_reloading: bool, sleeps_low: bool) -> None:
        device_of = start_up.circuit.device
        self.netlist = netlist = Netlist("start_up")
        self._step = self._input("step")
        devices = sorted({device_of[net] for net in start_up.control})
        woken = {device: self._once(f"wake_{device}") for device in devices}
        is_running = netlist.add_net()
        reloaded, is_reloaded = self._reloads(devices, is_running if allows_reloading else ZERO)
        is_back = self._once("back", only_if=self._before(is_reloaded))
        asleep = {device: netlist.add_gate([reloaded[device], is_back], "10") for device in devices}
        awake = {
            device: netlist.add_gate([woken[device], asleep[device]], "10") for device in devices
        }
        # The pins of a chip without power are low, as are those of some families while they load.
        idle = ZERO if sleeps_low else self._once("pulled_up")
        clocks = dict.fromkeys(stored.clock for stored in start_up.control.values())
        edges = {clock: self._edges(number) for number, clock in enumerate(clocks)}
        own = {ZERO: ZERO, ONE: ONE} | {net: netlist.add_net() for net in start_up.control}
        own |= {
            net: self._input(f"watched_{number}") for number, net in enumerate(start_up.watched)
        }
        for gate in start_up.logic:
            own[gate.output] = netlist.add_net()
            netlist.gates.append(gate.rewired(own.__getitem__)._replace(output=own[gate.output]))
            if gate.output in start_up.circuit.wires:
                sender = awake[device_of[gate.output]]
                own[gate.output] = netlist.add_gate([sender, own[gate.output], idle], "11-", "0-1")
        for net, stored in start_up.control.items():
            edge = edges[stored.clock][stored.falling]
            enable = netlist.add_gate([edge, awake[device_of[net]], own[stored.enable]], "111")
            inputs = [asleep[device_of[net]], enable, own[stored.data], own[net]]
            following = netlist.add_gate(inputs, "011-", "00-1")
            netlist.flip_flops.append(FlipFlop(following, own[net], self._step))
        openers = [net for nets in start_up.openers for net in nets]
        all_open = netlist.add_gate([own[net] for net in openers], "1" * len(openers))
        netlist.flip_flops.append(FlipFlop(all_open, is_running, self._step))

        broken: dict[str, list[int]] = {name: [] for name in _BROKEN}
        for first, *others in ([own[net] for net in nets] for nets in start_up.openers):
            broken["apart"] += [netlist.add_gate([first, other], "01", "10") for other in others]
            broken["early"] += [netlist.add_gate([first, chip], "10") for chip in awake.values()]
            broken["stopped"].append(netlist.add_gate([self._before(first), first], "10"))
        for net in openers:
            broken["mixed"].append(
                netlist.add_gate([reloaded[device_of[net]], is_back, own[net]], "111")
            )
        broken["alarm"] = [own[net] for net in start_up.failures]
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
