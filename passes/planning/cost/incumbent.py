"""The best legal board so far, and whether the search should go on."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np

from passes.planning.plan import COST_TOLERANCE, Plan
from passes.runtime.progress import Progress


@dataclass
class Incumbent:
    floor: float  # a cost that the search cannot beat
    progress: Progress
    deadline: float = inf  # on the monotonic clock; it counts only once there is a board
    best: Plan | None = None
    closest: Plan | None = None  # the least overfull of the rest, to explain a failure
    first_cost: float = inf
    cancelled: bool = False
    period_of: Callable[[Plan], float] = lambda _: 0.0  # decides between boards of one cost

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker on another machine sees the costs, and never hears that the search is over."""
        return Incumbent, (self.floor, Progress(), inf, None, None, self.first_cost)

    @property
    def cost(self) -> float:
        return self.best.cost if self.best else inf

    def offer(self, plan: Plan) -> bool:
        """Keep the plan if it is the best so far, and return whether it is the cheapest yet."""
        legal = plan.legal()
        if legal is None:
            if self.closest is None or _distance(plan) < _distance(self.closest):
                self.closest = plan
            return False
        is_cheaper = legal.cost < self.cost - COST_TOLERANCE
        if self.best is None:
            self.first_cost = legal.cost
        elif not is_cheaper and (
            legal.cost > self.cost + COST_TOLERANCE or self._rank(legal) >= self._rank(self.best)
        ):
            return False
        self.best = legal
        self.progress.detail(f"cost {legal.cost:.2f} on {len(legal.types)} devices")
        return is_cheaper

    def _rank(self, plan: Plan) -> tuple[float, int]:
        return self.period_of(plan), int(plan.pins.sum())

    def is_late(self) -> bool:
        return self.best is not None and time.monotonic() > self.deadline

    def is_settled(self) -> bool:
        return self.cancelled or self.is_late() or self.cost <= self.floor + COST_TOLERANCE


def _distance(plan: Plan) -> tuple[bool, bool, bool, bool, int]:
    """How far a plan is from legal. One that breaks the rules or the stock explains the least."""
    stock = plan.catalogue.stock
    is_past_stock = bool((np.bincount(plan.types, minlength=len(stock)) > stock).any())
    is_too_small = bool(plan.catalogue.logic[plan.types].sum() < plan.needs[:, 0].sum())
    # A board with room for the logic is overfull only to save pins, so it is pins that it lacks.
    is_overfull = bool(plan.excess[0])
    return not plan.keeps_rules, is_past_stock, is_too_small, is_overfull, plan.overload
