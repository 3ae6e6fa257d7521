"""Independent multilevel trials side by side, then recombined (Andre, Schlag and Schulz)."""

from concurrent.futures import Executor
from functools import partial
from itertools import cycle

import numpy as np

from formats.model.hypergraph import Amounts, Indices
from passes.partitioning.plain.graph import PlainGraph
from passes.partitioning.plain.multilevel import Cut, Cutter, PlainEffort, Style, best_of
from passes.runtime.randomness import Random, offspring

_STYLES = (Style(), Style(0.1, 20), Style(0.0, 1000), Style(1.0, 8))  # no one suits every circuit
_WIDTH = 2  # children a generation, at least; fixed, so that the cores do not change the result


def cut_plainly(
    graph: PlainGraph, capacity: Amounts, effort: PlainEffort, random: Random, pool: Executor
) -> Indices:
    """Each cell's block. In each generation the better half takes the worse half as mates."""
    cuts = list(
        pool.map(
            partial(_trial, graph, capacity, effort),
            offspring(random, effort.trials),
            cycle(_STYLES),
        )
    )
    for _ in range(effort.generations):
        cuts.sort(key=lambda cut: cut.score)
        count = max(len(cuts) // 2, _WIDTH)
        parents = cuts[:count] if len(cuts) > _WIDTH else cuts[:1] * count
        mates = [cuts[-1 - number % max(len(cuts) - count, 1)] for number in range(count)]
        child = partial(_child, graph, capacity, effort)
        cuts = list(pool.map(child, parents, mates, offspring(random, count)))
    return best_of(*cuts).block


def _trial(
    graph: PlainGraph, capacity: Amounts, effort: PlainEffort, random: Random, style: Style
) -> Cut:
    return Cutter(capacity, effort, random, style).cut(graph)


def _child(
    graph: PlainGraph,
    capacity: Amounts,
    effort: PlainEffort,
    parent: Cut,
    mate: Cut,
    random: Random,
) -> Cut:
    group = parent.block * np.int32(len(capacity)) + mate.block
    return best_of(Cutter(capacity, effort, random).improve(graph, parent.block, group), parent)
