"""Gates the design's clocks off until every chip is configured, and the links have settled.

A chip that is not configured has its pins pulled to one level or the other. So being configured
shows as a wire that toggles, and a release counts only after the order to wait has been seen. Each
chip gates its own clocks. All open in one link cycle, just after the clock has gone idle, so that
the first edge is whole, and is the first on every chip.

A running chip that is told to wait again, or a leader that loses a heartbeat, has a neighbour that
is being loaded again. It is then *spent*: it stops for good, stops those below it, and gives no
heartbeat. So no fresh chip starts until every other one has been loaded again too.

The blocks are in `gateware/start_up.v`.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Set
from typing import NamedTuple

from formats.model.netlist import ONE
from formats.model.timing_graph import ClockEdge
from passes.wiring.gateware.chip_logic import ChipLogic, NewNets
from passes.wiring.multiplexing.control import Control
from passes.wiring.segments import End, Segment


class Samples(NamedTuple):
    """A clock as the leader saw it in two link cycles in a row."""

    new: int
    old: int

    def edge(self, falling: bool) -> list[int]:
        return [~self.new, self.old] if falling else [self.new, ~self.old]

    def synchronised(self, leader: ChipLogic) -> "Samples":
        """The same a link cycle later, by when a sample that caught an edge has resolved."""
        return Samples(self.old, leader.delayed("older_sample", self.old))


class Gates(NamedTuple):
    gated: dict[int, dict[ClockEdge, int]]  # on each chip, the net that replaces each clock
    is_running: dict[int, int]  # on each chip, a flip-flop that is 1 while the first clock runs


def sample_clock(leader: ChipLogic, clock: int) -> Samples:
    """Only a clock's release reads these as they are, and it acts once for each power-up."""
    new = leader.delayed("sample", clock)
    return Samples(new, leader.delayed("old_sample", new))


class ControlTree:
    """Lays signals along the control's wires.

    A wire says "wait" at the level that the pins of a sleeping chip have. A chip that is being
    loaded then never releases another.
    """

    def __init__(
        self,
        control: Control,
        chips: Mapping[int, ChipLogic],
        nets: NewNets,
        sleeps_low: bool,
        has_pad_registers: bool = False,
    ) -> None:
        self.control, self.chips, self.nets = control, chips, nets
        self._sleeps_low, self._has_pad_registers = sleeps_low, has_pad_registers
        self.wires: list[Segment] = []

    def broadcast(
        self, role: str, source: int, only: Set[int] | None = None
    ) -> dict[int, list[int]]:
        """Bring a signal of the leader's to all chips, or `only` some, in the same link cycle.

        Returns each chip's line of delays, whose last net is the one to use. A chip that relays
        the signal takes a link cycle to do so, and the chips before it wait as long.
        """
        control = self.control
        lines = {control.leader: self._line(control.leader, role, [source])}
        for ends in control.down if only is None else control.down_to(only):
            sent = self._sent(ends[0].chip, role, lines[ends[0].chip])
            self._lay(sent, ends)
            lines |= {end.chip: self._line(end.chip, role, [sent]) for end in ends[1:]}
        return {chip: [net for (net,) in line] for chip, line in lines.items()}

    def release(self, source: int) -> dict[int, list[int]]:
        """The same for a clock's release. Returns the literals whose product it is on each chip."""
        lines = {self.control.leader: self._line(self.control.leader, "release", [source])}
        for ends in self.control.down:
            sent = self._sent(ends[0].chip, "release", lines[ends[0].chip])
            level = sent if self._sleeps_low else ~sent
            wire = self.chips[ends[0].chip].buffer(level, self.nets.add("link_hold"))
            self._lay(wire, ends)
            waits = ~wire if self._sleeps_low else wire
            for end in ends[1:]:
                chip = self.chips[end.chip]
                armed = chip.net("armed")
                chip.add("witness", level=waits, has_seen=armed)
                lines[end.chip] = self._line(end.chip, "release", [armed, ~waits])
        return {chip: line[-1] for chip, line in lines.items()}

    def _line(self, number: int, role: str, first: list[int]) -> list[list[int]]:
        """A product, and the flip-flops that delay it until it has reached the furthest chip."""
        depth, line = self.control.depths[number], [first]
        spent = depth if self._has_pad_registers else max(depth - 1, 0)
        for _ in range(self.control.delay(self._has_pad_registers) - spent):
            line.append([self.chips[number].stored_product(f"{role}_delayed", line[-1])])
        return line

    def _sent(self, number: int, role: str, line: list[list[int]]) -> int:
        """The net by which a chip passes a signal on."""
        chip = self.chips[number]
        if self._has_pad_registers:
            return chip.in_pad(chip.stored_product(f"{role}_sent", line[0]))
        (net,) = line[0 if number == self.control.leader else 1]
        return net

    def _lay(self, net: int, ends: tuple[End, ...]) -> None:
        self.chips[ends[0].chip].leaving.append(net)
        self.wires.append(Segment(net, ends))

    def all_configured(self, spent: Mapping[int, int]) -> int:
        """Lay the heartbeats, and return a flip-flop of the leader's that is 1 once all arrive."""
        beats, alive = {}, defaultdict[int, list[int]](list)
        for sender, receiver in self.control.up:
            own, chip = self.chips[sender.chip], self.chips[receiver.chip]
            now = beats[sender.chip] = own.net("heartbeat")
            if self._has_pad_registers:
                now = own.in_pad(own.delayed("heartbeat_sent", now))
            self._lay(now, (sender, receiver))
            alive[receiver.chip] += chip.add("heart_listener", heartbeat=now)["alive"]
        for number, beat in beats.items():
            below = alive[number] or [ONE]
            self.chips[number].add("heart", spent=spent[number], alive=below, heartbeat=beat)
        leader = self.control.leader
        return self.chips[leader].stored_product("configured", alive[leader])


def gate_clocks(
    tree: ControlTree,
    first_slot: int,
    samples: Mapping[int, Samples],
    clocks: Mapping[ClockEdge, Collection[int]],
    waiting_cycles: int,
) -> Gates:
    """Gate each clock on each chip that it serves.

    The leader lets at least `waiting_cycles` pass once all chips are configured. Then it counts
    frames, by its `first_slot`.
    """
    gates = Gates({chip: {} for chip in tree.chips}, {})
    if not clocks:
        return gates
    first, leader = tree.control.leader, tree.chips[tree.control.leader]
    spent = {number: chip.net("spent") for number, chip in tree.chips.items()}
    configured = tree.all_configured(spent)
    is_ready = leader.after(configured, waiting_cycles)
    frames = leader.add("frame_counter", is_ready=is_ready, first_slot=first_slot)
    releases, stopped = list[int](), defaultdict[int, list[int]](list)
    for clock, served in clocks.items():
        is_idle, was_active = samples[clock.net].edge(not clock.falling)
        releases += leader.add(
            "clock_releaser",
            spent=spent[first],
            settled=frames["settled"][0],
            timed_out=frames["timed_out"][0],
            is_idle=is_idle,
            was_active=was_active,
        )["released"]
        for number, signs in tree.release(releases[-1]).items():
            chip = tree.chips[number]
            if number not in served and number in gates.is_running:
                continue
            is_open = chip.stored_product("open", [*signs, ~spent[number]])
            gates.is_running.setdefault(number, is_open)
            if number != first:
                watch = chip.add("stop_watch", is_open=is_open, release_signs=signs)
                stopped[number] += watch["stopped"]
            if number in served:
                (gates.gated[number][clock],) = chip.add(
                    "clock_gate", IS_FALLING=clock.falling, clock=clock.net, is_open=is_open
                )["gated_clock"]
                chip.leaving.append(gates.gated[number][clock])
    leader.add("leader_watch", configured=configured, released=releases, spent=spent[first])
    for number in sorted(tree.chips.keys() - {first}):
        tree.chips[number].add("follower_watch", stopped=stopped[number], spent=spent[number])
    return gates
