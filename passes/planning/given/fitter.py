"""Fits a design to chips whose wires are given, at the cost of the tree that each net needs."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import (
    NONE,
    Amounts,
    Hypergraph,
    Indices,
    Reals,
    hypergraph_of_pins,
    row_of_each,
)
from formats.model.layout import Layout
from passes.partitioning.mapping.dealing import deal_blocks
from passes.partitioning.replicating.hops import NO_HOPS, Hops
from passes.partitioning.replicating.limits import Limits
from passes.partitioning.state import PINS, Objective
from passes.planning.fitting import Fitter, GivenFitter
from passes.planning.plan import Plan
from passes.runtime.randomness import Random
from passes.wiring.demands import blank_demands, demands_of
from passes.wiring.router import BoardGraph, Demand, Routing
from passes.wiring.segments import routed_segments

_HOP_COST, _PIN_SHARE = 0.8, 0.2


@dataclass(frozen=True, kw_only=True)
class WiredFitter(GivenFitter):
    """The graph gains a fixed cell on each chip, which reads the ports that come out there."""

    network: BoardGraph
    blanks: list[Demand]
    hops: Hops
    pins: Amounts  # that each chip has left for its own nets

    @classmethod
    def on(cls, layout: Layout, plain: Fitter) -> Self:
        network = BoardGraph(layout)
        pins = np.zeros(network.chips + 2, np.int64)
        for ends, wires in network.links.values():
            pins[list(ends)] += len(wires)
        return cls(
            **{field.name: getattr(plain, field.name) for field in fields(plain)},
            network=network,
            blanks=blank_demands(plain.problem, layout, network),
            hops=NO_HOPS,
            pins=pins[: network.chips],
        ).priced(0.0)

    def priced(self, price: Reals | float) -> Self:
        """The fitter with each link dearer by its price."""
        return replace(self, hops=Hops.of_trees(_HOP_COST * self.network.distances(price)))

    def dealt(self, plan: Plan, random: Random) -> Assignment:
        """The plan's blocks, dealt to chips of their types so that those that talk are near."""
        graph, _ = self._model(plan.types, plan, None)
        blocks = self._grouped(graph, plan.assignment)
        return self._ungrouped(deal_blocks(graph, blocks, self.hops, plan.types, random))

    def demands(self, plan: Plan) -> list[Demand]:
        blank_of = self.blanks.__getitem__
        return demands_of(self.problem, blank_of, plan.assignment, len(plan.types))

    def shortfall(self, plan: Plan, routing: Routing) -> int:
        """How much logic, and how many wires and pins, the board lacks for a routed plan."""
        segments = routed_segments(self.demands(plan), routing, self.network)
        chips = [end.chip for segment in segments for end in segment.ends]
        used = np.bincount(np.array(chips, np.int64), minlength=len(plan.types))
        room = self.catalogue.pins[plan.types] - self.catalogue.reserved_on(len(used))[:, PINS]
        pins = int(np.maximum(used - room, 0).sum())
        return int(plan.excess[:PINS].sum()) + routing.overflow + pins + (not plan.is_allowed)

    def legal(self, plan: Plan) -> Plan | None:
        if plan.excess[:PINS].any():
            return None
        return None if self.shortfall(plan, self.network.route(self.demands(plan))) else plan

    def objective(self, pin_cost: float = 0.35) -> Objective:
        return super().objective(pin_cost * _PIN_SHARE)

    def is_roomy(self, types: Indices) -> bool:
        return False  # a flow knows pins, but not hops

    def anchors(self) -> tuple[list[int], list[int], list[int]]:
        """Nets that are ports, with the chips where they come out; and those that reach all chips.

        Where only some chips have free pins, loose ports are dealt out to those.
        """
        network, nets, chips, everywhere = self.network, [], [], []
        free = [
            link for link in map(network.links.get, network.open_links[network.outside]) if link
        ]
        is_easy = len(free) == network.chips or network.open_links[network.hub]
        dealt = iter([] if is_easy else [link.ends[0] for link in free for _ in link.wires])
        for net, blank in enumerate(self.blanks):
            ends = network.links[blank.link].ends[:-1] if blank.link != NONE else ()
            if len(ends) == network.chips and self.problem.graph.driver[net] == NONE:
                everywhere.append(net)
            elif blank.is_port and (chip := ends[0] if ends else next(dealt, NONE)) != NONE:
                nets.append(net)
                chips.append(chip)
        return nets, chips, everywhere

    def _most_pins(self) -> Amounts:
        """The pins that are wired on each chip, in the weights of the nets."""
        return self.pins

    def _extended(self, graph: Hypergraph, limits: Limits) -> tuple[Hypergraph, Limits]:
        (nets, chips, everywhere), count = self.anchors(), len(graph.size)
        weight, fixed = graph.weight.copy(), np.append(graph.fixed, np.arange(self.network.chips))
        weight[everywhere] = 0
        for net, chip in zip(nets, chips, strict=True):
            if self.blanks[net].is_pad and fixed[graph.driver[net]] == NONE:
                fixed[graph.driver[net]] = chip
        anchored = hypergraph_of_pins(
            np.pad(graph.size, ((0, self.network.chips), (0, 0))),
            graph.driver,
            np.append(row_of_each(graph.reader_start), np.array(nets, np.int32)),
            np.append(graph.readers, count + np.array(chips, np.int32)),
            weight=weight,
            shared_size=graph.shared_size,
            is_output=graph.is_output,
            copyable=np.pad(graph.copyable, (0, self.network.chips)),
            fixed=fixed,
        )
        # A port's wire costs its chip a pin once more than it does here, so this is only a guide.
        limits.capacity[:, PINS] = np.minimum(limits.capacity[:, PINS], self._most_pins())
        limits.capacity[:, PINS] += np.bincount(chips, minlength=self.network.chips).astype(
            np.int64
        )
        limits.free[:] = limits.capacity
        return anchored._replace(urgency=graph.urgency), limits._replace(hops=self.hops)
