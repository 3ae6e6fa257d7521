"""Yang and Wong's Hyper-MAMC: while the minimum cut copies too much, forbid a cell and add flow.

The cell is one just behind the cut: as in Enos's last version, the best of a few drawn at random,
by the flow that it adds and then by the size that it leaves.
"""

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Amounts, Hypergraph, Indices
from passes.partitioning.flow import ENDLESS, push_flow
from passes.partitioning.papers.mc_rep import (
    FLOW_SETTINGS,
    copy_by_directed_fm,
    forbid_random_cells,
)
from passes.partitioning.papers.min_cut_replication import copy_into_each_block
from passes.partitioning.replicating.cones import Cones, copied_size
from passes.partitioning.task import Method, Setting, Task
from passes.runtime.kernel import inlined, inner_loop
from passes.runtime.randomness import Random, below


@inner_loop
def pierce_until_it_fits(
    graph: Hypergraph,
    cones: Cones,
    room: int,
    tries: int,
    candidates: Indices,
    saved: Amounts,
    random: Random,
) -> bool:
    """False if no cell lies behind the cut any more."""
    network = cones.network
    push_flow(network)
    while copied_size(graph, cones) > room:
        count = _list_candidates(graph, cones, candidates)
        if count == 0:
            return False
        best, best_result = candidates[below(random, count)], (ENDLESS, ENDLESS)
        for edge in range(network.counts[1] if tries > 1 else 0):
            saved[edge] = network.spare[edge]
        for drawn in range(min(tries, count) if tries > 1 else 0):
            choice = drawn + below(random, count - drawn)
            node, candidates[choice] = candidates[choice], candidates[drawn]
            network.spare[cones.toll_edge[node]] = ENDLESS
            added = push_flow(network)
            result = (added, copied_size(graph, cones))
            if result < best_result:
                best, best_result = node, result
            network.spare[cones.toll_edge[node]] = 0
            for edge in range(network.counts[1] if added else 0):
                network.spare[edge] = saved[edge]
        network.spare[cones.toll_edge[best]] = ENDLESS
        push_flow(network)
    return True


@inlined
def _list_candidates(graph: Hypergraph, cones: Cones, candidates: Indices) -> int:
    """The copied cells that read a net whose driver is not copied."""
    network, count = cones.network, 0
    for position in range(network.counts[2]):
        node = network.reached[position]
        cell = cones.cell_of[node]
        if cell == NONE:
            continue
        for at in range(graph.input_start[cell], graph.input_start[cell + 1]):
            net = graph.inputs[at]
            behind = NONE if graph.driver[net] == NONE else cones.node_of_cell[graph.driver[net]]
            if cones.node_of_net[net] != NONE and (behind == NONE or network.depth[behind] == NONE):
                candidates[count], count = node, count + 1
                break
    return count


def _run(task: Task, start: Assignment | None, random: Random) -> Assignment:
    def choose(cones: Cones, room: int, sides: Indices, side: int) -> bool:
        forbid_random_cells(task, cones, sides, side, random)
        scratch = (np.empty(len(sides), np.int32), np.empty_like(cones.network.spare))
        if pierce_until_it_fits(
            task.graph, cones, room, int(task.settings["tries"]), *scratch, random
        ):
            return True
        copy_by_directed_fm(task, sides, side, random)
        return False

    return copy_into_each_block(task, start, random, choose)


HYPER_MAMC = Method(
    "hyper-mamc",
    "copies by minimum cut, with flow added until they fit",
    _run,
    FLOW_SETTINGS | {"tries": Setting(5, 1, 1000)},
)
