"""Simulated annealing on the cells themselves, from a random start, for any number of blocks."""

from dataclasses import replace

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE
from passes.partitioning.replicating.annealing import Cooling, anneal
from passes.partitioning.replicating.balance import legalise, scales, soft_limits
from passes.partitioning.state import start_state
from passes.partitioning.task import Method, Setting, Task
from passes.runtime.randomness import Random, permutation


def random_assignment(task: Task, random: Random) -> Assignment:
    blocks, fixed = permutation(random, len(task.graph.size)) % task.blocks, task.graph.fixed
    return Assignment.of_blocks(np.where(fixed == NONE, blocks, fixed), task.blocks)


def _run(task: Task, start: Assignment | None, random: Random) -> Assignment:
    task, (_, weight) = replace(task, replicates=False), scales(task)
    state = start_state(task.graph, (start or random_assignment(task, random)).clone(), task.blocks)
    schedule = Cooling(
        int(task.settings["sweeps"]), task.settings["temperature"] * weight, 0.1 * weight, 0.1
    )
    anneal(task.graph, task.costs(), state, soft_limits(task), schedule, random)
    return legalise(task, state.assignment, random, passes=0)


ANNEALING = Method(
    "annealing",
    "simulated annealing, flat; no copies",
    _run,
    {"sweeps": Setting(2000, 1, 1e9), "temperature": Setting(0.8, 0.1, 1e6)},
    is_two_way=False,
)
