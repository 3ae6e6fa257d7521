"""Maximum flow (Dinic), which goes on from the flow so far when capacities are raised."""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Amounts, Indices
from passes.runtime.kernel import inlined, routine

SOURCE, SINK = 0, 1
ENDLESS = 1 << 60


class BoardGraph(NamedTuple):
    """Edge `e ^ 1` is the reverse of edge `e`."""

    first_edge: Indices  # [node]
    next_edge: Indices
    head: Indices
    spare: Amounts
    depth: Indices  # NONE unless the last search reached the node
    cursor: Indices
    reached: Indices
    path: Indices
    counts: Amounts  # nodes, edges, nodes reached


def empty_network(nodes: int, edges: int) -> BoardGraph:
    first_edge, depth, cursor, reached, path = np.empty((5, nodes + 2), np.int32)
    first_edge[: SINK + 1] = depth[: SINK + 1] = NONE
    next_edge, head = np.empty((2, 2 * edges), np.int32)
    spare, counts = np.empty(2 * edges, np.int64), np.array([2, 0, 0])
    return BoardGraph(first_edge, next_edge, head, spare, depth, cursor, reached, path, counts)


@inlined
def add_node(network: BoardGraph) -> int:
    network.first_edge[network.counts[0]] = network.depth[network.counts[0]] = NONE
    network.counts[0] += 1
    return int(network.counts[0] - 1)


@inlined
def add_edge(network: BoardGraph, tail: int, head: int, capacity: int) -> int:
    edge = network.counts[1]
    network.counts[1] += 2
    network.head[edge], network.head[edge + 1] = head, tail
    network.spare[edge], network.spare[edge + 1] = capacity, 0
    network.next_edge[edge], network.next_edge[edge + 1] = (
        network.first_edge[tail],
        network.first_edge[head],
    )
    network.first_edge[tail], network.first_edge[head] = edge, edge + 1
    return int(edge)


@routine
def push_flow(network: BoardGraph) -> int:
    """Push all the flow that fits, and return how much was added.

    `reached` then lists the smallest source side of a minimum cut.
    """
    added = 0
    while _search(network):
        node, length = SOURCE, 0
        while length or network.cursor[SOURCE] != NONE:
            edge = network.cursor[node]
            if node == SINK:
                amount = ENDLESS
                for step in range(length):
                    amount = min(amount, network.spare[network.path[step]])
                for step in range(length - 1, -1, -1):
                    network.spare[network.path[step]] -= amount
                    network.spare[network.path[step] ^ 1] += amount
                    if network.spare[network.path[step]] == 0:
                        node, length = network.head[network.path[step] ^ 1], step
                added += amount
            elif edge == NONE:
                length -= 1
                node = network.head[network.path[length] ^ 1]
                network.cursor[node] = network.next_edge[network.cursor[node]]
            elif network.spare[edge] and _leads_on(network, node, network.head[edge]):
                network.path[length], node, length = edge, network.head[edge], length + 1
            else:
                network.cursor[node] = network.next_edge[edge]
    return added


@inlined
def _leads_on(network: BoardGraph, node: int, head: int) -> bool:
    """Any edge to the sink will do, so that one phase fills those at every depth."""
    return bool(head == SINK or network.depth[head] == network.depth[node] + 1)


@inlined
def _search(network: BoardGraph) -> bool:
    for position in range(network.counts[2]):
        network.depth[network.reached[position]] = NONE
    network.reached[0], network.depth[SOURCE] = SOURCE, 0
    position, count, found = 0, 1, False
    while position < count:
        node = network.reached[position]
        edge = network.cursor[node] = network.first_edge[node]
        while edge != NONE:
            head = network.head[edge]
            if network.spare[edge] and network.depth[head] == NONE:
                if head == SINK:
                    found = True
                else:
                    network.depth[head], network.reached[count] = network.depth[node] + 1, head
                    count += 1
            edge = network.next_edge[edge]
        position += 1
    network.counts[2] = count
    return found
