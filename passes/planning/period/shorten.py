"""Makes a board faster within a cost.

Each round gives the edges of the slowest paths a cost for crossing, which fades unless they stay
slow, and refits the design. The weight of all those costs follows whether the result still fits.
With retiming, the registers are placed afresh for the current cut before each third of the rounds.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import Reals
from formats.model.retiming import Retiming
from formats.model.timing_graph import Delays
from passes.packing.problem import Problem
from passes.planning.carry_over import carried_over
from passes.planning.cost.mixes import carry_over, cheaper_mixes, mix_of
from passes.planning.fitting import Attempt, Start
from passes.planning.plan import COST_TOLERANCE, Plan
from passes.planning.request import Request
from passes.runtime.progress import Progress
from passes.runtime.randomness import offspring, seeded
from passes.timing.paths import Paths

_WIDTH = 2  # attempts a round; fixed, so that the result does not depend on the cores
_PHASES = 3
_REACH, _FADE, _STEP = 1.5, 0.92, 0.5  # the reach is in crossings
_HEAT, _SWEEP_SHARE = 0.45, 0.3
_ROOM_POWER = 1.5  # the logic that a device holds grows as about this power of its pins


# From a problem, its cut, the delays, a goal and the most logic: the moves, and the new problem.
Retimer = Callable[[Problem, Assignment, Delays, float, float], tuple[Retiming | None, Problem]]


class Timed(NamedTuple):
    period: float
    problem: Problem
    plan: Plan
    retiming: Retiming | None = None


@dataclass(frozen=True)
class PeriodShortener:
    goal: float  # a period that is short enough
    retime: Retimer | None  # None if registers must stay where they are
    progress: Progress
    deadline: float = inf

    def run(self, request: Request, plan: Plan, budget: float, rounds: int) -> Timed:
        """The fastest plan found within the budget, starting from a legal one that is within it."""
        best = Timed(request.period_of(plan), request.problem, plan)
        start, current, retiming = _widened(request, plan, budget), request, None
        for phase in range(_PHASES if self.retime else 1):
            if best.period <= self.goal or time.monotonic() > self.deadline:
                break
            assert start.assignment is not None
            if self.retime:
                placed = carried_over(
                    request.problem, current.problem, start.assignment, len(start.types)
                )
                room = self._room(request, plan, start)
                retiming, problem = self.retime(
                    request.problem, placed, request.delays, self.goal, room
                )
                placed = carried_over(problem, current.problem, start.assignment, len(start.types))
                start, current = (
                    start._replace(assignment=placed),
                    replace(request, problem=problem),
                )
            share = rounds // _PHASES if self.retime else rounds
            period, found, start = self._tighten(current, start, budget, share, phase)
            if found and period < best.period:
                best = Timed(period, current.problem, found, retiming)
                self.progress.detail(f"period {period:g} at cost {found.cost:.2f}")
        return best

    def _room(self, request: Request, plan: Plan, start: Start) -> float:
        """How much logic the uncut design may grow to."""
        catalogue = request.catalogue
        offered, logic = catalogue.logic[start.types].sum(), request.problem.whole.logic[0]
        return float(logic + 0.7 * max(offered - plan.packing.logic.sum(), 0))

    def _tighten(
        self, request: Request, start: Start, budget: float, rounds: int, phase: int
    ) -> tuple[float, Plan | None, Start]:
        """The best legal plan with its period, and where to go on from."""
        assert start.assignment is not None
        fitter, random = request.fitter(), seeded(request.seed, phase, int(100 * budget))
        fitter = replace(fitter, sweeps=int(fitter.sweeps * _SWEEP_SHARE))
        attempts = [Attempt(fitter.measure(start.types, start.assignment), start.price)]
        urgency, boldness = np.zeros(len(request.timing.graph.source)), 1.0
        best: tuple[float, Plan | None, Start] = (inf, None, start)
        for number in range(rounds + 1):
            periods = [request.period_of(attempt.plan) for attempt in attempts]
            for period, (plan, price) in zip(periods, attempts, strict=True):
                if (
                    period < best[0]
                    and (legal := fitter.legal(plan))
                    and legal.cost <= budget + COST_TOLERANCE
                ):
                    best = (period, legal, Start(plan.types, plan.assignment, price))
            if number == rounds or best[0] <= self.goal or time.monotonic() > self.deadline:
                break
            plan, price = min(
                zip(attempts, periods, strict=True),
                key=lambda a: a[1] * (1 + 0.01 * a[0].plan.overload),
            )[0]
            boldness = min(boldness * (0.8 if plan.overload else 1.15), 4.0)
            urgency = _FADE * urgency + _STEP * _criticality(request, plan.assignment)
            costs = boldness * urgency
            timed = replace(fitter, urgent=request.timing.cell_pairs(costs * (costs > 0.02)))
            start = Start(plan.types, plan.assignment, price)
            heats = [(_HEAT * (1.2 - number / rounds),)] * _WIDTH
            attempts = list(
                request.pool.map(timed.attempt, [start] * _WIDTH, heats, offspring(random, _WIDTH))
            )
        return best if best[1] else (inf, None, start)


def _criticality(request: Request, assignment: Assignment) -> Reals:
    """How critical each edge is: 1 on the slowest path, 0 where more crossings would not matter."""
    placed = request.timing.placed(assignment)
    through = request.timing.worst_copies(placed, Paths(placed.graph).longest_through_edges())
    slack = through.max(initial=0) - through
    nearness: Reals = np.clip(1 - slack / max(_REACH * request.timing.crossing, 1e-9), 0, 1) ** 2
    return nearness


def _widened(request: Request, plan: Plan, budget: float) -> Start:
    """The plan as a start on those devices within the budget that promise the most room."""
    catalogue, near = request.catalogue, mix_of(plan.types, request.catalogue)
    mixes = cheaper_mixes(request.problem, catalogue, near, budget, budget + 2 * COST_TOLERANCE)
    if not request.chooses_devices or not len(mixes):
        return Start(plan.types, plan.assignment)
    by_pins = plan.packing.logic.mean() * (catalogue.pins / max(plan.pins.mean(), 1)) ** _ROOM_POWER
    room = np.minimum(catalogue.logic, by_pins)
    promise = mixes @ room - 0.03 * room.mean() * np.abs(mixes - near).sum(axis=1)
    mix, generator = (
        tuple(mixes[promise.argmax()].tolist()),
        np.random.default_rng(seeded(request.seed)),
    )
    start = carry_over(request.problem, Attempt(plan), mix, generator)
    if mix == near:
        return start
    settled = request.fitter().attempt(start, (0.8, 0.5, 0.35), seeded(request.seed))
    return Start(settled.plan.types, settled.plan.assignment, settled.price)
