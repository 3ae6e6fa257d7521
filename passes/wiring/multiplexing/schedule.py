"""Gives each net that crosses a wire of its own, or a slot on a shared one.

A frame starts at the edge of the main clock. It is a list schedule: in each slot, every wire takes
the net that has settled and has the longest way still to go. Frames then repeat until the next
edge, which serves the other clocks, and inputs that change at any time.

What is left to choose is how many wires each channel gets, which nets have wires of their own, and
the order of the others. A first choice is made by rule, and `slotting.py` improves it.
"""

from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Amounts, Indices, Reals
from formats.model.timing_graph import ClockEdge
from passes.runtime.randomness import Random
from passes.wiring.gateware.chip_logic import multiplexer_luts
from passes.wiring.multiplexing import slotting
from passes.wiring.multiplexing.channels import (
    Channel,
    deal_wires,
    direct_count,
    fewest_wires,
    merged,
    use_of_pools,
)
from passes.wiring.multiplexing.control import Control
from passes.wiring.multiplexing.crossings import Crossings
from passes.wiring.multiplexing.domains import Domains
from passes.wiring.multiplexing.frame_check import CheckSlots
from passes.wiring.multiplexing.settings import LinkSettings
from passes.wiring.multiplexing.slotting import Chains, Choice, Means, Times
from passes.wiring.segments import End, Segment

_LOADS = (2, 3, 4, 6, 8)  # of the choices by rule, from the best of which a search starts
_LEAST_FRAME = 4
# The leader tells a slow clock from a fast one by counting frames, so a frame is at least this
# share of a design cycle.
_LEAST_FRAME_SHARE = 1 / 3


class SharedWire(NamedTuple):
    sender: End
    cargo: list[tuple[int, Segment]]  # each with its slot

    @property
    def ends(self) -> tuple[End, ...]:
        return (
            self.sender,
            *sorted({end for _, segment in self.cargo for end in segment.receivers}),
        )


class Steadied(NamedTuple):
    """An output that logic makes, which a register takes once it has settled.

    A second register shows it a few slots later. If the clock had an edge before the first took its
    value, a new frame has begun by then, so a value that had not settled is never shown. No edge
    comes during the frame that an edge has begun. So a chip that is told which frame that is shows
    the value in the very next slot.
    """

    net: int
    chip: int
    sampled_in: int  # the slot
    shown_in: int


class Traffic(NamedTuple):
    """What must cross for one placement, and what there is to carry it."""

    direct: list[Segment]  # that must have wires of their own
    channels: list[Channel]
    control: Control
    spare: Amounts  # in each pool, if every channel has its fewest wires; negative if it is short

    def loads(self, chips: int, most_nets: int) -> tuple[Amounts, Amounts]:
        """For each chip, the nets that may share its wires, and the pins that those can have."""
        ends = (s.ends for channel in self.channels for s in channel.segments)
        unspent = self._unspent(most_nets)
        pins, wires = unspent[:chips], np.zeros(chips, np.int64)
        for chip, link, _ in {end._replace(drives=False) for c in self.channels for end in c.ends}:
            wires[chip] += pins[chip] if link == NONE else unspent[link]  # of a board that exists
        return use_of_pools(ends, len(self.spare))[:chips], np.where(
            wires, np.minimum(pins, wires), pins
        )

    def consolidated(self, chips: int, most_nets: int) -> "Traffic":
        """The same nets in fewer channels, if that leaves the busiest chips more wires."""
        nets, pins = self.loads(chips, most_nets)
        loads = nets / np.maximum(pins, 1)
        if (busiest := loads.max()) <= 1:
            return self
        channels = merged(self.channels, min(busiest, most_nets), (loads / busiest) ** 2)
        other = self._replace(channels=channels)
        spare = self.spare + self._unspent(most_nets) - other._unspent(most_nets)
        return other._replace(spare=spare) if (spare >= 0).all() else self

    def _unspent(self, most_nets: int) -> Amounts:
        """What each pool has before any channel gets a wire."""
        counts = zip(self.channels, fewest_wires(self.channels, most_nets), strict=True)
        wires = (channel.ends for channel, count in counts for _ in range(count))
        return self.spare + use_of_pools(wires, len(self.spare))


class Schedule(NamedTuple):
    direct: list[Segment]
    shared: list[SharedWire]
    steadied: list[Steadied]
    control: Control
    main: ClockEdge | None  # whose edge starts a frame
    frame: int  # slots
    cycles: int  # of the link clock, in a cycle of the main clock
    slowest_cycles: int  # the same for any clock
    told: frozenset[int] = frozenset()  # the chips that hear which frames an edge has begun
    check: CheckSlots | None = None


class Prices(NamedTuple):
    """What each resource of a chip gives up."""

    sent: Reals  # for a net that shares a wire
    received: Reals
    slot: Reals
    lut: Reals


class Scheduler:
    def __init__(
        self,
        traffic: Traffic,
        crossings: Crossings,
        domains: Domains,
        settings: LinkSettings,
        may_tell: bool,
    ) -> None:
        """If it `may_tell` of edges and has wires to spare, steadied outputs show sooner."""
        self.traffic, self.crossings, self.domains = traffic, crossings, domains
        self.settings, self.spare, self.told = settings, traffic.spare, frozenset[int]()
        self.start = traffic.control.start(settings.has_pad_registers)
        showing = frozenset(s.sender.chip for s in crossings.unsteady if s.sender)
        telling = use_of_pools(traffic.control.down_to(showing), len(traffic.spare))
        if may_tell and (telling <= traffic.spare).all():
            self.spare, self.told = traffic.spare - telling, showing
        self.segments = [segment for channel in traffic.channels for segment in channel.segments]
        ends = [*self.segments, *crossings.unsteady]
        self.nodes = np.array([crossings.node_of[segment] for segment in ends], np.int32)
        self.chains = self._chains()

    def _chains(self) -> Chains:
        settings, start = self.settings, self.start
        delays, cycle, between = settings.delays, settings.cycle, self.crossings.between(self.nodes)
        sizes = [len(channel.segments) for channel in self.traffic.channels]
        wait = 1 if self.told else start + 1
        return Chains(
            between.start,
            between.readers,
            np.bincount(between.readers, minlength=len(between.delay)).astype(np.int32),
            between.arrival / cycle,
            between.delay / cycle,
            between.tail / cycle,
            np.repeat(np.arange(len(sizes), dtype=np.int32), sizes),
            np.cumsum([0, *sizes], dtype=np.int32),
            np.array([settings.transit(nets) / cycle for nets in range(settings.most_nets + 1)]),
            start,
            (delays.logic + delays.setup) / cycle,
            wait + (delays.register + delays.crossing) / cycle,
            settings.lag + delays.register / cycle,
        )

    @cached_property
    def _urgency(self) -> tuple[Reals, Reals]:
        """For each segment, how near it is to the slowest path, and the longest way onward.

        Both are as if every net shared a wire, and waited a little for it.
        """
        crossings, cycle, count = self.crossings, self.settings.cycle, len(self.segments)
        delay = crossings.direct_delays()
        delay[self.nodes[:count]] += (1 + self.settings.lag) * cycle
        delay[self.nodes[count:]] += self.chains.showing * cycle
        remainder = crossings.remainders(delay)[self.nodes[:count]]
        through = crossings.arrivals(delay)[self.nodes[:count]] + remainder
        return np.exp((through - through.max(initial=0)) / (2 * cycle)), remainder

    @cached_property
    def _dealt(self) -> tuple[Indices, Amounts]:
        """The wires of each channel, and what they leave in each pool."""
        channels, most = self.traffic.channels, self.settings.most_nets
        wires = np.array(deal_wires(channels, most, self.spare), np.int32)
        more = wires - np.array(fewest_wires(channels, most), np.int32)
        added = (channels[n].ends for n in np.repeat(np.arange(len(channels)), more))
        return wires, self.spare - use_of_pools(added, len(self.spare))

    def by_rule(self, load: int) -> Choice:
        """The choice in which shared wires carry about `load` nets, and the others one."""
        most, first = self.settings.most_nets, self.chains.first
        (nearness, remainder), is_direct = self._urgency, np.zeros(len(self.segments), np.bool_)
        wires, spare = self._dealt[0].copy(), self._dealt[1].copy()
        nets = np.diff(first)
        for number, start in enumerate(first[:-1]):
            own = direct_count(nets[number], wires[number], min(load, most))
            by_urgency = np.argsort(-nearness[start : first[number + 1]], kind="stable")
            is_direct[start + by_urgency[:own]] = True
            wires[number] -= own
            nets[number] -= own
        queue = np.lexsort((-remainder, self.chains.channel)).astype(np.int32)
        return Choice(is_direct, queue, wires, nets, spare, np.zeros(0))

    def improved(
        self, known: Choice, left: Amounts, prices: Prices, moves: int, random: Random
    ) -> Choice:
        """The fastest choice found. `left` [chip, resource] is what a known one leaves."""
        if not self.segments:
            return known
        priced = np.flatnonzero(prices.received + prices.lut)
        means = self._means(prices.received[priced], prices.lut[priced], len(left))
        bare = known._replace(room=left[:, priced].ravel().astype(np.float64))
        slotting.charge(means, bare, -1)
        starts = [c._replace(room=bare.room.copy()) for c in (known, *map(self.by_rule, _LOADS))]
        for start in starts:
            slotting.charge(means, start, 1)
        start = min(starts, key=self.lateness)
        choices = (start.copy(), start.copy(), start.copy())
        slotting.search(self.chains, means, choices, (self._blank(), self._blank()), moves, random)
        return choices[-1]

    def _means(self, received: Reals, lut: Reals, chips: int) -> Means:
        channels = self.traffic.channels
        receiving, sending = np.zeros((2, len(channels), chips, len(lut)))
        for number, (ends, segments) in enumerate(channels):
            readers = [end.chip for segment in segments for end in segment.receivers]
            shares = np.bincount(readers, minlength=chips) / len(segments)
            receiving[number] = np.outer(shares, received)
            sending[number, ends[0].chip] = lut
        return Means(
            np.array([use_of_pools([ends], len(self.spare)) for ends, _ in channels], np.bool_),
            receiving.reshape(len(channels), -1),
            sending.reshape(len(channels), -1),
            np.array([multiplexer_luts(n) for n in range(self.settings.most_nets + 1)], np.int32),
        )

    def lateness(self, choice: Choice) -> float:
        """About the link cycles of a choice, in a form that falls with each path that gains."""
        return 1 + slotting.schedule(self.chains, choice, self._blank())[1]

    def _blank(self) -> Times:
        nodes, ends = len(self.chains.delay), len(self.nodes)
        cause, waits, ready = np.zeros((3, nodes), np.int32)
        settled, done = np.zeros((2, nodes))
        return Times(np.zeros(ends, np.int32), settled, done, cause, waits, ready, np.zeros(ends))

    def schedule(self, choice: Choice) -> Schedule:
        times, count = self._blank(), len(self.segments)
        slotting.schedule(self.chains, choice, times)
        delay = self.crossings.direct_delays()
        delay[self.nodes] = (times.done - times.settled)[: len(self.nodes)] * self.settings.cycle
        direct = [self.segments[n] for n in np.flatnonzero(choice.is_direct).tolist()]
        wait = self.start + 1
        steadied = [
            Steadied(segment.net, segment.sender.chip, slot, slot + wait)
            for segment, slot in zip(
                self.crossings.unsteady, times.slot[count:].tolist(), strict=True
            )
            if segment.sender
        ]
        wires = self._loaded(choice, times.slot)
        return self._finished([*self.traffic.direct, *direct], wires, steadied, delay)

    def _loaded(self, choice: Choice, slots: Indices) -> list[SharedWire]:
        """Each channel's nets, dealt round its wires in the order of their slots."""
        wires, first = list[SharedWire](), self.chains.first.tolist()
        for number, (ends, _) in enumerate(self.traffic.channels):
            sharing = (
                n for n in range(first[number], first[number + 1]) if not choice.is_direct[n]
            )
            cargo = sorted((int(slots[n]), self.segments[n]) for n in sharing)
            count = int(choice.wires[number])
            wires += (SharedWire(ends[0], cargo[turn::count]) for turn in range(count))
        return wires

    def _finished(
        self, direct: list[Segment], wires: list[SharedWire], steadied: list[Steadied], delay: Reals
    ) -> Schedule:
        control, shared = self.traffic.control, [wire for wire in wires if len(wire.cargo) > 1]
        direct = direct + [wire.cargo[0][1] for wire in wires if len(wire.cargo) == 1]
        nets = [segment.net for wire in shared for _, segment in wire.cargo]
        main = self.domains.main if steadied else self.domains.busiest(nets)
        last, lag = max((wire.cargo[-1][0] for wire in shared), default=0), self.settings.lag
        is_checked = self.settings.is_checked and shared and self.domains.clocks
        check = CheckSlots.after(last, lag) if is_checked else None
        last = check.verdict if check else last + lag
        slots = 1 + max([last, *(output.shown_in for output in steadied)])
        # The leader sees an edge up to one cycle after it. A release must fit in half a period.
        cycles = max(
            1 + ceil(self.crossings.period(delay) / self.settings.cycle), 2 * self.start + 2
        )
        frame = max(slots, ceil(_LEAST_FRAME_SHARE * cycles), _LEAST_FRAME, self.start)
        cycles = max(cycles, frame)
        # Another clock's edge may just miss one frame, and the main clock may cut the next short.
        waits = (
            0
            if all(self.domains.is_timed_by(net, main) for net in nets)
            else 1 + (main is not None)
        )
        slowest = cycles + waits * frame
        return Schedule(
            direct, shared, steadied, control, main, frame, cycles, slowest, self.told, check
        )
