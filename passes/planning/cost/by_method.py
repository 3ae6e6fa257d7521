"""A board from a plain partitioning method, which knows sizes but not pins.

For each type, the design is cut into ever more blocks until each block fits some device.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Indices
from passes.packing.halves.problem import CLB_SIZE
from passes.packing.problem import WHOLE_UNIT, Problem
from passes.partitioning.clustering.contraction import contract
from passes.partitioning.task import Task
from passes.planning.cost.incumbent import Incumbent
from passes.planning.cost.mixes import shelf_of
from passes.planning.plan import Catalogue, Plan
from passes.runtime.randomness import Random, seeded
from passes.timing.model import TimingModel

_MARGIN = 0.96  # a cut parts some pairs, so a device packs less well than the whole design
_TRIES = 2
_SHRINKS = 1.25  # blocks often fit smaller types than they were cut for


def search_block_counts(
    problem: Problem,
    catalogue: Catalogue,
    task_for: Callable[..., Task],
    cut: Callable[[Task, Random], Assignment],
    timing: TimingModel | None,
    seed: int,
    pool: Executor,
    incumbent: Incumbent,
) -> None:
    graph, mate = problem.graph._replace(size=problem.logic_sizes()[:, None]), _mates(problem.sites)
    group = np.arange(len(mate), dtype=np.int32)
    if problem.group is not None:
        graph, group = contract(graph, problem.group), problem.group
        mate = np.full(len(graph.size), NONE, np.int32)
    if timing:
        timing = timing._replace(cell=np.append(group, NONE)[timing.cell])
    for kind in np.argsort(-catalogue.logic, kind="stable").tolist():
        shelf = shelf_of(problem, catalogue, kind)
        room = np.maximum(_MARGIN * WHOLE_UNIT * catalogue.logic[shelf], CLB_SIZE).astype(np.int64)
        count = 1 + int(np.searchsorted(np.cumsum(room), graph.size.sum()))
        count = min(max(count, len(catalogue.reserved)), len(shelf))
        while (
            catalogue.cost[shelf[:count]].sum() < _SHRINKS * incumbent.cost
            and not incumbent.is_settled()
        ):
            plans: list[Plan] = []
            # A timed cut is many times slower, so it is tried only where a plain one fits.
            for model in (None, timing) if timing else (None,):
                task = task_for(graph, room[:count], mate=mate, timing=model)
                randoms = (seeded(seed, kind, count, number) for number in range(_TRIES))
                found = [
                    Plan.measure(problem, catalogue, shelf[:count], a.select(group))
                    for a in pool.map(partial(cut, task), randoms)
                ]
                plans = found + plans
                if all(plan.overload for plan in found):
                    break
            for plan in plans:
                incumbent.offer(plan)
            if count == len(shelf) or any(not plan.overload for plan in plans):
                break
            count = min(count + 1 + count // 10, len(shelf))


def _mates(sites: Indices) -> Indices:
    """For each cell, the other one at its site, or NONE."""
    order, mate = np.argsort(sites, kind="stable"), np.full(len(sites), NONE, np.int32)
    is_pair = np.diff(sites[order]) == 0
    first, second = order[:-1][is_pair], order[1:][is_pair]
    mate[first], mate[second] = second, first
    return mate
