"""One step of the search for a placement, where each net is a star from its driver's home.

A route that is too long is not forbidden, but pays a *detour* for each hop past the limit.
"""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt
from typing import NamedTuple

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import Amounts, Hypergraph, Indices, Reals
from passes.partitioning.mapping.dealing import deal_blocks
from passes.partitioning.mapping.recopy import with_fresh_copies
from passes.partitioning.plain.start import plain_start
from passes.partitioning.replicating.annealing import Cooling, anneal
from passes.partitioning.replicating.hops import Hops
from passes.partitioning.replicating.kway_fm import refine
from passes.partitioning.replicating.limits import Limits
from passes.partitioning.replicating.multilevel import Cycle, run_cycle
from passes.partitioning.replicating.pruning import prune_copies
from passes.partitioning.state import PINS, Objective, start_state
from passes.runtime.randomness import Random

# Costs are in hops of an average net, for an average cell. The stiffness is divided by the root of
# the cells on a chip. With a tenth of it, whole clusters swing from chip to chip; with more, full
# chips cannot trade cells.
_STIFFNESS = 2.6
_HIGHEST_PRICE = 30.0
_TOLL = 0.5
_GROWTH_COST = 0.01
# A placement melts later if its cells have many nets. Heats grow as this power of a cell's inputs,
# which was fitted to circuits of 2 and of 12.
_HEAT_POWER = 0.7
_START_HEAT = 0.35
_LAST_COOLING = (0.1, 0.015)
_PRICE_RATE = 0.1
_USUAL_HOPS = 1.5  # between two blocks that have no chips yet
_CLUSTERS_FRESH, _CLUSTERS_AGAIN = 8, 4
_STEPS = 16  # of whole-number size in an average cell, when a plain cut blends the resources
_DETOUR_RISE = 4.0
_LEGALISINGS, _REPAIRS = 3, 24


class Placed(NamedTuple):
    overload: int  # resources and wires past their limits, and routes that are too long
    hops: int
    assignment: Assignment
    price: Reals

    def score(self) -> tuple[int, int]:
        """Less is better."""
        return self.overload, self.hops


@dataclass(frozen=True)
class Mapper:
    graph: Hypergraph
    capacity: Amounts  # [chip, resource or PINS]
    distance: Amounts  # [chip, chip]
    most_hops: int
    replicates: bool
    sweeps: int
    detour: float = 2.0

    def start(self, is_plain: bool, random: Random) -> Placed:
        """Cut the graph as if all chips were neighbours, deal the blocks, and refine them there."""
        limits = self._limits(self.detour)
        if is_plain:
            scale = _STEPS / self._units[:PINS]
            shares = np.rint(self.graph.size * scale).astype(np.int64)
            room = np.rint(self.capacity[:, :PINS] * scale).astype(np.int64)
            cut = plain_start(self.graph._replace(size=shares), room, random)
        else:
            alike = Hops.of_stars(_USUAL_HOPS * (1 - np.eye(len(self.distance))))
            cycle = Cycle(_CLUSTERS_FRESH, self.sweeps, _START_HEAT * self._heat, passes=1)
            cut = run_cycle(self.graph, self._objective, limits._replace(hops=alike), cycle, random)
        return self.reheat(self._measured(cut, limits.price), _START_HEAT, random)

    def reheat(self, parent: Placed, heat: float, random: Random) -> Placed:
        """The placement dealt again, and annealed in clusters that its cut does not divide."""
        limits = self._limits(self.detour)
        start = deal_blocks(self.graph, parent.assignment, limits.hops, self._kinds, random)
        is_unmoved = (start.home == parent.assignment.home).all()
        limits.price[:] = parent.price if is_unmoved else parent.price.mean(axis=0)
        cycle = Cycle(_CLUSTERS_AGAIN, self.sweeps, heat * self._heat, passes=1)
        child = run_cycle(self.graph, self._objective, limits, cycle, random, start)
        if self.replicates:
            child = with_fresh_copies(self.graph, limits, child, random)
        return self._legalised(child, limits.price, random)

    @cached_property
    def _kinds(self) -> Indices:
        """A number for each chip. Chips with one number have the same limits."""
        return np.unique(self.capacity, axis=0, return_inverse=True)[1].ravel().astype(np.int32)

    @cached_property
    def _weight(self) -> float:
        """That of an average net."""
        return max(float(self.graph.weight.sum()) / max(len(self.graph.weight), 1), 1e-3)

    @cached_property
    def _heat(self) -> float:
        """The unit of temperature."""
        inputs = max(len(self.graph.readers) / len(self.graph.size), 1.0)
        return float(self._weight * inputs**_HEAT_POWER)

    @cached_property
    def _units(self) -> Reals:
        """The average amount of each resource among the cells that use it, then a net's weight."""
        size = self.graph.size
        amounts = np.maximum(size.sum(axis=0), 1) / np.maximum((size > 0).sum(axis=0), 1)
        return np.append(amounts, self._weight)

    @cached_property
    def _objective(self) -> Objective:
        growth = _GROWTH_COST * self._weight / self._units[0]
        return Objective(0.0, 0.0, 0.0, float(growth), self.replicates)

    def _limits(self, detour: float) -> Limits:
        worth = self._weight / self._units
        stiffness = _STIFFNESS / sqrt(max(len(self.graph.size) / len(self.capacity), 1))
        limits = Limits.of(self.capacity, stiffness * worth / self._units, _HIGHEST_PRICE * worth)
        distance = self.distance + detour * np.maximum(self.distance - self.most_hops, 0)
        return limits._replace(hops=Hops.of_stars(distance))

    def _legalised(self, assignment: Assignment, price: Reals, random: Random) -> Placed:
        """Single cells move, at rising tolls, until every limit is kept or none helps."""
        first_heat, last_heat = (heat * self._heat for heat in _LAST_COOLING)
        cooling = Cooling(self.sweeps, first_heat, last_heat, _PRICE_RATE)
        for number in range(1, _LEGALISINGS + 1):
            limits = self._limits(self.detour * _DETOUR_RISE**number)
            limits.price[:] = price
            limits.toll[:] = _TOLL * self._weight / self._units
            state = start_state(self.graph, assignment, len(self.capacity))
            anneal(self.graph, self._objective, state, limits, cooling, random)
            refine(self.graph, self._objective, state, limits, random, passes=2, repairs=_REPAIRS)
            assignment = prune_copies(self.graph, assignment)
            placed = self._measured(assignment, price)
            if not placed.overload:
                break
        return placed

    def _measured(self, assignment: Assignment, price: Reals) -> Placed:
        graph, chips = self.graph, len(self.capacity)
        state = start_state(graph, assignment, chips)
        nets, importer = Assignment(state.importing, graph.driver).matrix(chips).nonzero()
        hops = self.distance[assignment.home[graph.driver[nets]], importer]
        overload = np.maximum(state.used - self.capacity, 0).sum() + (hops > self.most_hops).sum()
        return Placed(int(overload), int(hops @ graph.weight[nets]), assignment, price)
