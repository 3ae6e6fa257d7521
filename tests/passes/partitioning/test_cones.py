from itertools import combinations

import numpy as np
import pytest

from formats.model.hypergraph import NONE
from passes.partitioning.papers.hyper_mamc import pierce_until_it_fits
from passes.partitioning.replicating.cones import cones_of, copied_cells, solve, solve_within
from passes.runtime.randomness import seeded
from tests.support import random_graph, readers_of


def imports(graph, held):
    nets = enumerate(graph.driver)
    return sum(
        graph.weight[net]
        for net, driver in nets
        if held[readers_of(graph, net)].any() and (driver == NONE or not held[driver])
    )


def with_copies(core, cells):
    held = core.copy()
    held[list(cells)] = True
    return held


def subsets(graph, core):
    others = np.flatnonzero(~core & graph.copyable)
    return [cells for count in range(len(others) + 1) for cells in combinations(others, count)]


@pytest.mark.parametrize("seed", range(25))
def test_the_copies_are_the_smallest_of_the_best_sets(seed):
    graph, core = random_graph(seed, 13, 1, copyable=np.arange(13) != 12), np.arange(13) < 5
    cones = cones_of(graph, core)
    size = solve(graph, cones)
    expected = min(subsets(graph, core), key=lambda cells: imports(graph, with_copies(core, cells)))
    assert sorted(copied_cells(cones)) == list(expected)
    assert size == graph.size[list(expected)].sum()


@pytest.mark.parametrize("seed", range(10))
def test_a_priced_set_is_the_best_of_its_size(seed):
    graph, core = random_graph(seed, 13, 1), np.arange(13) < 5
    cones = cones_of(graph, core)
    solve_within(graph, cones, 5, 0.01, 1.3)
    size = graph.size[copied_cells(cones)].sum()
    rivals = [cells for cells in subsets(graph, core) if graph.size[list(cells)].sum() <= size]
    assert size <= 5
    assert imports(graph, with_copies(core, copied_cells(cones))) == min(
        imports(graph, with_copies(core, c)) for c in rivals
    )


@pytest.mark.parametrize("seed", range(10))
def test_piercing_ends_with_a_set_that_fits_and_does_no_harm(seed):
    graph, core = random_graph(seed, 60, 1), np.arange(60) < 30
    cones = cones_of(graph, core)
    assert solve(graph, cones) > 12
    scratch = (np.empty(60, np.int32), np.empty_like(cones.network.spare))
    assert pierce_until_it_fits(graph, cones, 12, 5, *scratch, seeded(seed))
    assert graph.size[copied_cells(cones)].sum() <= 12
    assert imports(graph, with_copies(core, copied_cells(cones))) <= imports(graph, core)
