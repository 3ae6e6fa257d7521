"""The search for cheaper devices that maps the design anew with each cut.

It keeps a few overfull boards that would be cheaper than the best, called *leads*. Each round works
on the most promising lead, and starts another: from that lead with more devices, from the best
board with fewer, or from nothing.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from math import inf
from typing import NamedTuple

import numpy as np

from passes.packing.problem import Problem
from passes.planning.carry_over import carried_over
from passes.planning.cost.mixes import carry_over, cheaper_mixes, mix_of, room_by_pins
from passes.planning.cost.search import FULL_PINS, RENT
from passes.planning.fitting import Attempt, Start
from passes.planning.plan import COST_TOLERANCE, Plan
from passes.planning.remapping.closing import ProblemOf
from passes.planning.remapping.opening import loose_luts
from passes.planning.remapping.recutting import Recut, Recutter
from passes.planning.request import Request
from passes.runtime.progress import Progress
from passes.runtime.randomness import offspring, seeded

_WIDTH = 2  # attempts a round; fixed, so that the result does not depend on the cores
_LEADS = 3
_SHARES, _FRESH_CUTS = (1.3, 2.0, 3.5, inf), 2  # see `Recutter.attempt`
# The chance that a new lead starts from nothing. With more devices, it takes longer to catch up.
_FRESH, _FEW_DEVICES = 0.6, 8
# The share of the best cost that a start from nothing tries to save, and the most at first.
_FRESH_STEP, _BOLDEST_STEP = 0.06, 0.22
_SPARE_STEP = 0.3  # the share of its spare pins' worth that a start from the best board tries
_OVERLOAD_COST = 3.0  # a lead that lacks 1% of its pins is expected to end this many % dearer
_PROGRESS, _STALL_COST = 0.8, 0.03  # a round that leaves more of the overload counts against it
_HOPE, _PATIENCE = 1.05, 3  # a lead is dropped if it looks this much too dear, or stalls so often
# An effort goes on after a round with no gain and no lead once for so many of its rounds, and twice
# more where pins decide, since attempts differ far more there.
_ROUNDS_AN_IDLE_ONE = 10
_HOPELESS = 1.2  # an effort ends with a round whose attempts all look this much too dear
_NEAR_MISS = 12  # pins; with more, a lead will not fit after one more attempt


class _Job(NamedTuple):
    problem: Problem
    start: Start
    shares: tuple[float, ...] = ()


@dataclass
class _Lead:
    recut: Recut
    stalls: int = 0

    @property
    def plan(self) -> Plan:
        return self.recut.attempt.plan

    @property
    def expected_cost(self) -> float:
        pins = self.plan.catalogue.pins[self.plan.types].sum()
        return float(self.plan.cost * (1 + _OVERLOAD_COST * self.plan.overload / pins))

    @property
    def device_cost(self) -> float:
        return self.plan.cost / len(self.plan.types)

    def learn(self, result: Recut) -> None:
        overload = result.attempt.plan.overload
        self.stalls = 0 if overload < _PROGRESS * self.plan.overload else self.stalls + 1
        if overload <= self.plan.overload:
            self.recut = result


@dataclass
class RecutSearch:
    """It can be run again with more effort, and then goes on from its leads."""

    problem_of: ProblemOf
    progress: Progress
    deadline: float
    # Starts from nothing take these mappings in turn. None stands for that of the best board.
    mappings: Iterator[Problem | None]
    leads: list[_Lead] = field(default_factory=list)  # the most promising first
    rounds_done: int = 0

    def cheapest(self, request: Request, plan: Plan) -> Recut:
        """The cheapest legal board that is found, or else the given plan, which may be overfull."""
        best, rounds = Recut(request.problem, Attempt(plan)), request.effort.recuts
        if request.interruption.has_come or not loose_luts(request.problem):
            return best
        fitter = replace(request.fitter(), insistence=request.effort.insistence)
        attempt = Recutter(fitter, request.delays_with_links, self.problem_of).attempt
        random = seeded(request.seed, rounds)
        cost, generator = plan.cost if plan.legal() else inf, np.random.default_rng(random)
        idle, earlier = -1, cost
        with request.interruption.ends_step(self.progress, lambda: cost < inf):
            for number in range(rounds):
                promise = min((lead.expected_cost for lead in self.leads), default=0.0)
                self._keep_leads_below(cost)
                idle = 0 if self.leads or cost < earlier else idle + 1
                earlier, is_roomy = cost, fitter.is_roomy(best.attempt.plan.types)
                if idle > rounds // _ROUNDS_AN_IDLE_ONE + 2 * is_roomy:
                    break
                if number and promise > _HOPELESS * cost:
                    break
                choice = _Choice(best, cost, generator, is_roomy, self.mappings)
                jobs = choice.jobs(self.leads, not self.rounds_done, number == rounds - 1)
                if not jobs or (time.monotonic() > self.deadline and cost < inf):
                    break
                self.rounds_done += 1
                randoms = offspring(random, len(jobs))
                results = request.pool.map(attempt, *zip(*jobs, strict=True), randoms)
                for job, result in zip(jobs, results, strict=True):
                    self._learn(job, result)
                    legal = result.attempt.plan.legal()
                    if legal and legal.cost < cost - COST_TOLERANCE:
                        best, cost = Recut(result.problem, Attempt(legal)), legal.cost
                        self.progress.detail(f"cost {cost:.2f} on {len(legal.types)} devices")
        return best

    def _learn(self, job: _Job, result: Recut) -> None:
        if self.leads and job.start.plan is self.leads[0].plan:
            self.leads[0].learn(result)
        else:
            self.leads.append(_Lead(result))

    def _keep_leads_below(self, cost: float) -> None:
        leads = [lead for lead in self.leads if lead.plan.cost < cost - COST_TOLERANCE]
        leads = [lead for lead in leads if lead.expected_cost < _HOPE * cost]
        leads = [lead for lead in leads if lead.stalls < _PATIENCE]
        leads.sort(key=lambda lead: lead.expected_cost * (1 + _STALL_COST * lead.stalls))
        self.leads = leads[:_LEADS]


class _Choice(NamedTuple):
    """Chooses what a round tries."""

    best: Recut
    cost: float  # infinite until the best board is legal
    generator: np.random.Generator
    is_roomy: bool
    mappings: Iterator[Problem | None]

    def jobs(self, leads: list[_Lead], is_first: bool, is_last: bool) -> list[_Job]:
        jobs = []
        for lead in leads[:1]:
            if not (is_last and lead.plan.overload > _NEAR_MISS):
                jobs.append(_Job(lead.recut.problem, lead.recut.attempt.as_start))
            # A lead that is far below the best board may well fit a few more devices.
            gap = max(lead.expected_cost - lead.plan.cost, 0) * (1 if is_last else 0.5)
            budget = lead.plan.cost + max(gap, lead.device_cost) + COST_TOLERANCE
            is_far_below = lead.plan.cost + lead.device_cost < self.cost - COST_TOLERANCE
            if is_far_below and not is_first and (start := self._start_from(lead.recut, budget)):
                jobs.append(_Job(lead.recut.problem, start))
        while len(jobs) < _WIDTH and (job := self._new_job(is_first, bool(jobs))):
            jobs.append(job)
        return jobs

    def _new_job(self, is_first: bool, may_be_fresh: bool) -> _Job | None:
        plan = self.best.attempt.plan
        fresh_chance = _FRESH * min(_FEW_DEVICES / len(plan.types), 1)
        is_fresh = may_be_fresh and self.generator.random() < fresh_chance
        spare = max(1 - (plan.pin_share / FULL_PINS) ** RENT, 0)
        step = _FRESH_STEP if is_fresh else _SPARE_STEP * spare
        if is_first and self.is_roomy:
            is_fresh, step = True, min(max(spare, _FRESH_STEP), _BOLDEST_STEP)
        if not (start := self._start_from(self.best, self.cost * (1 - step))):
            return None
        if not is_fresh:
            return _Job(self.best.problem, start)
        assert start.assignment is not None
        problem = next(self.mappings) or self.best.problem
        placed = carried_over(problem, self.best.problem, start.assignment, len(start.types))
        shares = self.generator.choice(_SHARES, _FRESH_CUTS, replace=False)
        return _Job(problem, Start(start.types, placed), tuple(shares.tolist()))

    def _start_from(self, source: Recut, budget: float) -> Start | None:
        """A board on those devices that promise the most room, of about a cost."""
        plan = source.attempt.plan
        near = mix_of(plan.types, plan.catalogue)
        mixes = cheaper_mixes(source.problem, plan.catalogue, near, budget, self.cost)
        if not len(mixes):
            return None
        room = room_by_pins(plan) * self.generator.normal(1, 0.04, len(near))
        promise = mixes @ room - 0.02 * room.mean() * np.abs(mixes - near).sum(axis=1)
        mix = tuple(mixes[promise.argmax()].tolist())
        return carry_over(source.problem, source.attempt, mix, self.generator)
