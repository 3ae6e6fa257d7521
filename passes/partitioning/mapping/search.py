"""The search for a placement with few hops.

Fresh starts are reheated side by side, ever more gently, while the field narrows to the best two.
"""

from concurrent.futures import Executor
from dataclasses import replace
from itertools import cycle, repeat
from math import ceil
from typing import NamedTuple

import numpy as np

from passes.partitioning.mapping.mapper import Mapper, Placed
from passes.runtime.progress import Progress
from passes.runtime.randomness import Random, offspring

_WIDTH = 2  # cycles side by side, at least; fixed, so that the result does not depend on the cores
_FIRST_HEAT, _LAST_HEAT = 0.45, 0.18  # in a mapper's units
_NARROWING = 0.6  # the share of the rounds in which the field narrows
_DETOUR_RISE = 2.0  # in each round that has no legal placement
_EXTRA_ROUNDS = 4  # if there is still none
# A larger circuit gets fewer starts and rounds, so that its time hardly grows; a smaller one more.
_FULL_EFFORT_PINS = 150_000
_MOST_EFFORT = 4.0


class HopEffort(NamedTuple):
    starts: int
    rounds: int
    sweeps: int


def map_onto_chips(
    mapper: Mapper, effort: HopEffort, random: Random, pool: Executor, progress: Progress
) -> Placed:
    """The best placement found, which may break a limit if none was found that keeps all."""
    pins = len(mapper.graph.readers) + len(mapper.graph.driver)
    share = min(_FULL_EFFORT_PINS / max(pins, 1), _MOST_EFFORT)
    starts = max(ceil(effort.starts * share), _WIDTH)
    heats = np.linspace(_FIRST_HEAT, _LAST_HEAT, ceil(effort.rounds * share)).tolist()
    # Neither kind of start suits every circuit.
    field = list(pool.map(mapper.start, cycle((False, True)), offspring(random, starts)))
    field.sort(key=Placed.score)
    progress.detail(str([p.score() for p in field]))
    for number, heat in enumerate(heats + [_FIRST_HEAT] * _EXTRA_ROUNDS, 1):
        if field[0].overload:
            mapper = replace(mapper, detour=mapper.detour * _DETOUR_RISE)
        elif number > len(heats):
            break
        count = max(round(starts ** (1 - number / (_NARROWING * len(heats)))), _WIDTH)
        parents = field[:count]
        children = list(pool.map(mapper.reheat, parents, repeat(heat), offspring(random, count)))
        if count > _WIDTH:  # each line goes on by itself, so that the field stays varied
            field = [min(pair, key=Placed.score) for pair in zip(children, parents, strict=True)]
        else:
            field = children + parents
        field.sort(key=Placed.score)
        progress.detail(f"{field[0].hops} hops, {field[0].overload} over")
    return field[0]
