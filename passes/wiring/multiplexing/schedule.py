"""Gives each net that crosses a wire of its own, or a slot on a shared one.

A frame starts at the edge of the main clock. It is a list schedule: in each slot, every wire takes
the net that has settled and has the longest way still to go. Frames then repeat until the next
edge, which serves the other clocks, and inputs that change at any time.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import Amounts, Flags, Indices, Reals
from formats.model.links import ClockEdge
from passes.wiring.multiplexing.channels import Channel, deal_wires, direct_count
from passes.wiring.multiplexing.control import Control
from passes.wiring.multiplexing.crossings import Crossings
from passes.wiring.multiplexing.domains import Domains
from passes.wiring.multiplexing.settings import LinkSettings
from passes.wiring.segments import End, Segment

_NEVER = 1e12  # the delay of a segment that has no slot yet
_LEAST_FRAME = 4
# The hold tells a slow clock from a fast one by counting frames, so a frame is at least this share
# of a design cycle.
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
    value, a new frame has begun by then, so a value that had not settled is never shown.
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


class Schedule(NamedTuple):
    direct: list[Segment]
    shared: list[SharedWire]
    steadied: list[Steadied]
    control: Control
    main: ClockEdge | None  # whose edge starts a frame
    frame: int  # slots
    cycles: int  # of the link clock, in a cycle of the main clock
    slowest_cycles: int  # the same for any clock


class Scheduler:
    """Makes one schedule after another, each with what the earlier ones showed to be urgent."""

    def __init__(
        self, traffic: Traffic, crossings: Crossings, domains: Domains, settings: LinkSettings
    ) -> None:
        self.traffic, self.crossings, self.domains, self.settings = (
            traffic,
            crossings,
            domains,
            settings,
        )
        self.nodes = [
            np.array([crossings.node_of[s] for s in c.segments]) for c in traffic.channels
        ]
        self.delay = crossings.direct_delays()  # as expected of the next schedule
        for nodes in self.nodes:
            self.delay[nodes] += settings.cycle
        self.unsteady = {crossings.node_of[segment]: segment for segment in crossings.unsteady}
        self.delay[list(self.unsteady)] += (traffic.control.start + 2) * settings.cycle
        self.urgency = self._nearness(self.delay)

    def next(self, load: int, weighs_channels: bool) -> Schedule:
        """A schedule in which shared wires carry about `load` nets, and the others one."""
        channels, settings = self.traffic.channels, self.settings
        weights = [1 + 4 * weighs_channels * self.urgency[nodes].mean() for nodes in self.nodes]
        wires = deal_wires(channels, settings.most_nets, self.traffic.spare, weights)
        delay, direct, queues = self.crossings.direct_delays(), list(self.traffic.direct), []
        remainder = self.crossings.remainders(self.delay)
        for channel, nodes, count in zip(channels, self.nodes, wires, strict=True):
            own = direct_count(len(nodes), count, min(load, settings.most_nets))
            by_urgency = np.argsort(-self.urgency[nodes], kind="stable").tolist()
            direct += [channel.segments[n] for n in sorted(by_urgency[:own])]
            if waiting := sorted(by_urgency[own:], key=lambda n: -remainder[nodes[n]]):
                segments = [channel.segments[n] for n in waiting]
                queues.append(
                    _Queue(channel.ends[0], segments, nodes[waiting], count - own, settings)
                )
                delay[nodes[waiting]] = _NEVER
        steadied = self._fill_slots(queues, delay)
        self.delay = (self.delay + delay) / 2
        self.urgency = 0.8 * self.urgency + 0.2 * self._nearness(delay)
        wires_filled = [wire for queue in queues for wire in queue.wires]
        return self._finished(direct, wires_filled, steadied, delay)

    def _fill_slots(self, queues: list["_Queue"], delay: Reals) -> list[Steadied]:
        """Empty the queues, and set each segment's delay to what its wait and its crossing take.

        Returns the slots of the outputs that must be steadied.
        """
        settings, start, slot = self.settings, self.traffic.control.start, 0
        delays, outputs, steadied = settings.delays, dict(self.unsteady), []
        delay[list(outputs)] = _NEVER
        while outputs or any(queue.segments for queue in queues):
            end = (start + slot) * settings.cycle
            settled = self.crossings.arrivals(delay)[self.crossings.sender]
            for queue in queues:
                sent = queue.send(slot, settled[queue.nodes] + queue.transit <= end)
                delay[sent] = end + delays.register - settled[sent]
            for node in [n for n in outputs if settled[n] + delays.logic + delays.setup <= end]:
                segment, wait = outputs.pop(node), start + 1
                assert segment.sender is not None
                steadied.append(Steadied(segment.net, segment.sender.chip, slot, slot + wait))
                shown = end + wait * settings.cycle + delays.register
                delay[node] = shown + delays.crossing - settled[node]
            slot += 1
        return steadied

    def _nearness(self, delay: Reals) -> Reals:
        """For each node, 1 if it is on the slowest path, and less the more slack it has."""
        through = self.crossings.arrivals(delay) + self.crossings.remainders(delay)
        nearness: Reals = np.exp((through - through.max(initial=0)) / (2 * self.settings.cycle))
        return nearness

    def _finished(
        self, direct: list[Segment], wires: list[SharedWire], steadied: list[Steadied], delay: Reals
    ) -> Schedule:
        control, shared = self.traffic.control, [wire for wire in wires if len(wire.cargo) > 1]
        direct = direct + [wire.cargo[0][1] for wire in wires if len(wire.cargo) == 1]
        nets = [segment.net for wire in shared for _, segment in wire.cargo]
        main = self.domains.main if steadied else self.domains.busiest(nets)
        taken = [slot for wire in shared for slot, _ in wire.cargo]
        slots = 1 + max([0, *taken, *(output.shown_in for output in steadied)])
        # The leader sees an edge up to one cycle after it. A release must fit in half a period.
        cycles = max(
            1 + ceil(self.crossings.period(delay) / self.settings.cycle), 2 * control.start + 2
        )
        frame = max(slots, ceil(_LEAST_FRAME_SHARE * cycles), _LEAST_FRAME, control.start)
        cycles = max(cycles, frame)
        # Another clock's edge may just miss one frame, and the main clock may cut the next short.
        waits = (
            0
            if all(self.domains.is_timed_by(net, main) for net in nets)
            else 1 + (main is not None)
        )
        slowest = cycles + waits * frame
        return Schedule(direct, shared, steadied, control, main, frame, cycles, slowest)


class _Queue:
    """The nets that wait for one channel's shared wires, the most pressing first."""

    def __init__(
        self,
        sender: End,
        segments: list[Segment],
        nodes: Indices,
        wires: int,
        settings: LinkSettings,
    ) -> None:
        self.segments, self.nodes = segments, nodes
        self.wires = [SharedWire(sender, []) for _ in range(wires)]
        self.most = ceil(len(segments) / wires)  # on one wire
        self.transit = settings.transit(self.most)

    def send(self, slot: int, is_ready: Flags) -> Indices:
        """Give the slot on each wire to a net that is ready, and return their nodes."""
        open_wires = [wire for wire in self.wires if len(wire.cargo) < self.most]
        open_wires.sort(key=lambda wire: len(wire.cargo))
        chosen = np.flatnonzero(is_ready)[: len(open_wires)]
        for wire, number in zip(open_wires, chosen.tolist(), strict=False):
            wire.cargo.append((slot, self.segments[number]))
        for number in chosen[::-1].tolist():
            del self.segments[number]
        sent, self.nodes = self.nodes[chosen], np.delete(self.nodes, chosen)
        return sent
