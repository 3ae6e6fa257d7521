"""Cluster, cut the clusters, and refine on the way back.

The coarser a level is, the cheaper it is, and the more it decides. So the hierarchy branches on its
way down, as in Karger and Stein's contraction, and only the better of two branches comes back up.
"""

from dataclasses import dataclass, field, replace
from math import ceil, log2
from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Amounts, Indices
from passes.partitioning.plain.clusters import MoveRules, find_clusters
from passes.partitioning.plain.flow_cut import recut
from passes.partitioning.plain.graph import PlainGraph, contracted
from passes.partitioning.plain.k_way import Searches, refine_blocks, start_blocks
from passes.partitioning.plain.two_way import (
    grow_halves,
    heavy_cells_apart,
    refine_halves,
    start_halves,
)
from passes.runtime.randomness import Random

_SHRINK, _STALLED = 2.5, 0.9  # from one level to the next
_FEWEST_CLUSTERS = 20  # a block
_LARGEST_CLUSTER = 2.0  # in average clusters of the coarsest level
_FINEST_GRAIN = 200  # that average is never less than a block's share over this
_MOST_BRANCHES = 16
_TRIES, _PASSES = 2, 4
_HEAVY = 0.05  # of a block; no other block is likely to have room for such a cell


class PlainEffort(NamedTuple):
    trials: int
    generations: int  # of recombination
    branching: float  # a level's branches may together have this share of the graph's pins
    first_clusters: int  # a block, when more than two blocks are first cut by bisection
    first_branching: float  # in those bisections
    searches: Searches
    flow_depth: int = 0  # how far from a two-way cut flows may move it; 0 for none


QUICK = PlainEffort(2, 0, 0.25, 400, 1.0, Searches(rounds=3, seeds=10, least_gain=0.01))


class Style(NamedTuple):
    """Of clustering: see `MoveRules`."""

    evenness: float = 2.0  # for each average cell
    large_net: int = 200


class Cut(NamedTuple):
    score: tuple[int, int]  # the overload, and km1
    block: Indices


def best_of(*cuts: Cut) -> Cut:
    return min(cuts, key=lambda cut: cut.score)


@dataclass(frozen=True)
class Cutter:
    capacity: Amounts
    effort: PlainEffort
    random: Random
    style: Style = field(default_factory=Style)
    is_bisection: bool = False  # on the way to more blocks, which heavy cells must then share

    def cut(self, graph: PlainGraph) -> Cut:
        branching = self.effort.branching if len(self.capacity) == 2 else 0.0
        return self._descend(graph, branching * len(graph.pins), _MOST_BRANCHES, is_finest=True)

    def improve(
        self, graph: PlainGraph, block: Indices, group: Indices, is_finest: bool = True
    ) -> Cut:
        """Through clusters that stay within the groups, which must stay within the blocks."""
        if level := self._coarsen(graph, group, _FEWEST_CLUSTERS):
            coarse, cluster = level
            member = np.empty(len(coarse.size), np.int32)
            member[cluster] = np.arange(len(cluster), dtype=np.int32)
            block = self.improve(coarse, block[member], group[member], False).block[cluster]
        cut = self._refine(graph, block.copy(), is_finest)
        room, depth = self._room(graph, is_finest), self.effort.flow_depth
        while depth and is_finest and len(room) == 2:
            if (side := recut(graph, cut.block, room, depth, self.random)) is None:
                break
            cut = self._refine(graph, side, is_finest)
        return cut

    def _descend(self, graph: PlainGraph, allowance: float, branches: int, is_finest: bool) -> Cut:
        if allowance >= 2 * len(graph.pins) and branches > 1:
            return best_of(
                *(self._descend(graph, allowance / 2, branches // 2, is_finest) for _ in range(2))
            )
        is_two_way = len(self.capacity) == 2
        fewest = _FEWEST_CLUSTERS if is_two_way else self.effort.first_clusters
        if level := self._coarsen(graph, np.zeros(len(graph.size), np.int32), fewest):
            coarse, cluster = level
            block = self._descend(coarse, allowance, branches, False).block[cluster]
        elif is_two_way:
            return Cut(*grow_halves(graph, self._room(graph, is_finest), _TRIES, self.random))
        else:
            block = self._bisect(graph, self._room(graph, is_finest))
            _spread_heavy_cells(graph.size, block, self.capacity)
        cut = self._refine(graph, block, is_finest)
        if not is_two_way or self.is_bisection:
            return cut
        side = heavy_cells_apart(graph, self._room(graph, is_finest))
        return cut if side is None else best_of(cut, self._refine(graph, side, is_finest))

    def _coarsen(
        self, graph: PlainGraph, group: Indices, fewest_a_block: int
    ) -> tuple[PlainGraph, Indices] | None:
        cells, fewest = len(graph.size), fewest_a_block * len(self.capacity)
        if cells * _STALLED <= fewest:
            return None
        size = max(int(graph.size.sum()), 1)
        largest = ceil(_LARGEST_CLUSTER * size / min(fewest, _FINEST_GRAIN * len(self.capacity)))
        rules = MoveRules(
            largest,
            max(fewest, int(cells / _SHRINK)),
            self.style.evenness * cells / size,
            self.style.large_net,
        )
        cluster, count = find_clusters(graph, group, rules, self.random)
        return (contracted(graph, cluster, count), cluster) if count < _STALLED * cells else None

    def _room(self, graph: PlainGraph, is_finest: bool) -> Amounts:
        """Clusters may overfill a block by about one of them, which finer levels can undo."""
        return self.capacity + (0 if is_finest else int(graph.size.sum()) // len(graph.size))

    def _refine(self, graph: PlainGraph, block: Indices, is_finest: bool) -> Cut:
        room = self._room(graph, is_finest)
        if len(room) == 2:
            patience = min(100 + len(block) // 100, 10 + len(block) // 8)
            halves = start_halves(graph, block, room)
            return Cut(refine_halves(graph, halves, _PASSES, patience, self.random), block)
        work = start_blocks(graph, block, room)
        return Cut(refine_blocks(graph, work, self.effort.searches, self.random), block)

    def _bisect(self, graph: PlainGraph, capacity: Amounts) -> Indices:
        """Each level of the recursion gets an equal factor of the spare room."""
        block, middle = np.zeros(len(graph.size), np.int32), len(capacity) // 2
        if not len(block):
            return block
        room = np.array([capacity[:middle].sum(), capacity[middle:].sum()])
        fill = min(graph.size.sum() / max(room.sum(), 1), 1.0)
        room = np.ceil(room * fill ** (1 - 1 / ceil(log2(len(capacity))))).astype(np.int64)
        effort = self.effort._replace(branching=self.effort.first_branching)
        side = replace(self, capacity=room, effort=effort, is_bisection=True).cut(graph).block
        for half, (first, end) in enumerate(((0, middle), (middle, len(capacity)))):
            cells = np.flatnonzero(side == half)
            block[cells] = first
            if end - first > 1:
                cluster = np.full(len(block), NONE, np.int32)
                cluster[cells] = np.arange(len(cells))
                part = contracted(graph, cluster, len(cells))
                block[cells] += self._bisect(part, capacity[first:end])
        return block


def _spread_heavy_cells(size: Amounts, block: Indices, capacity: Amounts) -> None:
    """Move heavy cells out of the blocks that such cells alone overfill.

    Bisection can bring too many together, and a refiner can make room only by moving light cells.
    """
    heavy, room = np.flatnonzero(size > _HEAVY * capacity.max()), capacity.copy()
    left_over = []
    for cell in heavy[np.argsort(-size[heavy], kind="stable")].tolist():
        if size[cell] <= room[block[cell]]:
            room[block[cell]] -= size[cell]
        else:
            left_over.append(cell)
    for cell in left_over:
        block[cell] = room.argmax()
        room[block[cell]] -= size[cell]
