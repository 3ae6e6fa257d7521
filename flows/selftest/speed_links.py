"""The link logic of the speed test, built by the code that builds a board's own.

The wires keep their pins and their directions. Each carries two nets by turns, and those are
pseudo-random bits that its receivers have too.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from formats.model.clocking import Pll
from formats.model.hypergraph import NONE
from formats.model.netlist import FIRST_NET, ONE, ZERO, Direction, Instance, Netlist, Port
from formats.model.primitive_family import PrimitiveFamily
from formats.verilog.primitive_devices import buffer_instance
from passes.wiring.gateware.chip_logic import ChipLogic, NewNets
from passes.wiring.multiplexing.control import Control
from passes.wiring.multiplexing.logic import receive, send
from passes.wiring.multiplexing.settings import LinkSettings
from passes.wiring.multiplexing.start_up import ControlTree
from passes.wiring.segments import End

OSCILLATOR_PORT, CLOCK_PORT = "oscillator", "link_clock"
_TAPS = 15  # of the pattern. Each wire sends another pair of them, so that neighbours differ.


class RacedWire(NamedTuple):
    number: int
    sender: int  # the chip
    receivers: tuple[int, ...]

    @property
    def port(self) -> str:
        return f"wire_{self.number}"

    @property
    def ends(self) -> tuple[End, ...]:
        return End(self.sender, NONE, True), *(End(chip, NONE, False) for chip in self.receivers)


class RacedClock(NamedTuple):
    """How the link clock reaches the chips."""

    source: int | None  # the chip that passes an oscillator on, if one does
    pll: Pll | None
    global_pads: frozenset[int]  # the chips on which its pad drives a global network


class _Chip:
    """One chip's logic, with the ports and the pads that it has so far."""

    def __init__(self, logic: ChipLogic, family: PrimitiveFamily, history: int) -> None:
        self.logic, self._family = logic, family
        self.ports = [Port("clock", "output", (logic.clock,))]
        self.cells: list[Instance] = []
        (self.beat,), self.slots = self.port("beat", "input"), self.port("slots", "input", 2)
        self.bits = self.port("bits", "input", history)

    def port(self, name: str, direction: Direction, width: int = 1) -> tuple[int, ...]:
        nets = tuple(self.logic.nets.add(name) for _ in range(width))
        self.ports.append(Port(name, direction, nets))
        return nets

    def pad(self, port: str, direction: Direction, is_global: bool = False, **nets: int) -> None:
        buffers = self._family.buffers
        buffer = (is_global and buffers.get(f"global {direction}")) or buffers[direction]
        (pad,) = self.port(port, direction)
        self.cells.append(buffer_instance(buffer, f"{port}_pad", pad=pad, **nets))

    def drive(self, port: str, net: int) -> None:
        """Send a net, from the pad's own register if it belongs there."""
        kind = self._family.pad_register
        if kind is None or net not in self.logic.in_pads:
            self.pad(port, "output", data=net)
            return
        (stored,) = (own for own in self.logic.flip_flops if own.output == net)
        self.logic.flip_flops.remove(stored)
        if kind.is_buffer:
            (net,) = self.port(port, "output")
        else:
            self.pad(port, "output", data=net)
        self.cells.append(kind.instance(f"{port}_register", stored.clock, stored.data, net, False))

    def take_clock(self, is_global: bool) -> None:
        self.pad(CLOCK_PORT, "input", is_global, sense=self.logic.clock)

    def give_clock(self, is_global: bool, pll: Pll | None) -> None:
        """As on the board itself, the clock leaves once it has locked, and is read back."""
        logic = self.logic
        if pll and pll.is_on_pad:
            (made,) = self.port(OSCILLATOR_PORT, "input")
        else:
            self.pad(OSCILLATOR_PORT, "input", sense=(made := logic.net("reference")))
        if pll:
            output, lock = logic.net("pll_clock"), logic.net("pll_locked")
            self.cells.append(pll.instance("pll", made, output, lock))
            (made,) = logic.all_of("pll_held", [output, lock])
        drives = ONE if self._family.enables_pads else ZERO
        self.pad(CLOCK_PORT, "inout", is_global, data=made, control=drives, sense=logic.clock)

    def netlist(self) -> Netlist:
        names = [*[""] * FIRST_NET, *self.logic.nets.names.values()]
        own = replace(self.logic.netlist(), ports=self.ports, instances=self.cells, net_names=names)
        return replace(own, name=f"{own.name}_links")


def raced_links(
    devices: Mapping[int, str],
    family: PrimitiveFamily,
    settings: LinkSettings,
    clock: RacedClock,
    pacing: Sequence[RacedWire],
    tested: Sequence[RacedWire],
) -> dict[int, Netlist]:
    """Each chip's logic. `pacing` has the wires that spread the leader's pulse, in that order."""
    nets, lag = NewNets(FIRST_NET), settings.lag
    link_clock = nets.add("clock")
    logic = {number: ChipLogic(name, nets, link_clock) for number, name in devices.items()}
    chips = {number: _Chip(own, family, _TAPS + lag + 1) for number, own in logic.items()}
    for number, chip in chips.items():
        if number == clock.source:
            chip.give_clock(number in clock.global_pads, clock.pll)
        else:
            chip.take_clock(number in clock.global_pads)

    leader = pacing[0].sender
    control = Control(leader, [wire.ends for wire in pacing], [])
    tree = ControlTree(control, logic, nets, family.sleeps_low, settings.has_pad_registers)
    pulses = tree.broadcast("frame", logic[leader].delayed("frame", chips[leader].beat))
    for wire, segment in zip(pacing, tree.wires, strict=True):
        _join(chips, wire, segment.net)

    wrong: dict[int, list[int]] = {number: [] for number in chips}
    for turn, wire in enumerate(tested):
        sender, net = chips[wire.sender], nets.add(f"{wire.port}_data")
        # The second tap is never the next, or it would only repeat the first one's bit.
        taps = turn % _TAPS, (turn + 2 + turn // _TAPS % (_TAPS - 2)) % _TAPS
        choices = [[sender.bits[tap], slot] for tap, slot in zip(taps, sender.slots, strict=True)]
        send(sender.logic, choices, net, None, settings)
        _join(chips, wire, net)
        for number in wire.receivers:
            wrong[number].append(_compare(chips[number], net, taps, settings))
    for number, chip in chips.items():
        chip.ports.append(Port("pulse", "output", (pulses[number][-1],)))
        chip.ports += [Port("wrong", "output", tuple(wrong[number]))] if wrong[number] else []
    return {number: chip.netlist() for number, chip in chips.items()}


def _join(chips: Mapping[int, _Chip], wire: RacedWire, net: int) -> None:
    chips[wire.sender].drive(wire.port, net)
    for number in wire.receivers:
        chips[number].pad(wire.port, "input", sense=net)


def _compare(chip: _Chip, wire: int, taps: Sequence[int], settings: LinkSettings) -> int:
    """Receive a wire's nets, and return a flip-flop that is 1 for each bit that is wrong."""
    logic, age = chip.logic, settings.lag + 1
    taken = [logic.net("taken") for _ in taps]
    for slot, net in enumerate(taken):
        receive(logic, wire, chip.slots[(slot + settings.lag) % 2], net, settings)
    is_fresh = [chip.slots[(slot + age) % 2] for slot in range(len(taps))]
    sent = [chip.bits[tap + age] for tap in taps]
    return logic.add("comparer", is_fresh=is_fresh, taken=taken, sent=sent)["wrong"][0]
