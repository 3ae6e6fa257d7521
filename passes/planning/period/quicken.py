"""Refits a multiplexed design to its devices, for fewer link cycles in each of its own.

A design cycle waits for its busiest wire, and for its longest chain of crossings. So each round
presses the chips that have the most nets for each pin, and gives the edges of the longest chains a
cost for crossing, which draws copies of logic towards the registers that read it. Every result is
judged by a real schedule.
"""

from dataclasses import replace
from functools import cached_property, partial
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Reals
from formats.model.timing_graph import CROSSING, INPUT, OUTPUT, timing_graph
from passes.planning.fitting import Attempt, Start
from passes.planning.period.keeper import Keeper
from passes.planning.period.tighten import DIGITS, slow_edges, urgency_of, urgent_pairs
from passes.planning.plan import Plan
from passes.planning.sharing.wiring import Pace, SharedWiring
from passes.planning.timing import problem_timing
from passes.runtime.randomness import Random, offspring
from passes.timing.model import Placed, TimingModel

# These were chosen on CPUs and hash cores that fill two to five iCE40s.
# Of each round's two attempts, one minds the wires more and one the chains, by these factors. The
# next round starts from the boldness of the better.
_STEPS, _FIRST_BOLDNESS, _BOLDNESS = (0.5, 2.0), 0.3, (0.05, 3.0)
# The load that is aimed at, over that of the busiest chip: in annealing, and then in repairs.
_PRESSURE, _EASING, _LEAST_PRESSED = 0.75, 1.15, 1.5
_UNEVENNESS = 1.3  # a chip with more than so many times the mean load counts as having that
_LOGIC_LOAD = 1.5  # that of the shared wires, over the same; the other wires are direct
_LEAST_LOAD, _MOST_LOAD = 2, 12
_FIRST_HEAT, _LAST_HEAT, _SWEEP_SHARE, _FADE = 0.55, 0.1, 0.2, 0.85
_REPAIRS = 2
_PATIENCE = 15  # rounds with no shorter period; `--period min` would run for many minutes more
_ASTRAY = 1.06  # a plan that is so much slower than the best is not gone on from
# A board that is all but full has no room for any of this, and every attempt ends far over. The
# search stops after so many rounds in a row whose plans are over by so much for each chip.
_MOST_WRECKS, _WRECKED = 3, 3
# In cycles of a plain link: a crossing, the soonest that one can begin, and an output's registers.
_CROSSING, _FIRST_START, _STEADYING = 1.3, 2.2, 2.0


class Paced(NamedTuple):
    pace: Pace
    attempt: Attempt  # whose plan is charged as any other is


def _is_wrecked(paced: Paced) -> bool:
    plan = paced.attempt.plan
    return plan.overload > _WRECKED * len(plan.types)


class Quickener(Keeper[Paced]):
    """Keeps the fastest legal plan within a budget, of all that it sees."""

    @property
    def period(self) -> float:
        return round(self.best.pace.period, DIGITS) if self.best else inf

    @property
    def _wiring(self) -> SharedWiring:
        assert isinstance(self.request.wiring, SharedWiring)
        return self.request.wiring

    @cached_property
    def _timing(self) -> TimingModel:
        wiring, cycle = self._wiring, self._wiring.settings.cycle
        graph = problem_timing(self.request.problem, wiring.settings.cautious.delays).graph
        nodes = wiring.domains.nodes
        for net, node in nodes.reads:
            if nodes.nodes[node][0] == OUTPUT and net in wiring.domains.steadied:
                graph.delay[node] += _STEADYING * cycle
        return self.request.timing._replace(
            graph=graph, crossing=(_CROSSING + wiring.settings.lag) * cycle
        )

    def shorten(self, start: Attempt, rounds: int, goal: float) -> None:
        """Seek ever shorter periods, down to `goal`."""
        current = self._paced(start)
        self._offer(current)
        slowness = np.zeros((2, len(self._timing.graph.source)))
        boldness, wrecks, last_gain = _FIRST_BOLDNESS, 0, 0
        for number in range(rounds):
            is_stuck = wrecks == _MOST_WRECKS or number - last_gain > _PATIENCE
            if self.period <= goal or self.is_late or is_stuck:
                break
            placed = self._placed(current.attempt.plan.assignment)
            slowness += (1 - _FADE) * (np.array(slow_edges(self._timing, placed)) - slowness)
            heat = _FIRST_HEAT + (_LAST_HEAT - _FIRST_HEAT) * number / rounds
            urgencies = [step * boldness * urgency_of(*slowness) for step in _STEPS]
            attempt = partial(self._attempt, current.attempt, heat)
            randoms = offspring(self.random, len(urgencies))
            results = list(self.request.pool.map(attempt, urgencies, randoms))
            to_beat = self.period
            for result in results:
                self._offer(result)
            last_gain = number if self.period < to_beat else last_gain
            wrecks = wrecks + 1 if all(_is_wrecked(result) for result in results) else 0
            better = int(np.argmin([result.pace.soft_period for result in results]))
            current = results[better]
            boldness = float(np.clip(boldness * _STEPS[better] ** 0.5, *_BOLDNESS))
            if self.best and current.pace.soft_period > _ASTRAY * self.best.pace.soft_period:
                current = self.best

    def _offer(self, paced: Paced) -> None:
        is_better = self.best is None or paced.pace < self.best.pace
        if is_better and self.is_within_budget(paced.attempt):
            self.best = paced

    def _paced(self, attempt: Attempt) -> Paced:
        return Paced(self._wiring.pace_of(attempt.plan) or Pace(inf, inf), attempt)

    def _attempt(self, start: Attempt, heat: float, urgency: Reals, random: Random) -> Paced:
        """Anneal under pressure, and then make room for the logic of a fast schedule."""
        plain, types = self.request.fitter(), start.plan.types
        busiest = self._busiest_load(start.plan)
        load = int(np.clip(round(_LOGIC_LOAD * busiest), _LEAST_LOAD, _MOST_LOAD))
        fitter = replace(
            plain,
            sweeps=ceil(plain.sweeps * _SWEEP_SHARE),
            urgent=urgent_pairs(self._timing, urgency),
            wiring=self._wiring.aiming(load, max(_PRESSURE * busiest, _LEAST_PRESSED)),
        )
        fresh = Start(types, start.plan.assignment, start.price)
        plan, price = fitter.annealed(fresh, (heat,), random)
        for _ in range(_REPAIRS):
            if plan.overload:  # with no pressure at all, ports would crowd back onto full chips
                eased = self._wiring.aiming(load, _EASING * self._busiest_load(plan))
                plan = replace(fitter, wiring=eased).repair(plan, price, random)
        return self._paced(Attempt(plain.measure(types, plan.assignment), price))

    def _busiest_load(self, plan: Plan) -> float:
        """The most nets that a chip has for each pin."""
        nets, pins = self._wiring.loads(plan)
        mean = nets.sum() / max(pins[nets > 0].sum(), 1)
        return max(float(min((nets / np.maximum(pins, 1)).max(), _UNEVENNESS * mean)), 1.0)

    def _placed(self, assignment: Assignment) -> Placed:
        """The paths of a placement, in which no crossing begins before a frame has."""
        placed = self._timing.placed(assignment)
        graph, settings = placed.graph, self._wiring.settings
        start = (_FIRST_START + settings.has_pad_registers) * settings.cycle
        crossings = np.flatnonzero(graph.kind == CROSSING)
        with_start = timing_graph(
            np.append(graph.kind, INPUT),
            np.append(graph.delay, start),
            np.append(graph.domain, NONE),
            np.append(graph.source, np.full(len(crossings), len(graph.kind))),
            np.append(graph.target, crossings),
            graph.setup,
        )
        return placed._replace(graph=with_start)
