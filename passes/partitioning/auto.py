"""The default method: several multilevel starts, recombined, with copies chosen by flow.

Each cycle copies clusters at every level, then lets minimum cuts choose each block's copies afresh.
Cycles first recombine the best start with the others, and then reheat it alone, ever more gently.
"""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import islice
from math import ceil

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE
from passes.partitioning.clustering.presweep import presweep
from passes.partitioning.plain.evolution import cut_plainly
from passes.partitioning.plain.graph import plain_graph
from passes.partitioning.plain.multilevel import QUICK, PlainEffort
from passes.partitioning.recursion import for_any_blocks
from passes.partitioning.replicating.balance import legalise, scales, soft_limits
from passes.partitioning.replicating.multilevel import Cycle, run_cycle
from passes.partitioning.replicating.pruning import prune_copies
from passes.partitioning.replicating.recopy import recopy
from passes.partitioning.sides import with_less_room
from passes.partitioning.slow_loops import loop_ratios, penalised, timed_score, uncut_bound
from passes.partitioning.task import MAX_PINS, Method, Task
from passes.runtime.inline_executor import INLINE
from passes.runtime.randomness import Random, offspring

_GROWTH_COST = 0.002  # in nets, for a cell of average size
_START_ROOM = 0.56  # the rest is left for copies
_START_HEAT, _FIRST_HEAT, _LAST_HEAT = 0.5, 0.45, 0.2
_WIDTH = 2  # cycles side by side; fixed, so that the result does not depend on the cores
_FULL_EFFORT_CELLS = 40_000  # a larger circuit gets fewer starts and cycles
_MOST_RECOPIES = 8
_TIMED_ROUNDS, _TIMED_REACH, _PENALTY, _RESOLUTION = 6, 0.3, 0.5, 4
_CYCLES_A_ROUND = 6  # between rounds on pairs of blocks


def _run(task: Task, start: Assignment | None, random: Random) -> Assignment:
    best = _least_cut(task, start, random)
    return _avoid_slow_loops(task, best, random) if task.timing and task.timing.crossing else best


def _avoid_slow_loops(task: Task, best: Assignment, random: Random) -> Assignment:
    """Add weight to the edges of slow loops, and cut again, both from nothing and from here."""
    assert task.timing is not None
    timing, pool, task = task.timing, task.pool, replace(task, pool=INLINE)
    bound, penalties = uncut_bound(timing), np.zeros(len(timing.graph.source))
    current, score = best, timed_score(task, best)
    for _ in range(_TIMED_ROUNDS + 2 * task.effort.cycles):
        ratios = loop_ratios(timing, current)
        if (slowest := ratios.max(initial=0)) <= bound * (1 + 1e-6):
            break
        limit = max(bound, slowest - _TIMED_REACH * timing.crossing)
        penalties += _PENALTY * np.maximum(ratios - limit, 0) / (slowest - limit)
        weighted = penalised(task, penalties, _RESOLUTION)
        step = partial(_breed, weighted, _START_HEAT, False)
        children = pool.map(step, [[current], []], offspring(random, 2))
        current = prune_copies(task.graph, min(children, key=weighted.score))
        if (new_score := timed_score(task, current)) < score:
            best, score = current, new_score
    return best


def _least_cut(task: Task, start: Assignment | None, random: Random) -> Assignment:
    pool, task = task.pool, replace(task, pool=INLINE)
    share = min(_FULL_EFFORT_CELLS / len(task.graph.size), 1.0)
    starts, cycles = ceil(task.effort.starts * share), int(task.effort.cycles * share)
    task = replace(task, effort=task.effort._replace(cycles=cycles))
    if start is not None:
        return _evolve(task, [start], random, pool)
    is_km1 = task.objective == "km1" or (task.blocks == 2 and task.objective != MAX_PINS)
    if is_km1 and not task.replicates and (task.graph.fixed == NONE).all():
        return _plain_cut(task, task.effort.plain, random, pool)
    graph, place = presweep(task.graph)
    swept = replace(task, graph=graph)
    if starts == 1:
        cuts = [_start(swept, 0, random, pool)]
    else:
        cuts = list(pool.map(partial(_start, swept), range(starts), offspring(random, starts)))
    best = _evolve(swept, sorted(cuts, key=swept.score), random, pool).select(place)
    return best if graph is task.graph else _polish(task, best, random)


def _plain_cut(task: Task, effort: PlainEffort, random: Random, pool: Executor) -> Assignment:
    blocks = cut_plainly(plain_graph(task.graph), task.capacity, effort, random, pool)
    return Assignment.of_blocks(blocks, task.blocks)


def _start(task: Task, number: int, random: Random, pool: Executor = INLINE) -> Assignment:
    """A cycle is better on average, but hard limits find cuts that it never does."""
    if number % 2 or (task.graph.fixed != NONE).any():
        return _cycle(task, _START_HEAT, random)
    tight = with_less_room(task, _START_ROOM if task.replicates else 1.0)
    cut = _plain_cut(tight, QUICK, random, pool)
    if task.blocks > 2 and task.effort.cycles:
        return _cycle(task, _LAST_HEAT, random, cut)
    return _polish(task, cut, random)


def _evolve(task: Task, population: list[Assignment], random: Random, pool: Executor) -> Assignment:
    best, *others = population
    mates = iter(others[: task.effort.cycles // 2])
    for number, heat in enumerate(np.linspace(_FIRST_HEAT, _LAST_HEAT, task.effort.cycles), 1):
        families = [[best, *islice(mates, 1)] for _ in range(_WIDTH)]
        breed = partial(_breed, task, float(heat), number % _CYCLES_A_ROUND == 0)
        best = min(*pool.map(breed, families, offspring(random, _WIDTH)), best, key=task.score)
    return best


def _breed(
    task: Task, heat: float, recuts: bool, parents: list[Assignment], random: Random
) -> Assignment:
    child = _cycle(task, heat, random, *parents)
    if task.blocks > 2 and recuts:
        child = min(child, parents[0], key=task.score)
        return _polish(task, for_any_blocks(_recut, task, child, random), random)
    return child


def _recut(pair: Task, start: Assignment | None, random: Random) -> Assignment:
    """Two blocks' cells, cut again from nothing, and from both cuts together."""
    assert start is not None
    cuts = sorted((start, _cycle(pair, _START_HEAT, random)), key=pair.score)
    return min(_cycle(pair, _FIRST_HEAT, random, *cuts), cuts[0], key=pair.score)


def _cycle(task: Task, heat: float, random: Random, *parents: Assignment) -> Assignment:
    size, weight = scales(task)
    clusters = max(24 // task.blocks, 4 if parents else 8)
    settings = Cycle(clusters, task.effort.sweeps, heat * weight, passes=2)
    costs, limits = task.costs(weight * _GROWTH_COST / size), soft_limits(task)
    return _polish(task, run_cycle(task.graph, costs, limits, settings, random, *parents), random)


def _polish(task: Task, assignment: Assignment, random: Random) -> Assignment:
    best = legalise(task, assignment, random)
    score = task.score(best)
    for _ in range(task.replicates * (_MOST_RECOPIES if task.effort.cycles else 1)):
        result = legalise(task, recopy(task, best, random), random, passes=2)
        if (new_score := task.score(result))._replace(size=0) >= score._replace(size=0):
            break
        best, score = result, new_score
    return best


AUTO = Method(
    "auto",
    "the default: multilevel, with copies at every level and by flow",
    _run,
    {},
    is_two_way=False,
)
