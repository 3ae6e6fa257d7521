"""Huang and Kahng's WCDP: order the packed CLBs, cluster them, and cut by dynamic programming."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import Hypergraph, Indices
from passes.packing.problem import WHOLE_UNIT, Problem
from passes.partitioning.clustering.contraction import contract
from passes.partitioning.task import Setting
from passes.planning.cost.incumbent import Incumbent
from passes.planning.cost.wcdp.interval_cover import (
    Stretch,
    cheapest_cut,
    cheapest_overlapping_cover,
    feasible_runs,
    longest_run,
    pins_of_runs,
    remove_overlap,
)
from passes.planning.cost.wcdp.window_order import ALPHA, cluster_ordering, window_order
from passes.planning.plan import Catalogue, Plan
from passes.runtime.scale import LARGE

SUMMARY = "Huang and Kahng: an ordering, cut by dynamic programming; split only"
SETTINGS = {"alpha": Setting(ALPHA, 0, 100)}
_STOCK_ROUNDS, _SURCHARGE = 12, 1.15


def search_orderings(
    problem: Problem,
    catalogue: Catalogue,
    firsts: list[int],
    alpha: float,
    pool: Executor,
    incumbent: Incumbent,
) -> None:
    """Offers `incumbent` the best cut of the ordering from each of the first CLBs."""
    graph, clb_of = packed_graph(problem)
    for result in pool.map(partial(_cut_ordering, graph, catalogue, alpha), firsts):
        if result:
            types, owner = result
            assignment = Assignment.of_blocks(owner[clb_of], len(types))
            incumbent.offer(Plan.measure(problem, catalogue, types, assignment, keeps_sites=True))
        if incumbent.is_settled():
            break


def packed_graph(problem: Problem) -> tuple[Hypergraph, Indices]:
    """The graph of the CLBs of the uncut design, and the CLB of each cell."""
    clb_of = problem.sites
    graph = contract(problem.graph, clb_of)
    size = np.bincount(clb_of, problem.logic_sizes()).astype(np.int64) // WHOLE_UNIT
    return graph._replace(size=size[:, None]), clb_of


def _cut_ordering(
    graph: Hypergraph, catalogue: Catalogue, alpha: float, first: int
) -> tuple[Indices, Indices] | None:
    """The type of each device, and the device of each cell."""
    order = window_order(graph, first, alpha)
    largest = 1 if len(order) <= LARGE.ordered_clbs else max(int(catalogue.logic.max()) // 25, 1)
    cluster = np.empty(len(order), np.int32)
    cluster[order] = cluster_ordering(
        pins_of_runs(graph, order, largest), graph.size[order, 0], largest
    )
    graph = contract(graph, cluster)
    size = graph.size[:, 0]
    positions = np.arange(len(size), dtype=np.int32)
    pins = pins_of_runs(graph, positions, longest_run(size, int(catalogue.logic.max())))
    runs = _within_stock(feasible_runs(pins, size, catalogue), catalogue)
    if not runs:
        return None
    types = np.array([run.kind for run in runs], np.int32)
    holds = np.stack([(positions - run.start) % len(size) < run.length for run in runs], axis=1)
    return types, remove_overlap(graph, holds, catalogue.pins[types])[cluster]


def _within_stock(feasible: np.ndarray, catalogue: Catalogue) -> list[Stretch]:
    """The paper has no stock. We raise the cost of a type for as long as too many are used."""
    # Giving up shared cells could take a device below a lower limit.
    solve = cheapest_cut if catalogue.least_logic.any() else cheapest_overlapping_cover
    cost = catalogue.cost.copy()
    for _ in range(_STOCK_ROUNDS):
        runs = solve(feasible, cost)
        overused = np.bincount([run.kind for run in runs], minlength=len(cost)) > catalogue.stock
        if not overused.any():
            break
        cost[overused] *= _SURCHARGE
    return runs
