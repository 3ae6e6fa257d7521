"""Makes a board faster within a cost.

With retiming, the registers are placed afresh for the current cut before each third of the rounds.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

from formats.model.assignment import Assignment
from formats.model.retiming import Retiming
from formats.model.timing_graph import Delays
from passes.packing.problem import Problem
from passes.planning.carry_over import carried_over
from passes.planning.cost.mixes import carry_over, cheaper_mixes, mix_of, room_by_pins
from passes.planning.fitting import Attempt, Start
from passes.planning.period.quicken import Quickener
from passes.planning.period.tighten import DIGITS, Tightener
from passes.planning.plan import COST_TOLERANCE, Plan
from passes.planning.request import Request
from passes.runtime.progress import Progress
from passes.runtime.randomness import seeded

_PHASES = 3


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
        best = Timed(round(request.period_of(plan), DIGITS), request.problem, plan)
        start, current, retiming = _widened(request, plan, budget), request, None
        for phase in range(_PHASES if self.retime else 1):
            if best.period <= self.goal or time.monotonic() > self.deadline:
                break
            assert start.assignment is not None
            placed = start.assignment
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
            random = seeded(request.seed, phase, int(100 * budget))
            kind = Quickener if current.links else Tightener
            tightener = kind(current, budget, random, self.deadline)
            measured = current.fitter().measure(start.types, placed)
            tightener.shorten(Attempt(measured, start.price), share, self.goal)
            if tightener.best is None:
                continue
            start = tightener.best.attempt.as_start._replace(plan=None)
            if tightener.period < best.period:
                best = Timed(tightener.period, current.problem, tightener.plan, retiming)
                self.progress.detail(f"period {best.period:g} at cost {best.plan.cost:.2f}")
        return best

    def _room(self, request: Request, plan: Plan, start: Start) -> float:
        """How much logic the uncut design may grow to."""
        catalogue = request.catalogue
        offered, logic = catalogue.logic[start.types].sum(), request.problem.whole.logic[0]
        return float(logic + 0.7 * max(offered - plan.packing.logic.sum(), 0))


def _widened(request: Request, plan: Plan, budget: float) -> Start:
    """The plan as a start on those devices within the budget that promise the most room."""
    catalogue, near = request.catalogue, mix_of(plan.types, request.catalogue)
    mixes = cheaper_mixes(request.problem, catalogue, near, budget, budget + 2 * COST_TOLERANCE)
    if not request.chooses_devices or not len(mixes):
        return Start(plan.types, plan.assignment)
    room = room_by_pins(plan)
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
