"""The ways that nets can take between chips: any that we like, or those of a given board."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

import numpy as np

from formats.errors import InputError
from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Amounts, port_flags
from formats.model.layout import Layout
from passes.packing.problem import Problem
from passes.wiring.demands import blank_demands, demands_of
from passes.wiring.multiplexing.channels import use_of_pools
from passes.wiring.multiplexing.control import Control
from passes.wiring.multiplexing.domains import Domains
from passes.wiring.multiplexing.settings import LinkSettings
from passes.wiring.router import BoardGraph, Demand, Link
from passes.wiring.segments import End, Segment, routed_segments


class Ways(NamedTuple):
    segments: list[Segment]
    control: Control
    pools: Amounts  # the pins of each chip, and then the wires of each link
    lost: int = 0  # nets and chips to which no wire leads


class Physical(NamedTuple):
    links: Mapping[int, Link] = {}
    clock_sites: Mapping[int, str] = {}  # of the link clock, by chip
    free_link: int = NONE  # the leader's free pins, if the divided clock needs one


class Fabric(Protocol):
    def ways(self, problem: Problem, domains: Domains, placed: Assignment, pins: Amounts) -> Ways:
        """The segments of a placement. Every clock also reaches the leader, which releases it."""

    def physical(self) -> Physical:
        """What exists of the board already."""


class DesignedFabric:
    """A board that we design, on which one wire can join any chips."""

    def ways(self, problem: Problem, domains: Domains, placed: Assignment, pins: Amounts) -> Ways:
        in_use = np.flatnonzero(placed.matrix(len(pins)).any(axis=0)).tolist()
        control = Control.in_a_row([End(chip, NONE, False) for chip in in_use])
        is_port, pads = port_flags(problem.graph), problem.netlist.pad_nets()

        def blank_of(number: int) -> Demand:
            net = problem.nets[number]
            return Demand(net, "", (), (), bool(is_port[number]), NONE, net in pads)

        segments = []
        for demand in demands_with_clocks(
            problem, domains, blank_of, placed, len(pins), control.leader
        ):
            ends = [End(chip, NONE, False) for chip in demand.readers]
            if demand.holders:
                ends.insert(0, End(int(placed.home[problem.cell_of[demand.net]]), NONE, True))
            is_output = demand.is_port and demand.holders and not demand.is_pad
            if is_output and demand.readers and domains.may_share(demand.net):
                # A slot is cheaper than a pin on each reader.
                segments += [
                    Segment(demand.net, (ends[0],), True),
                    Segment(demand.net, tuple(ends)),
                ]
                continue
            segments.append(Segment(demand.net, tuple(ends), demand.is_port, demand.is_pad))
        return Ways(segments, control, pins)

    def physical(self) -> Physical:
        return Physical()


class GivenFabric:
    """A board that exists. Nets pass through chips and crossbars on their way."""

    def __init__(self, layout: Layout, problem: Problem, settings: LinkSettings) -> None:
        self.settings, self.plain = settings, BoardGraph(layout)
        self.blanks = blank_demands(problem, layout, self.plain)
        self.clock_sites = layout.link_clock.sites if layout.link_clock else {}
        everyone = set(range(self.plain.chips))
        # The divided clock needs a pin by which to leave the leader.
        leaders = [
            n for n, chip in enumerate(layout.chips) if chip.free or not settings.divided_clock
        ]
        if not leaders:
            raise InputError("the divided clock needs a `free` pin on some chip", layout.where)
        trees = [Control.over(self.plain, leader, everyone) for leader in leaders]
        self.whole = min(filter(None, trees), key=lambda tree: tree.depth, default=None)
        self.leader = self.whole.leader if self.whole else leaders[0]

    def free_link(self) -> int:
        """The link that stands for the leader's free pins."""
        links = self.plain.links
        return next(
            n for n in self.plain.open_links[self.leader] if self.plain.outside in links[n].ends
        )

    def network(self, domains: Domains) -> BoardGraph:
        """The board as the design's nets find it, once the control has its wires."""
        wires = self.whole.wires(len(domains.clocks)) if self.whole else []
        taken = dict(enumerate(use_of_pools(wires, len(self.plain.capacity)).tolist()))
        if self.settings.divided_clock:
            taken[self.free_link()] += 1
        return self.plain.with_turns(self.settings.most_nets, taken)

    def demands(self, problem: Problem, domains: Domains, placed: Assignment) -> list[Demand]:
        demands = demands_with_clocks(
            problem, domains, self.blanks.__getitem__, placed, self.plain.chips, self.leader
        )
        whole_wire = self.settings.most_nets
        return [d if domains.may_share(d.net) else d._replace(width=whole_wire) for d in demands]

    def ways(self, problem: Problem, domains: Domains, placed: Assignment, pins: Amounts) -> Ways:
        demands = self.demands(problem, domains, placed)
        routing = self.network(domains).route(demands)
        segments = routed_segments(demands, routing, self.plain)
        needed = {end.chip for segment in segments for end in segment.ends}
        control = Control.over(self.plain, self.leader, needed)
        pools = self.plain.capacity.copy()
        pools[: len(pins)] = pins
        if self.settings.divided_clock:
            pools[self.free_link()] -= 1
        lost = len(routing.lost) + (control is None)
        return Ways(segments, control or Control(self.leader, [], []), pools, lost)

    def physical(self) -> Physical:
        free_link = self.free_link() if self.settings.divided_clock else NONE
        return Physical(self.plain.links, self.clock_sites, free_link)


def demands_with_clocks(
    problem: Problem,
    domains: Domains,
    blank_of: Callable[[int], Demand],
    placed: Assignment,
    chips: int,
    leader: int,
) -> list[Demand]:
    """The demands of a placement, with the leader as a further reader of every clock."""
    demands = {demand.net: demand for demand in demands_of(problem, blank_of, placed, chips)}
    for net in dict.fromkeys(clock.net for clock in domains.clocks):
        if net not in demands:
            holds = placed.select(problem.cell_of[net : net + 1]).matrix(chips)[0]
            demands[net] = Demand(net, "", tuple(np.flatnonzero(holds).tolist()), ())
        demand = demands[net]
        if leader not in demand.holders + demand.readers:
            demands[net] = demand._replace(readers=(*demand.readers, leader))
    return [demand for demand in demands.values() if demand.readers or demand.is_port]
