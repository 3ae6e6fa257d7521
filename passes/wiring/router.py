"""Routes nets over a board's links by negotiation, as in McMurchie and Ebeling's PathFinder.

Nodes are the chips, the crossbar, the outside, and the links: groups of wires with the same ends.
Each net is a tree that grows to its nearest unreached reader. Overfull links get dearer each round.
"""

from collections import defaultdict
from collections.abc import Mapping
from copy import copy
from heapq import heappop, heappush
from typing import NamedTuple, Self

import numpy as np

from formats.model.hypergraph import NONE, Amounts, Reals
from formats.model.layout import Layout, Wire

_ROUNDS = 40
_RISE = 0.3
Tree = dict[int, int]  # the node before each, or NONE


class Demand(NamedTuple):
    net: int
    name: str
    holders: tuple[int, ...]  # the chips that can drive it; none for an input
    readers: tuple[int, ...]
    is_port: bool = False
    link: int = NONE  # the port's own, if the board places it
    is_pad: bool = False  # its one holder must meet the port itself
    width: int = 1  # the turns that it takes of a wire between chips


class Link(NamedTuple):
    ends: tuple[int, ...]
    wires: list[Wire]


class Routing(NamedTuple):
    trees: list[Tree]
    excess: Amounts  # [node]: nets past the wires of a link
    lost: list[Demand]  # that have no way at all

    @property
    def overflow(self) -> int:
        return int(self.excess.sum()) + len(self.lost)


class BoardGraph:
    def __init__(self, layout: Layout) -> None:
        self.chips = len(layout.chips)
        self.hub, self.outside = self.chips, self.chips + 1
        groups: dict[tuple[object, ...], list[Wire]] = defaultdict(list)
        for wire in layout.wires:
            groups[wire.port, *sorted(wire.sites), *[self.outside] * bool(wire.port)].append(wire)
        for number, chip in enumerate(layout.chips):
            for sites, end in ((chip.free, self.outside), (chip.crossbar, self.hub)):
                for site in sites:
                    groups["", number, end].append(Wire({number: site}))
        self.links: dict[int, Link] = {}
        self.of_port: dict[str, int] = {}
        self.of_hint: dict[str, int] = {}
        self.open_links: list[list[int]] = [[] for _ in range(self.chips + 2)]
        for node, ((port, *ends), wires) in enumerate(groups.items(), self.chips + 2):
            self.links[node] = Link(tuple(map(int, map(str, ends))), wires)
            if port:
                self.of_port[str(port)] = node
                continue
            self.of_hint |= {wire.net: node for wire in wires if wire.net}
            for end in self.links[node].ends:
                self.open_links[end].append(node)
        self.capacity = np.zeros(self.chips + 2 + len(self.links), np.int64)
        self.capacity[list(self.links)] = [len(link.wires) for link in self.links.values()]
        self.is_link = self.capacity > 0
        self.is_divisible = np.zeros(len(self.capacity), np.bool_)  # a demand's width counts there
        self.length = np.zeros(len(self.capacity))  # in hops
        self.length[list(self.links)] = [
            0.5 if self.hub in link.ends else 0.01 if self.outside in link.ends else 1.0
            for link in self.links.values()
        ]

    def with_turns(self, turns: int, taken: Mapping[int, int]) -> Self:
        """The graph in which each wire between chips has so many turns, less the wires `taken`."""
        shared = copy(self)
        shared.capacity, shared.is_divisible = self.capacity.copy(), self.is_divisible.copy()
        for node, link in self.links.items():
            shared.is_divisible[node] = self.outside not in link.ends
            wires = len(link.wires) - taken.get(node, 0)
            # Each wire has one direction, so about half of one is left over.
            shared.capacity[node] = (
                max(wires * turns - turns // 2, 0) if shared.is_divisible[node] else wires
            )
        return shared

    def distances(self, price: Reals | float = 0.0) -> Reals:
        """The distances between chips.

        Those that nothing joins are further apart than any others.
        """
        length, far = self.length * (1 + price), np.full((self.chips + 1,) * 2, np.inf)
        for node, (ends, _) in self.links.items():
            if self.outside not in ends:
                far[np.ix_(ends, ends)] = np.minimum(far[np.ix_(ends, ends)], length[node])
        np.fill_diagonal(far, 0)
        for via in range(len(far)):
            far = np.minimum(far, far[:, via, None] + far[via])
        return np.where(np.isinf(far), 4 * (1 + far[np.isfinite(far)].max()), far)[:-1, :-1]

    def route(self, demands: list[Demand]) -> Routing:
        """The least overfull of its rounds."""
        load, history = np.zeros_like(self.capacity), np.zeros(len(self.capacity))
        trees: list[Tree] = [{} for _ in demands]
        waiting = sorted(range(len(demands)), key=lambda n: demands[n].name not in self.of_hint)
        best = None
        for number in range(_ROUNDS):
            for index in waiting:
                width = np.where(self.is_divisible, demands[index].width, 1)
                load[list(trees[index])] -= width[list(trees[index])]
                crowding = np.maximum(load + width - self.capacity, 0)
                cost = (
                    self.length * (1 + history) + (crowding > 0) * (0.5 + number) + 1e-3 * crowding
                )
                trees[index] = self._tree(demands[index], cost.tolist())
                load[list(trees[index])] += width[list(trees[index])]
            excess = np.maximum(load - self.capacity, 0) * self.is_link
            lost = [demand for demand, tree in zip(demands, trees, strict=True) if not tree]
            if best is None or excess.sum() < best[1].excess.sum():
                best = (number, Routing(list(trees), excess, lost))
            if not excess.any() or number - best[0] > 2 + 40 / best[1].excess.sum():
                break
            history += _RISE * (excess > 0)
            overfull = set(np.flatnonzero(excess).tolist())
            waiting = [index for index, tree in enumerate(trees) if not overfull.isdisjoint(tree)]
        assert best is not None
        return best[1]

    def _tree(self, demand: Demand, cost: list[float]) -> Tree:
        """The cheapest tree found for a net, which is empty if some reader cannot be reached."""
        if (hinted := self.of_hint.get(demand.name)) and cost[hinted] <= 1:
            cost[hinted] = 1e-3
        tree = dict.fromkeys(demand.holders or [self.outside], NONE)
        leaves = {self.outside} if demand.is_port and demand.holders else set()
        for goals in (leaves, set(demand.readers)):
            while goals := goals - tree.keys():
                if not self._grow(tree, goals, demand, cost):
                    return {}
        return tree

    def _grow(self, tree: Tree, goals: set[int], demand: Demand, cost: list[float]) -> bool:
        """A port meets the board once, so the outside starts the first branch at most."""
        meets_port = self.outside in goals or (len(tree) == 1 and self.outside in tree)
        before: Tree = {}
        queue = [(0.0, node, NONE) for node in sorted(tree) if node != self.outside or meets_port]
        while queue:
            far, node, parent = heappop(queue)
            if node in before:
                continue
            before[node] = parent
            if node in goals:
                while node not in tree:
                    tree[node], node = before[node], before[node]
                return True
            for other in self._neighbours(node, demand, meets_port):
                is_detour = demand.is_pad and meets_port and other < self.chips
                if other not in before and other not in tree and not is_detour:
                    heappush(queue, (far + cost[other] * (other in self.links), other, node))
        return False

    def _neighbours(self, node: int, demand: Demand, meets_port: bool) -> list[int]:
        if node in self.links:
            return [end for end in self.links[node].ends if end != self.outside or meets_port]
        is_placed, outside = demand.link != NONE, self.outside
        links = [
            n
            for n in self.open_links[node]
            if outside not in self.links[n].ends or (meets_port and not is_placed)
        ]
        if is_placed:
            return links + [demand.link] * (node in self.links[demand.link].ends)
        if meets_port and self.open_links[self.hub]:  # ports come out at the crossbar too
            links += {self.hub: [outside], outside: [self.hub]}.get(node, [])
        return links
