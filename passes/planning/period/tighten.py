"""Refits a design to its devices, for a shorter period and then for fewer wires.

Each round gives the edges of the slowest paths an *urgency*, a cost for crossing, which fades
unless they stay slow. The weight of all those costs follows whether the result still fits.
"""

from dataclasses import dataclass, replace
from functools import partial
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Indices, Reals
from passes.partitioning.state import start_state
from passes.planning.fitting import Attempt
from passes.planning.period.keeper import Keeper
from passes.planning.plan import Plan
from passes.planning.request import Request
from passes.runtime.randomness import offspring
from passes.timing.blame import blame_of_edges
from passes.timing.model import Placed, TimingModel
from passes.timing.paths import Paths

DIGITS = 9  # of a period; sums of delays differ in later ones
WIDTH = 2  # attempts a round; fixed, so that the result does not depend on the cores
_FIRST_HEAT, _LAST_HEAT = 0.55, 0.1
_SWEEP_SHARE = 0.2  # many short attempts learn more of the paths than a few long ones
# An edge is urgent for its blame, which finds where slow paths can be moved most cheaply, and for
# its lack of slack, which keeps other paths from becoming as slow. These are in pins, and were
# chosen on sequential circuits whose boards are full.
_BLAME_COST, _NEARNESS_COST = 14.0, 1.0
_SOFTNESS, _REACH = 0.5, 1.5  # of blame and of nearness, in crossings
_FADE = 0.88
_LEAST_URGENCY = 0.05  # less is not worth a refiner's time
_BOLDER, _MORE_TIMID, _BOLDEST = 1.4, 0.75, 20.0
_PATIENCE = 3  # rounds in a row with no gain
_FAR_OVER = 2  # CLBs and pins for each device
_OVERLOAD_WORTH = 0.01  # of the period, for each unit, in choosing where to go on from


class Rated(NamedTuple):
    period: float
    wires: int
    attempt: Attempt

    @classmethod
    def of(cls, request: Request, attempt: Attempt) -> "Rated":
        graph, plan = request.problem.graph, attempt.plan
        importers = start_state(graph, plan.assignment, len(plan.types)).importers
        wires = np.count_nonzero(importers > (graph.driver == NONE))
        return cls(round(request.period_of(plan), DIGITS), int(wires), attempt)

    def rank(self) -> tuple[float, int]:
        """Less is better."""
        return self.period, self.wires


@dataclass
class Tightener(Keeper[Rated]):
    """Keeps the best legal plan within a budget, of all that it sees."""

    urgency: Reals | None = None  # under which the best plan was found

    @property
    def period(self) -> float:
        return self.best.period if self.best else inf

    def offer(self, rated: Rated, urgency: Reals | None = None) -> None:
        is_better = self.best is None or rated.rank() < self.best.rank()
        if is_better and self.is_within_budget(rated.attempt):
            self.best, self.urgency = rated, urgency

    def shorten(self, start: Attempt, rounds: int, goal: float) -> None:
        """Seek ever shorter periods, down to `goal`."""
        current = Rated.of(self.request, start)
        self.offer(current)
        blame, nearness = np.zeros((2, len(self.request.timing.graph.source)))
        boldness, misses = 1.0, 0
        for number in range(rounds):
            if self.period <= goal or self.is_late:
                break
            timing = self.request.timing
            new_blame, new_nearness = slow_edges(
                timing, timing.placed(current.attempt.plan.assignment)
            )
            blame += (1 - _FADE) * (new_blame - blame)
            nearness += (1 - _FADE) * (new_nearness - nearness)
            urgency = boldness * urgency_of(blame, nearness)
            heat = _FIRST_HEAT + (_LAST_HEAT - _FIRST_HEAT) * number / rounds
            to_beat = self.period
            # Insisting is slow, so after a few vain tries only some rounds do.
            insists = misses < _PATIENCE or number % _PATIENCE == 0
            insistence = self.request.effort.insistence * insists
            current = self._round(current, urgency, heat, (to_beat, 0), insistence)
            misses = 0 if self.period < to_beat else misses + 1
            if self.best and _is_far_over(current.attempt.plan):
                current = self.best
                boldness *= _MORE_TIMID
            elif current.period >= to_beat:
                boldness = min(boldness * _BOLDER, _BOLDEST)
            elif self.period == to_beat:  # it was faster, and did not fit
                boldness *= _MORE_TIMID

    def save_wires(self, rounds: int) -> None:
        """Seek fewer wires at the best period, with ever less of the urgency that reached it."""
        assert self.best is not None
        urgency = np.zeros(len(self.request.timing.graph.source))
        if self.urgency is not None:
            urgency = self.urgency
        for _ in range(rounds):
            if self.is_late:
                break
            result = self._round(self.best, urgency, _FIRST_HEAT, self.best.rank())
            urgency = urgency * (_BOLDER if result.period > self.period else _MORE_TIMID)

    def _round(
        self,
        current: Rated,
        urgency: Reals,
        heat: float,
        to_beat: tuple[float, int],
        insistence: int = 0,
    ) -> Rated:
        """The most promising of a few attempts.

        Repairs take most of an attempt's time, so only a plan that beats a rank gets them.
        """
        request, fitter = self.request, self.request.fitter()
        urgent = urgent_pairs(request.timing, urgency)
        fitter = replace(fitter, sweeps=ceil(fitter.sweeps * _SWEEP_SHARE), urgent=urgent)
        anneal = partial(fitter.annealed, current.attempt.as_start, (heat,))
        attempts = request.pool.map(anneal, offspring(self.random, WIDTH))
        annealed = [Rated.of(request, attempt) for attempt in attempts]
        hopeful = [rated.attempt for rated in annealed if rated.rank() < to_beat]
        repaired = replace(fitter, insistence=insistence).repaired
        attempts = request.pool.map(repaired, hopeful, offspring(self.random, len(hopeful)))
        results = [rated for rated in annealed if rated.rank() >= to_beat]
        results += [Rated.of(request, attempt) for attempt in attempts]
        for rated in results:
            self.offer(rated, urgency)
        return min(results, key=_promise)


def _is_far_over(plan: Plan) -> bool:
    return plan.overload > _FAR_OVER * (1 + len(plan.types))


def _promise(rated: Rated) -> float:
    return rated.period * (1 + _OVERLOAD_WORTH * rated.attempt.plan.overload)


def urgency_of(blame: Reals, nearness: Reals) -> Reals:
    return _BLAME_COST * np.sqrt(blame) + _NEARNESS_COST * nearness


def urgent_pairs(timing: TimingModel, urgency: Reals) -> tuple[Indices, Indices, Reals]:
    return timing.cell_pairs(urgency * (urgency > _LEAST_URGENCY))


def slow_edges(timing: TimingModel, placed: Placed) -> tuple[Reals, Reals]:
    """Each edge's blame, and its nearness: 1 on the slowest path, 0 where it may well cross."""
    paths, crossing = Paths(placed.graph), max(timing.crossing, 1e-9)
    of_copies = blame_of_edges(paths, _SOFTNESS * crossing)[: len(placed.edge)]
    blame = np.bincount(placed.edge, of_copies, len(timing.graph.source)).astype(np.float64)
    through = timing.worst_copies(placed, paths.longest_through_edges())
    slack = through.max(initial=0) - through
    return blame, np.clip(1 - slack / (_REACH * crossing), 0, 1) ** 2
