"""What a net costs when the blocks are chips, and some are further apart than others.

A net is either a *star*, with a route of its own from its home to each chip that imports it, or a
*tree*, whose branches share their wires.
"""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Hypergraph, Reals
from passes.partitioning.state import DRIVEN, READER, State, lowest_bit, without_lowest_bit
from passes.runtime.kernel import inlined, inner_loop, routine

_MOST_TABLED_CHIPS = 16  # a table of trees has an entry for each set of chips


class Hops(NamedTuple):
    distance: Reals  # [chip, chip]; empty if all blocks are alike
    span: Reals  # [set of chips, as bits]: the cheapest tree over it; empty if there are too many
    is_star: bool

    @classmethod
    def of_stars(cls, distance: Reals) -> "Hops":
        return cls(np.ascontiguousarray(distance, np.float64), np.zeros(0), True)

    @classmethod
    def of_trees(cls, distance: Reals) -> "Hops":
        distance = np.ascontiguousarray(distance, np.float64)
        span = np.zeros(1 << len(distance) if len(distance) <= _MOST_TABLED_CHIPS else 0)
        _tabulate_trees(distance, span)
        return cls(distance, span, False)


NO_HOPS = Hops(np.zeros((0, 0)), np.zeros(0), False)


@routine
def cost_of_hops(
    graph: Hypergraph, state: State, hops: Hops, cell: int, source: int, target: int, home: int
) -> float:
    """The change in hops if a cell leaves `source`, enters `target` and gets that home."""
    cost = 0.0
    for position in range(graph.input_start[cell], graph.input_start[cell + 1]):
        net = graph.inputs[position]
        lost = source if source != NONE and state.presence[net, source] == READER else NONE
        gained = target if target != NONE and state.presence[net, target] == 0 else NONE
        if lost != gained and graph.weight[net]:
            root = NONE if graph.driver[net] == NONE else state.home[graph.driver[net]]
            cost += graph.weight[net] * _change(state, hops, net, lost, gained, root, root)
    for position in range(graph.output_start[cell], graph.output_start[cell + 1]):
        net = graph.outputs[position]
        lost = target if target != NONE and state.presence[net, target] > 0 else NONE
        gained = source if source != NONE and state.presence[net, source] > DRIVEN else NONE
        cost += graph.weight[net] * _change(state, hops, net, lost, gained, state.home[cell], home)
    return float(cost)


@inlined
def _change(
    state: State, hops: Hops, net: int, lost: int, gained: int, old_root: int, root: int
) -> float:
    """The change in a net's hops if it loses one importer, gains another, and moves its root.

    Each of them may be NONE.
    """
    if hops.is_star:
        return _change_of_star(state, hops.distance, net, lost, gained, old_root, root)
    if len(hops.span):
        importers = np.int64(state.importing[net, 0])
        after = importers ^ _bit(lost) ^ _bit(gained)
        return float(hops.span[after | _bit(root)] - hops.span[importers | _bit(old_root)])
    change = _branch(state, hops.distance, net, lost, root, gained)
    change -= _branch(state, hops.distance, net, lost, old_root, lost)
    if root != old_root:
        change += _branch(state, hops.distance, net, lost, NONE, root)
        change -= _branch(state, hops.distance, net, lost, NONE, old_root)
    return change


@inlined
def _bit(chip: int) -> int:
    return 0 if chip == NONE else 1 << chip


@inlined
def _change_of_star(
    state: State, distance: Reals, net: int, lost: int, gained: int, old_root: int, root: int
) -> float:
    if root == NONE:
        return 0.0
    change = 0.0 if gained == NONE else distance[root, gained]
    change -= 0.0 if lost == NONE else distance[root, lost]
    for word in range(state.importing.shape[1] if root != old_root else 0):
        bits = state.importing[net, word]
        while bits:
            chip = 64 * word + lowest_bit(bits)
            change += distance[root, chip] - distance[old_root, chip]
            bits = without_lowest_bit(bits)
    return float(change)


@routine
def _branch(state: State, distance: Reals, net: int, without: int, root: int, chip: int) -> float:
    """About what it takes to join a chip to the tree of a root and of all importers but one.

    The branch meets the best path from the nearest of those chips to another. On a mesh that is
    exact for a net of up to three chips.
    """
    if chip == NONE:
        return 0.0
    nearest = root
    for word in range(state.importing.shape[1]):
        bits = state.importing[net, word]
        while bits:
            other, bits = 64 * word + lowest_bit(bits), without_lowest_bit(bits)
            is_nearer = nearest == NONE or distance[chip, other] < distance[chip, nearest]
            if is_nearer and other != without:
                nearest = other
    if nearest == NONE:
        return 0.0
    onward = distance[chip, nearest]
    if root != NONE:
        onward = min(onward, distance[chip, root] - distance[nearest, root])
    for word in range(state.importing.shape[1]):
        bits = state.importing[net, word]
        while bits:
            other, bits = 64 * word + lowest_bit(bits), without_lowest_bit(bits)
            if other != without:
                onward = min(onward, distance[chip, other] - distance[nearest, other])
    return float(distance[chip, nearest] + onward) / 2


@inner_loop
def _tabulate_trees(distance: Reals, span: Reals) -> None:
    """The cheapest tree over each set of chips: over those alone, then by way of others."""
    chips = len(distance)
    for chosen in range(len(span)):
        span[chosen] = np.inf if chosen & (chosen - 1) else 0.0
        for leaf in range(chips if chosen & (chosen - 1) else 0):
            rest = chosen ^ (1 << leaf)
            for other in range(chips if rest < chosen else 0):
                if rest >> other & 1:
                    span[chosen] = min(span[chosen], span[rest] + distance[leaf, other])
    for chip in range(chips):
        for chosen in range(len(span)):
            span[chosen] = min(span[chosen], span[chosen | 1 << chip])
