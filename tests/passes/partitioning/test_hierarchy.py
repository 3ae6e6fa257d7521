import numpy as np
import pytest

from passes.partitioning.clustering.hierarchy import coarsen, groups_of
from passes.runtime.randomness import seeded
from tests.support import random_assignment, random_graph, recount_use


@pytest.mark.parametrize("seed", range(10))
def test_an_assignment_costs_the_same_at_every_level(seed):
    levels = coarsen(random_graph(seed, 200), np.zeros(200, np.int32), 10, seeded(seed))
    assert len(levels[-1].graph.size) < 40
    assignment = random_assignment(seed, len(levels[-1].graph.size), 3)
    expected = recount_use(levels[-1].graph, assignment, 3)
    for level in reversed(levels):
        assert (recount_use(level.graph, assignment, 3) == expected).all()
        assignment = assignment.select(level.cluster)


def test_clusters_keep_to_the_blocks_of_an_assignment():
    graph, start = random_graph(1, 200), random_assignment(1, 200, 3)
    coarsest = coarsen(graph, groups_of(start), 10, seeded(1))[-1]
    assert len(coarsest.member) < 150
    assert (
        recount_use(coarsest.graph, start.select(coarsest.member), 3)
        == recount_use(graph, start, 3)
    ).all()
