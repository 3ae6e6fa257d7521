import numpy as np
import pytest

from formats.model.assignment import Assignment
from formats.model.hypergraph import build_hypergraph
from formats.model.netlist import FlipFlop, Netlist
from passes.partitioning.replicating.pruning import prune_copies
from passes.timing.synchronisers import uncopyable_flip_flops
from tests.support import random_assignment, random_graph, recount_use


def test_copies_that_only_read_each_other_go():
    graph = build_hypergraph(
        [1, 1, 1], [0, 1, 2], [[1], [0, 2], []], is_output=[False, False, True]
    )
    copied = Assignment.of_matrix(np.array([[1, 1], [1, 1], [0, 1]], bool), [0, 0, 1])
    pruned = prune_copies(graph, copied)
    assert pruned.matrix(2).tolist() == [[False, True]] * 3
    assert pruned.home.tolist() == [1, 1, 1]


@pytest.mark.parametrize("seed", range(20))
def test_pruning_costs_no_block_anything(seed):
    graph, assignment = random_graph(seed), random_assignment(seed, 30, 4, 0.4)
    pruned = prune_copies(graph, assignment)
    assert pruned.matrix(4)[np.arange(30), pruned.home].all()
    assert pruned.copies().sum() < assignment.copies().sum()
    assert (recount_use(graph, pruned, 4) <= recount_use(graph, assignment, 4)).all()


def test_synchronisers_are_found_through_logic():
    netlist = Netlist("m")
    fast, slow, data, source, first, second, marked = (netlist.add_net() for _ in range(7))
    netlist.flip_flops = [
        FlipFlop(data, source, slow),
        FlipFlop(netlist.add_gate([source, data], "11"), first, fast),
        FlipFlop(first, second, fast),
        FlipFlop(data, marked, fast, synchroniser=True),
    ]
    assert uncopyable_flip_flops(netlist) == {first, second, marked}
