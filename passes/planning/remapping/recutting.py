"""One attempt at some devices, in which the logic is opened, cut as gates, and mapped again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil
from random import Random as Dice
from typing import NamedTuple

import numpy as np

from formats.errors import InputError
from formats.model.hypergraph import NONE, Amounts, Hypergraph, Indices, row_of_each
from formats.model.timing_graph import Delays
from passes.packing.problem import Problem
from passes.partitioning.state import PINS, start_state
from passes.planning.fitting import Attempt, Fitter, Start
from passes.planning.plan import Plan
from passes.planning.remapping.closing import ProblemOf, Remapped, close_luts
from passes.planning.remapping.devices import FOR_AREA, DeviceMapper
from passes.planning.remapping.gate_fitting import GateCut, GateFitter
from passes.planning.remapping.opening import open_luts
from passes.planning.remapping.regrouping import regroup
from passes.planning.remapping.selecting import select_at_the_sources
from passes.runtime.randomness import Random

# The figures below were chosen on processors and hash cores that need 8 to 30 chips for their pins.
_SWEEP_SHARE = 0.5  # of the sweeps over LUTs. Rewriting more often pays better than longer cycles.
_PASSES, _PATIENCE = 6, 2  # of rewriting and refitting: at most, and in a row with no gain
_HEAT = 0.7
_SELECTING = 0.5  # the chance that a pass rewrites multiplexers too
_TOLERANCE = 5.0  # a pass that scores this much worse is still gone on from
_SLOW_GAIN, _REGION_TRIES = 2.0, 3  # a pass that gains less is followed by so many recut regions
_NEAR_MISS = 3
_AREA_REACH = 0.08  # of the logic; mapping the devices again cannot free more


class Recut(NamedTuple):
    problem: Problem
    attempt: Attempt


@dataclass(frozen=True)
class Recutter:
    fitter: Fitter  # for any mapping of the design
    delays: Delays
    problem_of: ProblemOf

    def attempt(
        self, problem: Problem, start: Start, shares: Sequence[float], random: Random
    ) -> Recut:
        """The design mapped and placed anew, perhaps overfull.

        With `shares`, it is first cut from nothing under each, and the best of those cuts is kept.
        """
        fitter, types = self.fitter.for_problem(problem), start.types
        assert start.assignment is not None
        plan = start.plan or fitter.measure(types, start.assignment)
        graph, limits = fitter.sized(types, plan)
        opened = open_luts(problem, _cell_sizes(graph), plan.assignment)
        quicker = replace(fitter, sweeps=ceil(_SWEEP_SHARE * fitter.sweeps))
        gates = GateFitter(quicker, limits, fitter.is_roomy(types))
        cut = gates.as_it_is(opened, limits.price if start.price is None else start.price)
        # The gates' sizes do not quite add up to those of their LUTs.
        error = (cut.used - start_state(graph, plan.assignment, len(types)).used)[:, :PINS]
        limits.capacity[:, :PINS] += error.sum(axis=0) // len(types) if shares else error
        fresh = [gates.afresh(opened, share, random) for share in shares]
        cut = min(fresh, key=lambda own: own.score) if fresh else gates.as_it_is(opened, cut.price)
        cut = _rewritten(cut, gates, random)
        try:
            closed = close_luts(cut.opened, len(types), self.delays, self.problem_of)
        except InputError:  # a constraint names a net that is gone
            return Recut(problem, Attempt(plan))
        fitter, plan = self._with_room_freed(*self._measured(closed, types), random)
        if not plan.is_allowed:  # a rule for a module covers its new LUTs too
            plan = fitter.repair(plan, cut.price, random)
        attempt = Attempt(plan, cut.price)
        # Moving LUTs cannot mend what moving gates could not, but the sizes were only estimates.
        if plan.overload > cut.overload * gates.is_roomy or 0 < plan.overload <= _NEAR_MISS:
            attempt = fitter.repaired(attempt, random)
        return Recut(fitter.problem, attempt)

    def _measured(self, mapped: Remapped, types: Indices) -> tuple[Fitter, Plan]:
        fitter = self.fitter.for_problem(mapped.problem)
        return fitter, fitter.measure(types, mapped.assignment)

    def _with_room_freed(self, fitter: Fitter, plan: Plan, random: Random) -> tuple[Fitter, Plan]:
        """A plan that is a little short of logic, with its devices mapped again for area."""
        logic = plan.packing.logic.sum()
        if not 0 < plan.excess[0] < _AREA_REACH * logic:
            return fitter, plan
        mapper = DeviceMapper(fitter.problem, plan, self.delays, self.problem_of)
        mapped = mapper.smaller(Dice(int(random[0])).choice(FOR_AREA))
        smaller = self._measured(mapped, plan.types) if mapped else None
        return smaller if smaller and smaller[1].packing.logic.sum() < logic else (fitter, plan)


def _rewritten(best: GateCut, gates: GateFitter, random: Random) -> GateCut:
    """The best cut of a few passes, each of which rewrites the logic at the cut and moves it."""
    current, stalls, dice = best, 0, Dice(int(random[0]))
    for number in range(_PASSES):
        if (number and not best.overload) or stalls == _PATIENCE:
            break
        opened = current.opened.copy()
        if dice.random() < _SELECTING:
            select_at_the_sources(opened.network)
        regroup(opened, dice)
        cut = gates.refit(opened, current.price, _HEAT * dice.uniform(0.5, 1.5), random)
        if cut.score < current.score + _TOLERANCE:
            current = cut
        has_idle_device = not current.used[:, PINS].all()
        if current.overload and (cut.score > best.score - _SLOW_GAIN or has_idle_device):
            current = gates.recut_regions(current, _REGION_TRIES, dice, random)
        stalls = stalls + 1 if current.score > best.score - 1 else 0
        best = min(best, current, cut, key=lambda own: (own.overload > 0, own.score))
    return best


def _cell_sizes(graph: Hypergraph) -> Amounts:
    """Each cell's size, with its half of what it shares with a partner."""
    sizes, net = graph.size.copy(), row_of_each(graph.reader_start)
    is_shared = (graph.driver[net] == NONE) & (graph.weight[net] == 0)
    np.add.at(sizes[:, 0], graph.readers[is_shared], graph.shared_size[net[is_shared]] // 2)
    return sizes
