"""Hwang and El Gamal's flow network, whose minimum cut is the best set of copies for a block.

Ours runs against the signals, from the block's own cells back through the nets that it imports. So
the side that the flow can still reach is the smallest best set, which is the one that Yang and Wong
take.
"""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Flags, Hypergraph, Indices
from passes.partitioning.flow import (
    ENDLESS,
    SINK,
    SOURCE,
    BoardGraph,
    add_edge,
    add_node,
    empty_network,
    push_flow,
)
from passes.runtime.kernel import inlined, inner_loop, routine

NET_UNIT = 1 << 16  # the capacity of a net of weight 1, so that size can have a finer price


class Cones(NamedTuple):
    network: BoardGraph
    cell_of: Indices  # [node], or NONE for a net
    toll_edge: (
        Indices  # [node]: from a cell to the sink; its capacity is the cost of copying the cell
    )
    node_of_cell: Indices
    node_of_net: Indices


def cones_of(graph: Hypergraph, core: Flags, most_size: int = ENDLESS) -> Cones:
    """The flow network of what the block that holds `core` could copy.

    It has the nearest candidates, up to about `most_size`.
    """
    cells, nets = len(core), len(graph.driver)
    cell_of, toll_edge = np.empty((2, cells + nets + 2), np.int32)  # untouched pages cost nothing
    cell_of[: SINK + 1] = NONE
    network = empty_network(cells + nets, cells + 2 * nets + len(graph.inputs))
    node_of_cell, node_of_net = (np.full(count, NONE, np.int32) for count in (cells, nets))
    cones = Cones(network, cell_of, toll_edge, node_of_cell, node_of_net)
    _build(graph, core, most_size, cones)
    return cones


@inner_loop
def _build(graph: Hypergraph, core: Flags, most_size: int, cones: Cones) -> None:
    size = 0
    for cell in range(len(core)):
        if core[cell]:
            size = _add_inputs(graph, core, cones, cell, SOURCE, size, most_size)
    node = SINK + 1
    while node < cones.network.counts[0]:
        if cones.cell_of[node] != NONE:
            size = _add_inputs(graph, core, cones, cones.cell_of[node], node, size, most_size)
        node += 1


@routine
def _add_inputs(
    graph: Hypergraph, core: Flags, cones: Cones, cell: int, node: int, size: int, most_size: int
) -> int:
    network = cones.network
    for position in range(graph.input_start[cell], graph.input_start[cell + 1]):
        net = graph.inputs[position]
        driver = graph.driver[net]
        if (driver != NONE and core[driver]) or (node == SOURCE and cones.node_of_net[net] != NONE):
            continue
        if cones.node_of_net[net] == NONE:
            cones.node_of_net[net], behind = add_node(network), SINK
            cones.cell_of[cones.node_of_net[net]] = NONE
            if driver != NONE and graph.copyable[driver] and graph.fixed[driver] == NONE:
                if cones.node_of_cell[driver] == NONE and size <= most_size:
                    new = cones.node_of_cell[driver] = add_node(network)
                    cones.cell_of[new], cones.toll_edge[new] = (
                        driver,
                        add_edge(network, new, SINK, 0),
                    )
                    size += graph.size[driver, 0]
                behind = max(cones.node_of_cell[driver], SINK)
            add_edge(network, cones.node_of_net[net], behind, NET_UNIT * graph.weight[net])
        add_edge(network, node, cones.node_of_net[net], ENDLESS)
    return size


@inlined
def copied_size(graph: Hypergraph, cones: Cones) -> int:
    size = 0
    for position in range(cones.network.counts[2]):
        cell = cones.cell_of[cones.network.reached[position]]
        size += 0 if cell == NONE else graph.size[cell, 0]
    return size


def copied_cells(cones: Cones) -> Indices:
    cells = cones.cell_of[cones.network.reached[: cones.network.counts[2]]]
    copied: Indices = cells[cells != NONE]
    return copied


def forbid(cones: Cones, cells: Indices) -> None:
    nodes = cones.node_of_cell[cells]
    cones.network.spare[cones.toll_edge[nodes[nodes != NONE]]] = ENDLESS


@inner_loop
def solve(graph: Hypergraph, cones: Cones) -> int:
    """Find the best set of copies by a minimum cut, and return its size."""
    push_flow(cones.network)
    return copied_size(graph, cones)


@inner_loop
def solve_within(graph: Hypergraph, cones: Cones, room: int, price: float, rise: float) -> float:
    """Raise the price of size, in nets, until the best set fits. Returns the last price."""
    network, paid = cones.network, 0
    for node in range(network.counts[0]):
        network.reached[node] = node
    network.counts[2] = network.counts[0]
    while True:
        step = max(int(price * NET_UNIT) - paid, 1)
        paid += step
        for position in range(network.counts[2]):  # the set only ever shrinks
            node = network.reached[position]
            if cones.cell_of[node] != NONE:
                network.spare[cones.toll_edge[node]] += step * graph.size[cones.cell_of[node], 0]
        push_flow(network)
        if copied_size(graph, cones) <= max(room, 0):
            return price
        price *= rise
