"""A plain partitioning problem: blocks of given sizes, and a figure to minimise."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Amounts, Hypergraph, Indices
from passes.partitioning.plain.multilevel import PlainEffort
from passes.partitioning.replicating.limits import UNLIMITED
from passes.partitioning.state import PINS, Objective, State, objective_value, start_state
from passes.runtime.inline_executor import INLINE
from passes.runtime.randomness import Random
from passes.timing.model import TimingModel

MAX_PINS = "max-pins"
OBJECTIVES = {  # the costs of an import, an export and a shared input
    "km1": (1.0, 0.0, 0.0),
    "cut": (0.0, 1.0, 1.0),
    "total-pins": (1.0, 1.0, 1.0),
    MAX_PINS: (1.0, 1.0, 1.0),
}


class CutEffort(NamedTuple):
    starts: int
    cycles: int
    sweeps: int
    plain: PlainEffort


class Score(NamedTuple):
    """Less is better."""

    overload: int
    max_pins: int  # 0 unless it is the objective
    value: float
    size: int


@dataclass(frozen=True)
class Task:
    graph: Hypergraph
    capacity: Amounts  # of each block
    effort: CutEffort
    objective: str = "km1"
    replicates: bool = True
    most_size: int = UNLIMITED  # of all blocks together
    settings: Mapping[str, float] = field(default_factory=dict)
    mate: Indices | None = None  # of each cell, if they are the halves of packed CLBs
    pool: Executor = INLINE  # for the trials of one run
    timing: TimingModel | None = None

    @property
    def blocks(self) -> int:
        return len(self.capacity)

    @cached_property
    def size(self) -> int:
        return int(self.graph.size[:, 0].sum())

    @cached_property
    def private_inputs(self) -> float:
        """What the first reader of each input adds to a score's value."""
        is_read = (self.graph.driver == NONE) & (np.diff(self.graph.reader_start) > 0)
        return OBJECTIVES[self.objective][0] * int(self.graph.weight[is_read].sum())

    def costs(self, growth_cost: float = 0.0) -> Objective:
        return Objective(*OBJECTIVES[self.objective], growth_cost, self.replicates)

    def score(self, assignment: Assignment) -> Score:
        state = start_state(self.graph, assignment, self.blocks)
        loads = state.used[:, 0]
        overload = np.maximum(loads - self.capacity, 0).sum() + max(loads.sum() - self.most_size, 0)
        max_pins = self.crossing_pins(state).max() if self.objective == MAX_PINS else 0
        value = objective_value(self.graph, self.costs(), state)
        return Score(int(overload), int(max_pins), value, int(loads.sum()))

    def crossing_pins(self, state: State) -> Amounts:
        """Each block's pins, less the inputs that it alone reads."""
        private = (self.graph.driver == NONE) & (state.importers == 1)
        pins: Amounts = state.used[:, PINS] - self.graph.weight[private] @ (
            state.presence[private] > 0
        )
        return pins


class Setting(NamedTuple):
    default: float  # an `int` if it must be whole
    least: float
    most: float


Step = Callable[[Task, Assignment | None, Random], Assignment]


class Method(NamedTuple):
    """`run` improves the assignment that it is given, or starts from nothing."""

    name: str
    summary: str
    run: Step
    settings: Mapping[str, Setting]
    is_two_way: bool = True
    needs_timing: bool = False
