"""What multiplexing costs a search: logic on each chip for each net that crosses, and few pins.

The refiner sees a size for each pin of a net. Each plan is then charged an estimate of its links,
and one that seems to fit is charged what a real schedule takes, so a legal plan can be built.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import NamedTuple, Self

import numpy as np

from formats.errors import unknown_name
from formats.model.hypergraph import NONE, Amounts, Hypergraph, with_nets
from formats.model.netlist import FIRST_NET
from formats.port_delays import delays_at
from passes.packing.problem import Problem
from passes.partitioning.state import PINS, start_state
from passes.planning.plan import Plan
from passes.planning.sharing.fabric import DesignedFabric, Fabric
from passes.planning.timing import problem_timing
from passes.planning.wiring import DirectWiring
from passes.runtime.randomness import seeded
from passes.timing.paths import Paths
from passes.wiring.gateware.chip_logic import ChipLogic, NewNets
from passes.wiring.multiplexing.channels import (
    channels_of,
    deal_wires,
    direct_count,
    fewest_wires,
    use_of_pools,
)
from passes.wiring.multiplexing.control import Control
from passes.wiring.multiplexing.crossings import Crossings
from passes.wiring.multiplexing.domains import Domains
from passes.wiring.multiplexing.logic import LinkLogic, link_logic, receive, sequencer
from passes.wiring.multiplexing.schedule import Prices, Schedule, Scheduler, Traffic
from passes.wiring.multiplexing.settings import LinkSettings
from passes.wiring.segments import Segment

# While the cost is sought, shared wires carry this many nets, so that the other wires can be
# direct and take no logic. More would save little logic, and make the board much slower.
_LEAN_LOAD = 12
_SEARCHES, _MOVES = 4, 2000  # for the fastest schedule, and in each of those searches
_RATING_MOVES = 1000  # for a plan that is only being compared with others
# Inputs may change up to the first of these shares of the period that makes it no longer.
_INPUT_SHARES = (0.5, 0.35, 0.2, 0.1)
_WHOLE_WIRE = 4  # the refiner's weight of a net that cannot share; at its true one it rules the cut
_SPARE_SLOTS = 6  # that a frame is expected to have beyond its fullest wire
_CONTROL_SLOTS, _LEADER_SLOTS = 8, 16  # the logic of the clock gates, counted in that of slots
_NEARLY_LEGAL = 3  # the overload of each chip below which an estimate is not trusted
_IDLE_WIRES = 3  # what the unfilled slots of a chip's channels add up to
_SAMPLE = 24  # nets, from which the logic for one is measured


class Linked(NamedTuple):
    """A schedule for a plan, with what it takes."""

    schedule: Schedule
    used: Amounts  # [chip, resource], by the links alone
    pins: Amounts  # of each chip, in all


class Pace(NamedTuple):
    period: float
    soft_period: float  # which falls with each path that gains, and not in whole link cycles


@dataclass(frozen=True)
class SharedWiring(DirectWiring):
    problem: Problem
    settings: LinkSettings
    fabric: Fabric
    load: int = _LEAN_LOAD  # the nets on each shared wire, for whose logic a plan is charged
    pressed_to: float | None = None  # the nets for each pin of a chip that the refiner aims at

    @cached_property
    def domains(self) -> Domains:
        return Domains.of(self.problem, self.settings.cautious.delays)

    def for_problem(self, problem: Problem) -> Self:
        return self if problem is self.problem else replace(self, problem=problem)

    def aiming(self, load: int, pressed_to: float | None = None) -> Self:
        """The same wiring with other aims, which keeps what is known of the design."""
        other = replace(self, load=load, pressed_to=pressed_to)
        vars(other).update(domains=self.domains, _prices=self._prices)
        return other

    @cached_property
    def divided_net(self) -> int | None:
        """The design's clock that is to be made from the link clock."""
        if (name := self.settings.divided_clock) is None:
            return None
        inputs = (port for port in self.problem.netlist.ports if port.direction == "input")
        nets = {port.bit_name(n): net for port in inputs for n, net in enumerate(port.bits)}
        clocks = {label: net for label, net in nets.items() if not self.domains.may_share(net)}
        if name not in clocks:
            raise unknown_name("clock", name, clocks or ["none"], "--divide-clock")
        return clocks[name]

    @cached_property
    def waiting_cycles(self) -> int:
        """The link cycles after its configuration for which some chip cannot yet be relied on."""
        family = self.problem.family
        used = dict(zip(family.resources, self.problem.whole.used[0], strict=True))
        return ceil(family.ram_waking_ns / self.settings.cycle) if used.get("ram") else 0

    @cached_property
    def _prices(self) -> Prices:
        nets = NewNets(FIRST_NET)
        sending, receiving, counting = (ChipLogic("", nets, nets.add("")) for _ in range(3))
        turns, wire = [nets.add("") for _ in range(8)], nets.add("")
        for _ in range(_SAMPLE // len(turns)):
            sending.any_of("", [(nets.add(""), turn) for turn in turns], nets.add(""))
            for turn in turns:
                receive(receiving, wire, turn, nets.add(""), self.settings)
        sequencer(counting, wire, _SAMPLE)
        sent, received, slot = (
            self.problem.use_of_added(c.netlist()) / _SAMPLE for c in (sending, receiving, counting)
        )
        return Prices(sent, received, slot, sent * _SAMPLE / len(sending.gates))

    def weighted(self, graph: Hypergraph, nets: Sequence[int]) -> Hypergraph:
        sent, received, *_ = self._prices
        may_share = np.array([self.domains.may_share(net) for net in nets], np.bool_)
        may_share &= graph.driver[: len(nets)] != NONE
        whole = min(round(self.pressed_to or _WHOLE_WIRE), self.settings.most_nets)
        weight, size = graph.weight.copy(), graph.shared_size.copy()
        weight[: len(may_share)] = np.where(may_share, 1, whole)
        unit = self.problem.size_of_logic
        size[: len(may_share)] = may_share * round(unit * (sent[0] + received[0]) / 2)
        # An output's own pin takes a whole wire, though the net reaches other chips in a slot.
        ports = np.flatnonzero(may_share & graph.is_output[: len(nets)])
        graph = graph._replace(weight=weight, shared_size=size)
        graph = with_nets(
            graph, graph.driver[ports], np.zeros((len(ports), 0), np.int32), weight=whole
        )
        graph.is_output[ports], graph.is_output[len(weight) :] = False, True
        return graph

    def pin_capacities(self, room: Amounts, plan: Plan | None, estimate: Amounts) -> Amounts:
        most = self.settings.most_nets
        if plan is None:
            return room * min(most, 2 * _WHOLE_WIRE)
        if self.pressed_to:
            nets, pins = self.loads(plan)
            aim: Amounts = (
                estimate - nets + np.ceil((pins - _IDLE_WIRES) * self.pressed_to).astype(np.int64)
            )
            return np.maximum(aim, 1)
        spare = self._traffic(plan, self._pins_of(plan)).spare[: len(room)]
        worth = np.where(spare > 0, min(most, _WHOLE_WIRE), (most + 1) // 2)  # of one pin
        capacities: Amounts = np.maximum(estimate + spare * worth, 1)
        return capacities

    def charged(self, plan: Plan) -> Plan:
        room = self._pins_of(plan)
        if self.is_direct(plan):
            return plan
        traffic = self._traffic(plan, room)
        used, pins = self._estimate(traffic, room)
        short = int(np.maximum(-traffic.spare[len(room) :], 0).sum())
        estimated = self._with(plan, used, pins, short)
        if short or estimated.overload > _NEARLY_LEGAL * len(room):
            return estimated
        linked = self._linked(plan, self._lean(plan, traffic))
        return self._with(plan, linked.used, np.maximum(linked.pins, pins), 0)

    def is_direct(self, plan: Plan) -> bool:
        """Whether the plan is one that needs no links, on a board whose wires we choose."""
        direct_pins = start_state(self.problem.graph, plan.assignment, len(plan.types)).used[
            :, PINS
        ]
        return isinstance(self.fabric, DesignedFabric) and bool(
            (direct_pins <= self._pins_of(plan)).all()
        )

    def period_of(self, plan: Plan) -> float | None:
        pace = self.pace_of(plan)
        return pace and pace.period

    def pace_of(self, plan: Plan) -> Pace | None:
        """How fast a plan is, by a short search for its schedule. None if it lacks wires."""
        if self.is_direct(plan):
            placed = problem_timing(self.problem, self.settings.delays).placed(plan.assignment)
            period = Paths(placed.graph).slowest_period()
            return Pace(period, period)
        traffic = self._traffic(plan, self._pins_of(plan))
        if (traffic.spare < 0).any():
            return None
        traffic = traffic.consolidated(len(plan.types), self.settings.most_nets)
        scheduler = self._scheduler(plan, traffic, may_tell=True)
        choice = scheduler.by_rule(self.load)
        room = self._logic_room(plan) - plan.packing.used
        choice = scheduler.improved(choice, room, self._prices, _RATING_MOVES, seeded(0))
        schedule, cycle = scheduler.schedule(choice), self.settings.cycle
        waits = schedule.slowest_cycles - schedule.cycles
        return Pace(schedule.slowest_cycles * cycle, (scheduler.lateness(choice) + waits) * cycle)

    def loads(self, plan: Plan) -> tuple[Amounts, Amounts]:
        """For each chip, the nets that may share its wires, and the pins that those can have."""
        traffic = self._traffic(plan, self._pins_of(plan))
        return traffic.loads(len(plan.types), self.settings.most_nets)

    def fastest(self, plan: Plan) -> Schedule:
        """The fastest schedule found whose logic fits beside a legal plan's."""
        bare = Plan.measure(self.problem, plan.catalogue, plan.types, plan.assignment)
        room = self._logic_room(plan) - bare.packing.used
        traffic = self._traffic(plan, room_pins := self._pins_of(plan))
        traffic = traffic.consolidated(len(plan.types), self.settings.most_nets)
        # The plan was found legal with this one, perhaps on types with fewer pins.
        best = self._lean(plan, self._traffic(plan, np.minimum(plan.pins, room_pins)))
        for may_tell in (False, True):
            scheduler = self._scheduler(plan, traffic, may_tell)
            if scheduler.told or not may_tell:
                best = min([best, *self._fitting(plan, scheduler, room, _MOVES)], key=_slowness)
        for share in _INPUT_SHARES:
            input_delay = share * best.cycles * self.settings.cycle
            scheduler = self._scheduler(plan, traffic, bool(best.told), input_delay)
            for schedule in self._fitting(plan, scheduler, room, _MOVES // 2):
                if _slowness(schedule) <= _slowness(best):
                    return schedule
        return best

    def _fitting(
        self, plan: Plan, scheduler: Scheduler, room: Amounts, moves: int
    ) -> Iterator[Schedule]:
        """Ever faster schedules whose logic fits. Each search starts from a count of real logic."""
        choice, random, margin = scheduler.by_rule(_LEAN_LOAD), seeded(0), np.zeros_like(room)
        left = room - self._linked(plan, scheduler.schedule(choice)).used
        for _ in range(_SEARCHES):
            choice = scheduler.improved(choice, left - margin, self._prices, moves, random)
            schedule = scheduler.schedule(choice)
            left = room - self._linked(plan, schedule).used
            if (left >= 0).all():
                yield schedule
            margin += np.maximum(-left, 0)  # the search's prices are only averages

    def _lean(self, plan: Plan, traffic: Traffic) -> Schedule:
        scheduler = self._scheduler(plan, traffic, may_tell=False)
        return scheduler.schedule(scheduler.by_rule(self.load))

    def _logic_room(self, plan: Plan) -> Amounts:
        room: Amounts = plan.catalogue.room[plan.types] - plan.catalogue.reserved_on(
            len(plan.types)
        )
        return room[:, :PINS]

    def logic_of(self, plan: Plan, schedule: Schedule, chip_names: Sequence[str]) -> LinkLogic:
        holds = plan.assignment.matrix(len(plan.types))
        clocks = {
            clock: np.flatnonzero(holds[sorted(cells)].any(axis=0)).tolist()
            for clock, cells in self.domains.clocks.items()
        }
        is_main = schedule.main is not None and schedule.main.net == self.divided_net
        cycles = schedule.cycles if is_main and len(clocks) == 1 else schedule.slowest_cycles
        first_net = len(self.problem.netlist.net_names)
        divided = self.divided_net and cycles
        return link_logic(
            schedule, self.settings, clocks, chip_names, first_net, divided, self.waiting_cycles
        )

    def _pins_of(self, plan: Plan) -> Amounts:
        pins: Amounts = (
            plan.catalogue.pins[plan.types] - plan.catalogue.reserved_on(len(plan.types))[:, PINS]
        )
        return pins

    def _clock_pins(self, control: Control, pool_count: int) -> Amounts:
        """The pins of the link clock, its oscillator, the divided clock and the alarms."""
        pins = np.zeros(pool_count, np.int64)
        pins[list(control.depths)] = 1
        pins[control.leader] += self.divided_net is not None
        pins[[pin.chip for pin in self.settings.alarms_on(control.depths)]] += 1
        if pll := self.settings.pll_for(control.leader):
            pins[pll.chip] += 1
        return pins

    def _traffic(self, plan: Plan, pins: Amounts) -> Traffic:
        segments, control, pools, lost = self.fabric.ways(
            self.problem, self.domains, plan.assignment, pins
        )
        direct, sharing = list[Segment](), list[Segment]()
        for segment in segments:
            may_share = not segment.is_port and self.domains.may_share(segment.net)
            (sharing if may_share else direct).append(segment)
        channels = channels_of(sharing)
        wires = [segment.ends for segment in direct] + control.wires(len(self.domains.clocks))
        for channel, count in zip(
            channels, fewest_wires(channels, self.settings.most_nets), strict=True
        ):
            wires += [channel.ends] * count
        spare = pools - use_of_pools(wires, len(pools)) - self._clock_pins(control, len(pools))
        return Traffic(direct, channels, control, np.append(spare, -lost))

    def _estimate(self, traffic: Traffic, room: Amounts) -> tuple[Amounts, Amounts]:
        """About what the links use of each chip's resources, and all its pins that are in use."""
        (sent, received, slot, _), most = self._prices, self.settings.most_nets
        used, pins, fullest = np.zeros((len(room), len(sent))), room - traffic.spare[: len(room)], 0
        wires = deal_wires(traffic.channels, most, traffic.spare)
        for (ends, segments), count in zip(traffic.channels, wires, strict=True):
            direct = direct_count(len(segments), count, min(self.load, most))
            shared, chips = len(segments) - direct, [end.chip for end in ends]
            used[chips[0]] += shared * sent
            used[chips[1:]] += shared * received
            pins[chips] += count - ceil(len(segments) / most)
            fullest = max(fullest, ceil(shared / max(count - direct, 1)))
        for segment in traffic.direct:
            if segment.is_port and segment.sender and segment.net in self.domains.steadied:
                used[segment.sender.chip] += received  # it takes two, or none
        used[list(traffic.control.depths)] += (fullest + _SPARE_SLOTS + _CONTROL_SLOTS) * slot
        used[traffic.control.leader] += _LEADER_SLOTS * slot
        return np.ceil(used).astype(np.int64), pins

    def _scheduler(
        self, plan: Plan, traffic: Traffic, may_tell: bool, input_delay: float = 0.0
    ) -> Scheduler:
        segments = [*traffic.direct, *(s for channel in traffic.channels for s in channel.segments)]
        crossings = Crossings(
            self.problem,
            self.domains,
            plan.assignment,
            len(plan.types),
            segments,
            self.settings.cautious.delays,
            delays_at(self.problem.netlist.ports, self.settings.port_delays),
            input_delay,
        )
        return Scheduler(traffic, crossings, self.domains, self.settings.cautious, may_tell)

    def _linked(self, plan: Plan, schedule: Schedule) -> Linked:
        chips = len(plan.types)
        logic = self.logic_of(plan, schedule, [""] * chips)
        used = np.zeros_like(plan.packing.used)
        for chip, netlist in logic.chips.items():
            used[chip] = self.problem.use_of_added(netlist)
        if pll := self.settings.pll_for(schedule.control.leader):  # a LUT gates it until it locks
            used[pll.chip] += np.ceil(self._prices.lut).astype(np.int64)
        ends = [end.chip for segment in (*schedule.direct, *logic.wires) for end in segment.ends]
        pins = self._clock_pins(schedule.control, chips)
        np.add.at(pins, np.array(ends, np.int64), 1)
        return Linked(schedule, used, pins)

    @staticmethod
    def _with(plan: Plan, used: Amounts, pins: Amounts, missing_wires: int) -> Plan:
        packing = replace(plan.packing, used=plan.packing.used + used)
        return replace(plan, packing=packing, pins=pins, missing_wires=missing_wires)


def _slowness(schedule: Schedule) -> tuple[int, int]:
    return schedule.slowest_cycles, schedule.cycles
