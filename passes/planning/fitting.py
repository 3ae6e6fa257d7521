"""Tries to make a design fit one given set of devices."""

from dataclasses import dataclass, replace
from itertools import cycle
from math import ceil
from typing import NamedTuple, Self

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Amounts, Hypergraph, Indices, Reals, with_nets
from passes.packing.problem import LUT_WEIGHT, Problem
from passes.partitioning.clustering.contraction import contract, members_of
from passes.partitioning.plain.start import plain_start
from passes.partitioning.replicating.annealing import Cooling, anneal
from passes.partitioning.replicating.kway_fm import refine
from passes.partitioning.replicating.limits import Limits
from passes.partitioning.replicating.multilevel import Cycle, run_cycle
from passes.partitioning.replicating.priced_copies import with_priced_copies
from passes.partitioning.replicating.pruning import prune_copies
from passes.partitioning.state import PINS, Objective, State, start_state
from passes.planning.plan import Catalogue, Plan
from passes.planning.wiring import DIRECT, DirectWiring
from passes.runtime.randomness import Random
from passes.runtime.scale import LARGE

FRESH_HEATS = (1.0, 0.9, 0.7, 0.5, 0.3)  # of a thorough attempt from nothing
_TWO_LUTS = 2 * LUT_WEIGHT
# Costs are in pins. Each pair holds the figure for two LUTs, then that for a pin.
_STIFFNESS, _HIGHEST_PRICE, _TOLL = (0.2, 0.1), (8.0, 4.0), (2.0, 1.0)
_GROWTH_COST = 0.04  # of two LUTs
# A high cost on every pin finds the design's structure, but draws cells into a few overfull hubs.
_SHAPING_CYCLES, _LATER_PIN_COST = 2, 0.35
_CLUSTERS_FRESH, _CLUSTERS_AGAIN = 8, 3
_REPAIRS, _RECOPIES = 5, 2
_HUGE_PROGRESS = 0.5  # of a huge design's overload; a repair that leaves more is the last
_REPAIR_HEAT, _COLD, _REPAIR_PRICE_RATE = 0.25, 0.05, 0.2
# With this much more logic than the design has, pins decide, and copies by flow repay their time.
# With a tenth more, as on XC3000s, they did harm.
_ROOMY = 1.5
# There the coarse levels settle the shape, so they get most sweeps, and a fresh start more heat.
_ROOMY_SWEEPS, _ROOMY_GROWTH, _ROOMY_HEAT = 0.35, 0.8, 1.7
# Once it has a shape, cooler cycles and firmer limits keep the cells from falling back into hubs.
_ROOMY_STIFFNESS, _ROOMY_PRICE = 4.0, 2.0
# A near miss gets more repairs, under tolls that rise wherever it stays over. Cold ones move few
# cells, so the devices then pack as the sizes foretold.
_INSISTING_HEATS, _TOLL_RISE = (_REPAIR_HEAT, 0.0, 0.0), 1.5
_NEAR_MISS, _NEAR_EACH = 3.0, 0.5  # CLBs and pins over: on any board, and more for each device
_NEAR_FADE = 0.9  # with each repair
_WITHIN_REACH = 0.025  # of all the room on the board


def effort_share(problem: Problem) -> float:
    """The share of a preset's effort that a design gets. Every step of a large one takes longer."""
    return min(LARGE.searched_cells / max(len(problem.cells), 1), 1.0)


def is_huge(problem: Problem) -> bool:
    return len(problem.cells) > LARGE.probed_cells


class Start(NamedTuple):
    """Where an attempt begins. Without an assignment it begins from nothing."""

    types: Indices
    assignment: Assignment | None = None
    price: Reals | None = None
    plan: Plan | None = None  # of these types and this assignment, if it has been measured


class Attempt(NamedTuple):
    plan: Plan  # on the devices asked for, perhaps overfull
    price: Reals | None = None

    @property
    def as_start(self) -> Start:
        return Start(self.plan.types, self.plan.assignment, self.price, self.plan)


@dataclass(frozen=True)
class Fitter:
    problem: Problem
    catalogue: Catalogue
    replicates: bool
    sweeps: int
    wiring: DirectWiring = DIRECT
    insistence: int = 0  # the most repairs that a near miss gets, after the usual ones
    urgent: tuple[Indices, Indices, Reals] | None = None  # drivers, readers, and costs of parting

    def for_problem(self, problem: Problem) -> Self:
        return replace(self, problem=problem, wiring=self.wiring.for_problem(problem))

    def objective(self, pin_cost: float = _LATER_PIN_COST) -> Objective:
        return Objective(pin_cost, pin_cost, 0.0, _GROWTH_COST / _TWO_LUTS, self.replicates)

    def attempt(self, start: Start, heats: tuple[float, ...], random: Random) -> Attempt:
        """Try to fit the devices: a cycle for each heat, and then repairs while there is hope."""
        return self.repaired(self.annealed(start, heats, random), random)

    def annealed(self, start: Start, heats: tuple[float, ...], random: Random) -> Attempt:
        """The start after a cycle for each heat. A large design gets only the last cycles."""
        types, assignment, plan = start.types, start.assignment, start.plan
        if plan is None and assignment is not None:
            plan = self.measure(types, assignment)
        graph, limits = self._model(types, plan, start.price)
        assignment = None if assignment is None else self._grouped(graph, assignment)
        if self.is_large:
            heats = heats[-max(round(3 * effort_share(self.problem) ** 0.5), 1) :]
            assignment = assignment or plain_start(graph, limits.capacity[:, :PINS], random)
        assignment = self.cycled(graph, limits, assignment, heats, self.is_roomy(types), random)
        return Attempt(self.measure(types, self._ungrouped(assignment)), limits.price)

    def cycled(
        self,
        graph: Hypergraph,
        limits: Limits,
        assignment: Assignment | None,
        heats: tuple[float, ...],
        is_roomy: bool,
        random: Random,
    ) -> Assignment:
        """An assignment of any graph, or a new one, after a cycle for each heat."""
        shaping_cycles = _SHAPING_CYCLES if assignment is None else 0
        if is_roomy and not shaping_cycles:
            heats = heats[1:] or heats
            limits.stiffness[PINS] *= _ROOMY_STIFFNESS
            limits.highest_price[PINS] *= _ROOMY_PRICE
        for number, heat in enumerate(heats):
            is_shaping = number < shaping_cycles
            objective = self.objective(1.0) if is_shaping else self.objective()
            clusters = _CLUSTERS_FRESH if assignment is None else _CLUSTERS_AGAIN
            trip = Cycle(clusters, self.sweeps, heat, passes=1)
            if is_roomy:
                trip = trip._replace(
                    sweeps=ceil(_ROOMY_SWEEPS * self.sweeps),
                    heat=heat * _ROOMY_HEAT if is_shaping else heat,
                    sweep_growth=_ROOMY_GROWTH,
                )
            parents = [] if assignment is None else [assignment]
            assignment = run_cycle(graph, objective, limits, trip, random, *parents)
            if is_roomy and number + 1 < len(heats):
                assignment = with_priced_copies(
                    graph, objective, limits, assignment, random, keeps_exports=number > 0
                )
        assert assignment is not None
        return assignment

    def repaired(self, attempt: Attempt, random: Random) -> Attempt:
        """The least overfull of a plan and its repairs."""
        plan, price = attempt
        best = plan
        for _ in range(_RECOPIES * self.is_roomy(plan.types)):
            plan = self.repair(plan, price, random, recopies=True)
            if plan.overload > best.overload:
                break
            if not self._is_worth_repairing(best := plan, 0):
                break
        plan = best
        for repair in range(_REPAIRS):
            if not self._is_worth_repairing(plan, repair) or self._insists_on(plan, 0):
                break
            plan = self.repair(plan, price, random)
            is_stuck = self.is_huge and plan.overload > _HUGE_PROGRESS * best.overload
            best = min(best, plan, key=lambda candidate: candidate.overload)
            if is_stuck:
                break
        return self._insisted(Attempt(best, price), random)

    def _insists_on(self, plan: Plan, repairs: int) -> bool:
        reach = (_NEAR_MISS + _NEAR_EACH * len(plan.types)) * _NEAR_FADE**repairs
        is_near = 0 < plan.overload <= max(reach, 1)
        return is_near and repairs < self.insistence and not self.is_large

    def _insisted(self, attempt: Attempt, random: Random) -> Attempt:
        """The least overfull of a near miss and its further repairs."""
        plan, price = attempt
        best, rise = plan, np.ones(1)
        for repair, heat in enumerate(cycle(_INSISTING_HEATS)):
            if not self._insists_on(best, repair):
                break
            graph, limits = self._model(plan.types, plan, price)
            state = start_state(graph, self._grouped(graph, plan.assignment), len(plan.types))
            rise = np.where(limits.excess(state) > 0, _TOLL_RISE * rise, rise)
            limits.toll[:] = rise * _per_column(graph, _TOLL)
            settled = self._settled(graph, limits, state, heat, random)
            plan = self.measure(plan.types, self._ungrouped(settled))
            price = limits.price
            best = min(best, plan, key=lambda candidate: candidate.overload)
        return Attempt(best, attempt.price)

    @property
    def is_large(self) -> bool:
        return effort_share(self.problem) < 1

    @property
    def is_huge(self) -> bool:
        return is_huge(self.problem)

    def is_roomy(self, types: Indices) -> bool:
        """Whether the devices have so much logic to spare that copies are chosen by flow."""
        has_room = self.catalogue.logic[types].sum() > _ROOMY * self.problem.whole.logic[0]
        is_direct = type(self.wiring) is DirectWiring  # or multiplexers take that logic
        return bool(has_room and is_direct and self.replicates and not self.is_large)

    def _is_worth_repairing(self, plan: Plan, repairs: int) -> bool:
        """Whether a plan is so nearly legal that one more repair may do.

        In a large design a repair is dear, and single cells seldom save many pins.
        """
        count, hope = len(plan.types), 0.6**repairs
        if self.is_large and plan.excess[PINS] > (4 + count) * hope:
            return False
        room = (self.catalogue.pins[plan.types] + self.catalogue.logic[plan.types]).sum()
        if self.is_roomy(plan.types):
            room = self.catalogue.pins[plan.types].sum()
        reach = (4 + _WITHIN_REACH * room) * hope + 3 * (repairs == 0) * count
        return bool(0 < plan.overload <= reach)

    def measure(self, types: Indices, assignment: Assignment) -> Plan:
        return self.wiring.charged(Plan.measure(self.problem, self.catalogue, types, assignment))

    def legal(self, plan: Plan) -> Plan | None:
        return plan.legal()

    def _grouped(self, graph: Hypergraph, assignment: Assignment) -> Assignment:
        """A new assignment of the graph's cells, which keeps the rules."""
        group = self.problem.group
        members = np.arange(len(assignment.home)) if group is None else members_of(group)
        result = assignment.select(np.pad(members, (0, len(graph.size) - len(members))))
        single = np.flatnonzero(~graph.copyable | (graph.fixed != NONE))
        home = np.where(graph.fixed == NONE, result.home, graph.fixed)[single]
        result.holders[single], result.home[single] = Assignment.of_blocks(
            home, 64 * result.holders.shape[1]
        )
        return result

    def _ungrouped(self, assignment: Assignment) -> Assignment:
        group = self.problem.group
        return assignment.select(np.arange(len(self.problem.cells)) if group is None else group)

    def repair(
        self,
        plan: Plan,
        price: Reals | None,
        random: Random,
        heat: float = _REPAIR_HEAT,
        recopies: bool = False,
    ) -> Plan:
        """Move single cells to remove a plan's overload.

        With no heat, only moves that help are made. If it `recopies`, flows first choose copies.
        """
        graph, limits = self._model(plan.types, plan, price)
        start = self._grouped(graph, plan.assignment)
        assignment = self.tolled(graph, limits, start, recopies, random, heat)
        return self.measure(plan.types, self._ungrouped(assignment))

    def tolled(
        self,
        graph: Hypergraph,
        limits: Limits,
        assignment: Assignment,
        recopies: bool,
        random: Random,
        heat: float = _REPAIR_HEAT,
    ) -> Assignment:
        """An assignment of any graph, after single moves under a toll on each unit of overload."""
        limits.toll[:] = _per_column(graph, _TOLL)
        if recopies:
            assignment = with_priced_copies(
                graph, self.objective(), limits, assignment, random, keeps_exports=True
            )
        state = start_state(graph, assignment, len(limits.capacity))
        return self._settled(graph, limits, state, heat, random)

    def _settled(
        self, graph: Hypergraph, limits: Limits, state: State, heat: float, random: Random
    ) -> Assignment:
        schedule = Cooling((10 + self.sweeps // 2) * (heat > 0), heat, _COLD, _REPAIR_PRICE_RATE)
        anneal(graph, self.objective(), state, limits, schedule, random)
        refine(graph, self.objective(), state, limits, random, passes=1, repairs=4)
        return prune_copies(graph, state.assignment)

    def sized(self, types: Indices, plan: Plan | None) -> tuple[Hypergraph, Limits]:
        """The problem's graph and the devices' limits, in sizes that a plan has corrected."""
        problem = self.problem
        graph = problem.sized_graph(plan.packing if plan else problem.whole)
        graph = self.wiring.weighted(graph, problem.nets)
        graph.size[[local.cell for local in problem.local]] = 0  # the packing's correction has them
        room = self.catalogue.room[types]
        room[:, 0] = self._logic_limits(types)
        room -= self.catalogue.reserved_on(len(types))
        estimate = start_state(graph, plan.assignment, len(types)).used if plan else room
        sizes = problem.capacities(
            room[:, :PINS], plan.packing if plan else None, estimate[:, :PINS]
        )
        stiffness = _per_column(graph, (_STIFFNESS[0] / _TWO_LUTS, _STIFFNESS[1]))
        pins = self.wiring.pin_capacities(room[:, PINS], plan, estimate[:, PINS])
        capacity = np.column_stack([sizes, pins])
        return graph, Limits.of(capacity, stiffness, _per_column(graph, _HIGHEST_PRICE))

    def _model(
        self, types: Indices, plan: Plan | None, price: Reals | None
    ) -> tuple[Hypergraph, Limits]:
        problem, (graph, limits) = self.problem, self.sized(types, plan)
        if price is not None:
            limits.price[:] = price
        if self.urgent:
            driver, reader, urgency = self.urgent
            graph = with_nets(graph, driver, reader[:, None], urgency=urgency)
        graph, limits = self._extended(graph, limits)
        if problem.group is not None:
            added = np.arange(len(graph.size) - len(problem.group)) + problem.group.max() + 1
            graph = contract(graph, np.append(problem.group, added).astype(np.int32))
        return graph, limits

    def _extended(self, graph: Hypergraph, limits: Limits) -> tuple[Hypergraph, Limits]:
        """A kind of fitter may add fixed cells, after the problem's own."""
        return graph, limits

    def _logic_limits(self, types: Indices) -> Amounts:
        """The general logic that each device may hold.

        Under a lower limit on use, less room for each device makes all of them fill alike.
        """
        most, fewest = self.catalogue.logic[types], self.catalogue.least_logic[types]
        share = 1.04 * self.problem.whole.logic[0] / most.sum() if fewest.any() else 1.0
        limits = np.clip(np.ceil(most * share), np.minimum(fewest + 2, most), most)
        return np.array(limits, np.int64)


@dataclass(frozen=True)
class GivenFitter(Fitter):
    """For devices that may not be changed."""

    def legal(self, plan: Plan) -> Plan | None:
        return plan if plan.is_allowed and not plan.overload else None


def _per_column(graph: Hypergraph, figures: tuple[float, float]) -> list[float]:
    return [*[figures[0] / _TWO_LUTS] * graph.size.shape[1], figures[1]]
