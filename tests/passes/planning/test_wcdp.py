from itertools import combinations
from math import inf

import numpy as np
import pytest

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE
from passes.planning.cost.wcdp.interval_cover import (
    cheapest_cut,
    cheapest_overlapping_cover,
    feasible_runs,
    longest_run,
    pins_of_runs,
    remove_overlap,
)
from passes.planning.cost.wcdp.window_order import cluster_ordering, window_order
from passes.planning.plan import Catalogue
from tests.support import random_graph, readers_of, recount_use

CELLS = 9


def catalogue(fewest=(0, 0)):
    return Catalogue(
        np.array([1.0, 1.7]),
        np.array([5, 9]),
        np.array(fewest),
        np.array([19, 23]),
        np.array([99, 99]),
    )


def cost_of_blocks(graph, types, owner):
    used = recount_use(
        graph._replace(shared_size=0 * graph.weight),
        Assignment.of_blocks(owner, max(owner) + 1),
        max(owner) + 1,
    )
    fits = (
        (types.least_logic <= used[:, :1])
        & (used[:, :1] <= types.logic)
        & (used[:, -1:] <= types.pins)
    )
    return np.where(fits, types.cost, inf).min(axis=1)[np.unique(owner)].sum()


def brute_force(graph, types):
    cuts = (cut for count in range(1, CELLS + 1) for cut in combinations(range(CELLS), count))
    return min(
        cost_of_blocks(graph, types, np.searchsorted(cut, range(CELLS), "right") % len(cut))
        for cut in cuts
    )


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize(
    ("solve", "fewest"),
    [(cheapest_cut, (0, 0)), (cheapest_cut, (3, 7)), (cheapest_overlapping_cover, (0, 0))],
)
def test_the_dynamic_programme_matches_brute_force(seed, solve, fewest):
    graph, types, order = (
        random_graph(seed, CELLS, 1),
        catalogue(fewest),
        np.arange(CELLS, dtype=np.int32),
    )
    size = graph.size[:, 0]
    runs = solve(
        feasible_runs(pins_of_runs(graph, order, longest_run(size, 9)), size, types), types.cost
    )
    expected = brute_force(graph, types)
    assert (sum(types.cost[run.kind] for run in runs) or inf) == pytest.approx(expected)
    if runs:
        holds = np.stack([(order - run.start) % CELLS < run.length for run in runs], axis=1)
        owner = remove_overlap(graph, holds, types.pins[[run.kind for run in runs]])
        assert cost_of_blocks(graph, types, owner) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(20))
def test_any_overlapping_cover_becomes_disjoint_within_its_pins(seed):
    graph = random_graph(seed, 20, 1)
    holds = np.random.default_rng(seed).random((20, 4)) < 0.35
    holds[np.arange(20), np.arange(20) % 4] = True
    limits = np.array(
        [recount_use(graph, Assignment.of_blocks(block, 2), 2)[1, -1] for block in holds.T]
    )
    owner = remove_overlap(graph, holds, limits)
    assert holds[np.arange(20), owner].all()
    assert (recount_use(graph, Assignment.of_blocks(owner, 4), 4)[:, -1] <= limits).all()


@pytest.mark.parametrize("seed", range(5))
def test_the_ordering_always_takes_the_most_attractive_cell(seed):
    graph = random_graph(seed, 25, 1)
    size = np.maximum(graph.size[:, 0], 1)
    nets = [{*readers_of(graph, net), driver} - {NONE} for net, driver in enumerate(graph.driver)]

    def attraction(cell, ordered):
        total = 0
        for cells, weight in zip(nets, graph.weight, strict=True):
            if cell in cells:
                whole, inside = size[list(cells)].sum(), size[list(cells & ordered)].sum()
                total += (
                    weight
                    * ((inside + size[cell]) if inside else -0.3 * (whole - size[cell]))
                    / whole
                )
        return total

    order = window_order(graph, first=7).tolist()
    assert order[0] == 7 and sorted(order) == list(range(25))
    for at in range(1, 25):
        best = max(attraction(cell, set(order[:at])) for cell in order[at:])
        assert attraction(order[at], set(order[:at])) == pytest.approx(best)


def test_clusters_are_the_runs_with_the_fewest_pins_for_their_size():
    pins = np.array([[4, 3, 9], [4, 8, 9], [2, 8, 9], [4, 6, 9], [4, 1, 1]])
    assert cluster_ordering(pins, np.ones(5, int), 3).tolist() == [0, 0, 1, 2, 2]
