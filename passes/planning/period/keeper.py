"""What every search for a shorter period has: a budget, a deadline, and its best plan so far."""

import time
from dataclasses import dataclass
from math import inf
from typing import Generic, Protocol, TypeVar

from passes.planning.fitting import Attempt
from passes.planning.plan import COST_TOLERANCE, Plan
from passes.planning.request import Request
from passes.runtime.randomness import Random


class Judged(Protocol):
    @property
    def attempt(self) -> Attempt: ...


Best = TypeVar("Best", bound=Judged)


@dataclass
class Keeper(Generic[Best]):
    request: Request
    budget: float
    random: Random
    deadline: float = inf
    best: Best | None = None

    @property
    def plan(self) -> Plan:
        """The best plan, on the cheapest devices that hold it."""
        assert self.best is not None
        plan = self.request.fitter().legal(self.best.attempt.plan)
        assert plan is not None
        return plan

    @property
    def is_late(self) -> bool:
        return time.monotonic() > self.deadline

    def is_within_budget(self, attempt: Attempt) -> bool:
        legal = self.request.fitter().legal(attempt.plan)
        return legal is not None and legal.cost <= self.budget + COST_TOLERANCE
