"""All that a search for a board needs."""

from concurrent.futures import Executor
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from formats.model.hypergraph import NONE
from formats.model.timing_graph import INPUT, Delays
from passes.packing.problem import Problem
from passes.planning.effort import SearchEffort
from passes.planning.fitting import Fitter
from passes.planning.plan import Catalogue, Plan
from passes.timing.model import TimingModel
from passes.timing.paths import Paths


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

    chooses_devices: ClassVar[bool] = True

    @cached_property
    def timing(self) -> TimingModel:
        return problem_timing(self.problem, self.delays)

    def period_of(self, plan: Plan) -> float:
        return Paths(self.timing.placed(plan.assignment).graph).slowest_period()

    def fitter(self) -> Fitter:
        return Fitter(self.problem, self.catalogue, self.replicates, self.effort.sweeps)

    def common_fields(self) -> dict[str, Any]:
        """The fields that every kind of request has, to make another kind from."""
        return {field.name: getattr(self, field.name) for field in fields(Request)}


def problem_timing(problem: Problem, delays: Delays) -> TimingModel:
    builder = problem.timing_nodes(delays)
    graph = builder.graph(delays.setup)
    cell = problem.cell_of[np.array(builder.owners, np.int32)]
    if problem.has_unbuffered_pads:
        cell[graph.kind == INPUT] = NONE
    return TimingModel(graph, cell, delays.crossing)
