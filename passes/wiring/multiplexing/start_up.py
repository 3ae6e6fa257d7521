"""Holds the design's clocks until every chip is configured, and the links have settled.

A chip that is not configured has its pins pulled to one level or the other. So being configured
shows as a wire that toggles, and a release counts only after the hold has been seen. Each chip
gates its own clocks. All open in one link cycle, just after the clock has gone idle, so that the
first edge is whole, and is the first on every chip.

A running chip that sees the hold again, or a leader that loses a heartbeat, has a neighbour that is
being loaded again. It is then *spent*: it stops for good, holds those below it, and gives no
heartbeat. So no fresh chip starts until every other one has been loaded again too.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Set
from typing import NamedTuple

from formats.model.links import ClockEdge
from passes.wiring.multiplexing.chip_logic import ChipLogic, NewNets
from passes.wiring.multiplexing.control import Control
from passes.wiring.segments import Segment

_COUNTER_BITS = 4  # of frames. After 4 the links have settled, and after 15 a clock counts as slow.


class Samples(NamedTuple):
    """A clock as the leader saw it in two link cycles in a row."""

    new: int
    old: int

    def edge(self, falling: bool) -> list[int]:
        return [~self.new, self.old] if falling else [self.new, ~self.old]

    def synchronised(self, leader: ChipLogic) -> "Samples":
        """The same a link cycle later, by when a sample that caught an edge has resolved."""
        return Samples(self.old, leader.delayed("older_sample", self.old))


class Held(NamedTuple):
    gated: dict[int, dict[ClockEdge, int]]  # on each chip, the net that replaces each clock
    is_running: dict[int, int]  # on each chip, a flip-flop that is 1 once a clock is released


def sample_clock(leader: ChipLogic, clock: int) -> Samples:
    """Only a clock's release reads these as they are, and it acts once for each power-up."""
    new = leader.delayed("sample", clock)
    return Samples(new, leader.delayed("old_sample", new))


class ControlTree:
    """Lays signals along the control's wires.

    A wire holds a clock at the level that the pins of a sleeping chip have. A chip that is being
    loaded then never releases another.
    """

    def __init__(
        self, control: Control, chips: Mapping[int, ChipLogic], nets: NewNets, sleeps_low: bool
    ) -> None:
        self.control, self.chips, self.nets, self._sleeps_low = control, chips, nets, sleeps_low
        self.wires: list[Segment] = []

    def broadcast(
        self, role: str, source: int, is_release: bool = False, only: Set[int] | None = None
    ) -> dict[int, list[int]]:
        """Bring a signal of the leader's to all chips, or `only` some, in the same link cycle.

        Returns each chip's line of delays, whose last net is the one to use. A chip that relays
        the signal takes a link cycle to do so, and the chips before it wait as long.
        """
        control = self.control
        lines = {control.leader: self._line(control.leader, role, source)}
        for ends in control.down if only is None else control.down_to(only):
            sender = self.chips[ends[0].chip]
            sent = lines[ends[0].chip][int(ends[0].chip != control.leader)]
            if is_release:
                level = sent if self._sleeps_low else ~sent
                sent = sender.table("", [level], output=self.nets.add("link_hold"))
            sender.leaving.append(sent)
            self.wires.append(Segment(sent, ends))
            for end in ends[1:]:
                holds = ~sent if self._sleeps_low else sent
                heard = _release_of(self.chips[end.chip], holds) if is_release else sent
                lines[end.chip] = self._line(end.chip, role, heard)
        return lines

    def _line(self, chip: int, role: str, first: int) -> list[int]:
        line = [first]
        for _ in range(self.control.depth - max(self.control.depths[chip], 1)):
            line.append(self.chips[chip].delayed(f"{role}_delayed", line[-1]))
        return line

    def all_configured(self, spent: Mapping[int, int]) -> int:
        """Lay the heartbeats, and return a flip-flop of the leader's that is 1 once all arrive."""
        beats = {
            sender.chip: self.chips[sender.chip].net("heartbeat") for sender, _ in self.control.up
        }
        alive: dict[int, list[int]] = defaultdict(list)
        for sender, receiver in self.control.up:
            chip, now = self.chips[receiver.chip], beats[sender.chip]
            last = chip.delayed("heard", now)
            before = chip.delayed("heard_before", last)
            toggles = chip.next_value(
                chip.net("alive"), [now, ~last, before], [~now, last, ~before]
            )
            alive[receiver.chip].append(toggles)
            self.wires.append(Segment(now, (sender, receiver)))
        for number, beat in beats.items():
            chip = self.chips[number]
            is_well = chip.all_of("all_alive", [~spent[number], *alive[number]], width=3)
            chip.next_value(beat, [~beat, *is_well])
            chip.leaving.append(beat)
        leader, below = self.chips[self.control.leader], alive[self.control.leader]
        return leader.next_value(
            leader.net("configured"), leader.all_of("all_alive", below, width=4)
        )


def _release_of(chip: ChipLogic, hold: int) -> int:
    """1 once the literal `hold`, having been 1, is 0."""
    armed = chip.net("armed")
    chip.next_value(armed, [armed], [hold])
    return chip.table("released", [armed, ~hold])


def hold_clocks(
    tree: ControlTree,
    pulse: int,
    samples: Mapping[int, Samples],
    clocks: Mapping[ClockEdge, Collection[int]],
    waiting_cycles: int,
) -> Held:
    """Gate each clock on each chip that it serves.

    The leader lets at least `waiting_cycles` pass once all chips are configured.
    """
    gated: dict[int, dict[ClockEdge, int]] = {chip: {} for chip in tree.chips}
    if not clocks:
        return Held(gated, {})
    first, leader = tree.control.leader, tree.chips[tree.control.leader]
    spent = {number: chip.net("spent") for number, chip in tree.chips.items()}
    configured = tree.all_configured(spent)
    settled, timed_out = _count_frames(leader, pulse, leader.after(configured, waiting_cycles))
    signs_of_a_reload, is_running = defaultdict(list), {}
    for clock, served in clocks.items():
        is_idle, was_active = samples[clock.net].edge(not clock.falling)
        now = leader.table("may_release", [is_idle, was_active, settled], [is_idle, timed_out])
        release = leader.net("release")
        leader.next_value(release, [release, ~spent[first]], [now, ~spent[first]])
        is_running[first] = release
        signs_of_a_reload[first].append([release, ~configured])
        for number, line in tree.broadcast("release", release, is_release=True).items():
            chip = tree.chips[number]
            if number not in served and number in signs_of_a_reload:
                continue
            is_open = chip.next_value(chip.net("open"), [line[-1], ~spent[number]])
            if number != first:
                is_running[number] = is_open
                signs_of_a_reload[number].append([is_open, ~line[-1]])
            if number in served:
                products = [[clock.net], [~is_open]] if clock.falling else [[clock.net, is_open]]
                gated[number][clock] = chip.table("gated_clock", *products)
                chip.leaving.append(gated[number][clock])
    for number, chip in tree.chips.items():
        following = chip.net("spent_next")
        chip.any_of("reloaded", [[spent[number]], *signs_of_a_reload[number]], following)
        chip.store(following, spent[number])
    return Held(gated, is_running)


def _count_frames(leader: ChipLogic, pulse: int, configured: int) -> tuple[int, int]:
    """Count frames while all chips are configured, and return whether 4, and 15, have passed."""
    bits = [leader.net(f"frames{position}") for position in range(_COUNTER_BITS)]
    timed_out = leader.table("timed_out", bits)
    carry = leader.table("tick", [pulse, ~timed_out])
    carries = [carry, *(leader.table("carry", [carry, *bits[:n]]) for n in range(1, _COUNTER_BITS))]
    for bit, carried in zip(bits, carries, strict=True):
        leader.next_value(bit, [configured, bit, ~carried], [configured, ~bit, carried])
    return leader.table("settled", [bits[2]], [bits[3]]), timed_out
