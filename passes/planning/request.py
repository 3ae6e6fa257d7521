"""All that a search for a board needs."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar

from formats.model.timing_graph import Delays
from passes.packing.problem import Problem
from passes.planning.effort import SearchEffort
from passes.planning.fitting import Fitter
from passes.planning.plan import Catalogue, Plan
from passes.planning.sharing.fabric import DesignedFabric
from passes.planning.sharing.wiring import SharedWiring
from passes.planning.timing import problem_timing
from passes.planning.wiring import DIRECT, DirectWiring
from passes.runtime.interruption import Interruption
from passes.timing.model import TimingModel
from passes.timing.paths import Paths
from passes.wiring.multiplexing.settings import LinkSettings

_CYCLES_A_CROSSING = 1.5


@dataclass(frozen=True)
class Request:
    """A request for a board whose devices are ours to choose."""

    problem: Problem
    catalogue: Catalogue
    effort: SearchEffort
    replicates: bool
    seed: int
    pool: Executor
    delays: Delays
    links: LinkSettings | None  # None if no nets may share a wire
    # The paths of some clock nets count as so much longer, so that one period is the goal for all.
    head_starts: Mapping[int, float] = field(default_factory=dict, kw_only=True)
    interruption: Interruption = field(default_factory=Interruption, kw_only=True)

    chooses_devices: ClassVar[bool] = True

    @property
    def delays_with_links(self) -> Delays:
        """The delays, in which a net that shares a wire waits for its slot, and crosses in it."""
        if not self.links:
            return self.delays
        crossing = _CYCLES_A_CROSSING * self.links.cycle
        return self.delays._replace(wire=self.delays.wire + crossing - self.delays.crossing)

    @cached_property
    def timing(self) -> TimingModel:
        timing = problem_timing(self.problem, self.delays, self.head_starts)
        return timing._replace(crossing=self.delays_with_links.crossing)

    @cached_property
    def wiring(self) -> DirectWiring:
        return SharedWiring(self.problem, self.links, DesignedFabric()) if self.links else DIRECT

    def period_of(self, plan: Plan) -> float:
        if (period := self.wiring.period_of(plan)) is not None:
            return period
        return Paths(self.timing.placed(plan.assignment).graph).slowest_period()

    def fitter(self) -> Fitter:
        return Fitter(
            self.problem, self.catalogue, self.replicates, self.effort.sweeps, self.wiring
        )

    def common_fields(self) -> dict[str, Any]:
        """The fields that every kind of request has, to make another kind from."""
        return {own.name: getattr(self, own.name) for own in fields(Request)}
