"""The default search for the cheapest board.

First it measures how much of this design one device of each type can hold, pins considered. Then it
descends, briefly from each of the best types and at length from the best board: each round tries
cheaper mixes near the best board, preferring those that promise the most room, and keeps working on
the attempt that came closest.
"""

from collections import Counter
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import Indices, Reals
from passes.planning.cost.incumbent import Incumbent
from passes.planning.cost.mixes import Mix, carry_over, cheaper_mixes, mix_of, shelf_of, types_of
from passes.planning.effort import SearchEffort
from passes.planning.fitting import FRESH_HEATS, Attempt, Fitter, Start
from passes.planning.plan import COST_TOLERANCE, Plan
from passes.runtime.progress import Progress
from passes.runtime.randomness import seeded

_WIDTH = 2  # attempts a round; fixed, so that the result does not depend on the cores
RENT = 2.5  # devices needed grow as about this power of the shortage of pins
FULL_PINS = 0.97  # the share of all pins that a legal board can be expected to use
_PROBE_HEATS, _PROBE_STEPS = (1.0, 0.8, 0.5), 12
_HOPELESS = 5.0  # a shortage at which a huge design would take scores of devices, and hours
_FEW_DEVICES = 8  # up to here, or on a pin-limited board, starting again is as good as any move
_PATIENCE = 6
_LANES, _OFF_LANE = 3, 0.85  # types that get a descent of their own; what other types count there


class _Probe(NamedTuple):
    room: float  # CLBs of the design that one device holds
    attempt: Attempt | None


def search_mixes(
    fitter: Fitter, effort: SearchEffort, seed: int, pool: Executor, incumbent: Incumbent
) -> None:
    """Offers every legal board that it finds to `incumbent`."""
    catalogue = fitter.catalogue
    probe_of = partial(_probe, fitter, seed, incumbent)
    if fitter.is_huge:
        probes = _few_probes(fitter, probe_of, pool)
    else:
        probes = list(pool.map(probe_of, range(len(catalogue.cost))))
    attempts = {kind: probe.attempt for kind, probe in enumerate(probes) if probe.attempt}
    for attempt in attempts.values():
        incumbent.offer(attempt.plan)
    if fitter.is_huge and incumbent.best is None:
        return  # no descent would come near
    room = np.array([probe.room for probe in probes])
    generator = np.random.default_rng(seeded(seed))

    def descend(local: Incumbent, room: Reals, frontier: Attempt | None, rounds: int) -> None:
        descent = _Descent(fitter, effort, local, room, generator, effort.boldness, frontier)
        for _ in range(rounds):
            if incumbent.is_settled() or not (starts := descent.next_starts()):
                break
            randoms = [
                seeded(number) for number in generator.integers(2**62, size=len(starts)).tolist()
            ]
            results = list(pool.map(fitter.attempt, *zip(*starts, strict=True), randoms))
            descent.learn(results)
            for result in results:
                incumbent.offer(result.plan)

    # Small devices gain more from further work than large ones, so a probe alone misjudges them.
    ranked = sorted(attempts, key=lambda kind: _promised_cost(attempts[kind]))
    for kind in ranked[:_LANES]:
        lane = Incumbent(incumbent.floor, Progress())
        lane.offer(attempts[kind].plan)
        descend(
            lane,
            room * np.where(np.arange(len(room)) == kind, 1, _OFF_LANE),
            attempts[kind],
            effort.rounds // 6,
        )
        if lane.best:
            reached = fitter.problem.whole.logic[0] * catalogue.cost[kind] / lane.cost
            room[kind] = min(max(room[kind], reached), catalogue.logic[kind])
    descend(
        incumbent,
        room,
        attempts[ranked[0]] if ranked else None,
        effort.rounds - _LANES * (effort.rounds // 6),
    )


def _promised_cost(attempt: Attempt) -> float:
    plan = attempt.plan
    logic = plan.catalogue.logic[plan.types].sum()
    shortage = (plan.pin_share / FULL_PINS) ** RENT
    return float(plan.cost * max(shortage, (plan.packing.logic.sum() / max(logic, 1)) ** 0.5))


def _few_probes(fitter: Fitter, probe_of: Callable[..., _Probe], pool: Executor) -> list[_Probe]:
    """Probe the type with the most pins, and then those that promise most by Rent's rule."""
    catalogue = fitter.catalogue
    in_stock = (catalogue.stock > 0) & (catalogue.logic > 0)
    first = int(np.lexsort((catalogue.cost, -catalogue.pins * in_stock))[0])
    probe = probe_of(first)
    if probe.attempt is None:
        return [probe] * len(in_stock)
    plan = probe.attempt.plan
    held, pins = plan.packing.logic.mean(), max(plan.pins.mean(), 1)
    room = in_stock * np.minimum(
        catalogue.logic, held * (FULL_PINS * catalogue.pins / pins) ** RENT
    )
    probes = [_Probe(float(own), None) for own in room]
    probes[first] = probe
    if plan.legal():
        by_promise = np.argsort(-room / catalogue.cost, kind="stable").tolist()
        kinds = [kind for kind in by_promise if in_stock[kind] and kind != first][:_WIDTH]
        for kind, own in zip(kinds, pool.map(probe_of, kinds, room[kinds]), strict=True):
            probes[kind] = own
    return probes


def _probe(
    fitter: Fitter, seed: int, incumbent: Incumbent, kind: int, guess: float = inf
) -> _Probe:
    """Fit the design to devices of one type, with more of them until it goes in.

    `guess` is the most logic that one of them is expected to hold.
    """
    catalogue, problem = fitter.catalogue, fitter.problem
    if not catalogue.stock[kind] or not catalogue.logic[kind]:
        return _Probe(0.0, None)
    logic = max(int(problem.whole.logic[0]), 1)
    shelf = shelf_of(problem, catalogue, kind)
    offered = np.cumsum(catalogue.logic[shelf])
    needs = np.append(problem.whole.used[0], problem.design_pins)
    count = 1 + int((np.cumsum(catalogue.room[shelf], axis=0) < needs).any(axis=1).sum())
    count = max(count, len(catalogue.reserved))
    wanted, ceiling, attempt = float(logic), incumbent.first_cost, None
    wanted *= max(catalogue.logic[kind] / guess, 1.0)
    for number in range(_PROBE_STEPS):
        count = min(max(count, 1 + int(np.searchsorted(offered, wanted))), len(shelf))
        if attempt and (catalogue.cost[shelf[:count]].sum() > ceiling or incumbent.is_settled()):
            break
        attempt = fitter.attempt(Start(shelf[:count]), _PROBE_HEATS, seeded(seed, 0, kind, number))
        plan = attempt.plan
        shortage = (plan.pin_share + plan.excess[-1] / catalogue.pins[plan.types].sum()) / FULL_PINS
        wanted = max(logic, offered[count - 1] * min(shortage**RENT, 1.25 + 0.25 * number))
        is_hopeless = fitter.is_huge and shortage > _HOPELESS
        if count == len(shelf) or plan.legal() or is_hopeless:
            break
        count += 1 + count // 25
    return _Probe(float(catalogue.logic[kind] * logic / wanted), attempt)


@dataclass
class _Descent:
    fitter: Fitter
    effort: SearchEffort
    incumbent: Incumbent
    room: Reals
    generator: np.random.Generator
    boldness: float
    frontier: Attempt | None = None  # the overfull attempt that is worth more work
    stalled: int = 0
    tries: Counter[Mix] = field(default_factory=Counter)

    def next_starts(self) -> list[tuple[Start, tuple[float, ...]]]:
        starts = []
        if self.frontier and self._is_open(self.frontier.plan):
            plan = self.frontier.plan
            self.tries[mix_of(plan.types, plan.catalogue)] += 1
            starts.append((self.frontier.as_start, self._heats()))
        while len(starts) < _WIDTH and (mix := self._choose_mix()):
            self.tries[mix] += 1
            source = self._best_attempt()
            if self.frontier and (source is None or self.generator.random() < 0.5):
                source = self.frontier
            is_erratic = sum(mix) <= _FEW_DEVICES or self.fitter.is_roomy(types_of(mix))
            if source is None or self.generator.random() < (0.5 if is_erratic else 0.2):
                starts.append((Start(self._shuffled(mix)), FRESH_HEATS))
            else:
                start = carry_over(self.fitter.problem, source, mix, self.generator)
                starts.append((start, self._heats()))
        return starts

    def learn(self, attempts: list[Attempt]) -> None:
        improved = [self.incumbent.offer(attempt.plan) for attempt in attempts]
        self.boldness = min(self.boldness * (1.5 if any(improved) else 0.6), 1.0)
        open_attempts = [attempt for attempt in attempts if self._is_open(attempt.plan)]
        self.stalled += 1
        if self.frontier and self._is_open(self.frontier.plan) and self.stalled < _PATIENCE:
            open_attempts.append(self.frontier)
        closest = min(open_attempts, key=lambda attempt: attempt.plan.overload, default=None)
        if closest is not self.frontier:
            self.frontier, self.stalled = closest, 0

    def _is_open(self, plan: Plan) -> bool:
        tries = self.tries[mix_of(plan.types, plan.catalogue)]
        allowed = self.effort.tries_per_mix * len(plan.types)
        return plan.cost < self.incumbent.cost - COST_TOLERANCE and tries < allowed

    def _best_attempt(self) -> Attempt | None:
        return Attempt(self.incumbent.best) if self.incumbent.best else None

    def _shuffled(self, mix: Mix) -> Indices:
        """The order matters only if rules name the first devices."""
        types = types_of(mix)
        return self.generator.permutation(types) if len(self.fitter.catalogue.reserved) else types

    def _heats(self) -> tuple[float, ...]:
        heat = float(self.generator.uniform(0.5, 1.5))
        return (heat, 0.65 * heat, 0.35)

    def _choose_mix(self) -> Mix | None:
        problem, catalogue = self.fitter.problem, self.fitter.catalogue
        plan = self.incumbent.best or (self.frontier.plan if self.frontier else None)
        if plan is None:
            return None
        spare_logic = 1 - problem.whole.logic[0] / catalogue.logic[plan.types].sum()
        spare = max(min(spare_logic, 1 - (plan.pin_share / FULL_PINS) ** RENT), 0.0)
        budget = plan.cost * (1 - self.boldness * spare) if self.incumbent.best else np.inf
        near = mix_of(plan.types, catalogue)
        mixes = cheaper_mixes(problem, catalogue, near, budget, self.incumbent.cost)
        room = self.room * self.generator.normal(1, 0.04, len(self.room))
        promise = mixes @ room - 0.01 * room.mean() * np.abs(mixes - near).sum(axis=1)
        ranked = [(tuple(mixes[i].tolist()), promise[i]) for i in np.argsort(-promise)[:12]]
        fresh = [(m, p) for m, p in ranked if self.tries[m] < self.effort.tries_per_mix * sum(m)]
        fatigue = 0.01 * room.mean()
        return max(
            fresh, key=lambda item: item[1] - fatigue * self.tries[item[0]], default=(None,)
        )[0]
