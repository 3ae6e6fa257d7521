import random

import numpy as np
import pytest

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, build_hypergraph
from passes.partitioning.mapping.dealing import deal_blocks
from passes.partitioning.replicating.annealing import Cooling, anneal
from passes.partitioning.replicating.hops import Hops
from passes.partitioning.replicating.kway_fm import refine
from passes.partitioning.replicating.limits import UNLIMITED, Limits
from passes.partitioning.replicating.moves import apply_move, cost_of_move, make_move, move_of
from passes.partitioning.replicating.multilevel import Cycle, run_cycle
from passes.partitioning.state import Objective, objective_value, start_state
from passes.runtime.kernel import kernel
from passes.runtime.randomness import seeded
from tests.support import random_assignment, random_graph, readers_of, recount_use

OBJECTIVE = Objective(1.0, 0.7, 0.3, 0.05, True)


@kernel
def take_move(graph, objective, state, limits, cell, source, target, rehomes):
    move = make_move(cell, NONE, NONE, source) if rehomes else move_of(state, cell, source, target)
    cost = cost_of_move(graph, objective, state, limits, move)
    apply_move(graph, state, move)
    return cost


@pytest.mark.parametrize(("seed", "blocks"), [(0, 2), (1, 3), (2, 5), (3, 70)])
def test_costs_and_counts_equal_a_recount_after_any_moves(seed, blocks):
    dice, graph = random.Random(seed), random_graph(seed)
    state = start_state(graph, random_assignment(seed, 30, blocks, 0.3 / blocks), blocks)
    # With no capacity and no stiffness every penalty is linear, so each cost must be exact.
    limits = Limits.of(np.zeros((blocks, 3)), 0, 0)
    limits.toll[:] = np.random.default_rng(seed).random((blocks, 3))

    def total():
        return objective_value(graph, OBJECTIVE, state) + (limits.toll * state.used).sum()

    for _ in range(400):
        cell = dice.randrange(30)
        held = state.assignment.matrix(blocks)[cell]
        source, target = (
            dice.choice(np.flatnonzero(held)),
            dice.choice([*np.flatnonzero(~held), NONE]),
        )
        source = NONE if target != NONE and dice.random() < 0.3 else source
        rehomes = target == NONE and (held.sum() == 1 or dice.random() < 0.5)
        before = total()
        cost = take_move(
            graph, OBJECTIVE, state, limits, cell, int(source), int(target), bool(rehomes)
        )
        assert total() - before == pytest.approx(cost, abs=1e-9)
        assert (state.used == recount_use(graph, state.assignment, blocks)).all()


@pytest.mark.parametrize("seed", range(8))
def test_fm_only_improves(seed):
    graph = random_graph(seed, 80)
    state = start_state(graph, random_assignment(seed, 80, 4), 4)
    before = objective_value(graph, OBJECTIVE, state)
    refine(
        graph, OBJECTIVE, state, Limits.of(np.full((4, 3), UNLIMITED), 1, 1), seeded(seed), passes=3
    )
    assert objective_value(graph, OBJECTIVE, state) < before
    assert (state.used == recount_use(graph, state.assignment, 4)).all()


@pytest.mark.parametrize("seed", range(4))
def test_repairs_make_an_overfull_assignment_legal(seed):
    graph = random_graph(seed, 80)
    graph.shared_size[graph.driver != NONE] = 0  # or a cut would take more room than there is
    state = start_state(graph, random_assignment(seed, 80, 1).clone(), 4)
    room = state.used[0] * 0.3
    limits = Limits.of([[*room[:2], UNLIMITED]] * 4, 0.01, 1)
    limits.toll[:] = 0.5
    refine(graph, OBJECTIVE, state, limits, seeded(seed), passes=1, repairs=12)
    assert (recount_use(graph, state.assignment, 4)[:, :2] <= room[:2]).all()


def test_annealing_keeps_its_counts():
    graph = random_graph(5, 80)
    state = start_state(graph, random_assignment(5, 80, 5), 5)
    anneal(
        graph,
        OBJECTIVE,
        state,
        Limits.of(np.full((5, 3), 40), 0.1, 4),
        Cooling(50, 3.0, 1.0, 0.1),
        seeded(5),
    )
    assert (state.used == recount_use(graph, state.assignment, 5)).all()
    assert state.copies.max() > 1


def test_fixed_cells_stay_and_uncopyable_ones_stay_single():
    graph = random_graph(6, 120, copyable=np.arange(120) % 2 == 0)
    graph.fixed[:12] = np.arange(12) % 3
    limits = Limits.of([[90, 90, UNLIMITED]] * 3, 0.1, 4)
    result = run_cycle(graph, OBJECTIVE, limits, Cycle(4, 20, 1.0, 2), seeded(6))
    assert (result.home[:12] == graph.fixed[:12]).all()
    assert result.copies()[1::2].max() == 1 < result.copies().max()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("is_star", [False, True], ids=["trees", "stars"])
def test_urgency_and_hops_are_costed_as_a_recount_says(seed, is_star):
    dice, graph, blocks = np.random.default_rng(seed), random_graph(seed), 4
    graph = graph._replace(urgency=dice.random(len(graph.driver)) * (graph.driver >= 0))
    objective, span = Objective(0.0, 0.0, 0.0, 0.0, True), dice.random(1 << blocks)
    distance = dice.random((blocks, blocks))
    hops = Hops.of_stars(distance) if is_star else Hops(distance, span, False)
    limits = Limits.of(np.full((blocks, 3), 10**6), 1.0, 1.0)._replace(hops=hops)
    state = start_state(graph, random_assignment(seed, len(graph.size), blocks), blocks)

    def recount():
        holds, total = state.assignment.matrix(blocks), 0.0
        for net, driver in enumerate(graph.driver):
            ends = holds[readers_of(graph, net)].any(axis=0) & (~holds[driver] | (driver < 0))
            total += graph.urgency[net] * ends.sum()
            if is_star:
                total += graph.weight[net] * (driver >= 0) * (distance[state.home[driver]] @ ends)
                continue
            ends[state.home[driver]] |= driver >= 0
            total += graph.weight[net] * span[ends @ (1 << np.arange(blocks))]
        return total

    for _ in range(60):
        before, cell = recount(), int(dice.integers(len(graph.size)))
        holds = state.assignment.matrix(blocks)[cell]
        source = dice.choice([-1, *np.flatnonzero(holds)])
        target = dice.choice([*np.flatnonzero(~holds), *[-1] * int(holds.sum() > 1)])
        cost = take_move(graph, objective, state, limits, cell, int(source), int(target), False)
        assert recount() - before == pytest.approx(cost)


def mesh_distances(side):
    places = np.array(np.divmod(np.arange(side * side), side)).T
    return np.abs(places[:, None] - places).sum(axis=2).astype(float)


def test_a_net_of_three_chips_costs_its_steiner_tree_on_a_mesh_of_hundreds():
    dice, side = np.random.default_rng(0), 15
    graph, objective = build_hypergraph([[1, 1]] * 3, [0], [[1, 2]]), Objective(*[0.0] * 4, True)
    limits = Limits.of(np.full((side * side, 3), 10**6), 1.0, 1.0)
    limits = limits._replace(hops=Hops.of_trees(mesh_distances(side)))
    state = start_state(graph, Assignment.of_blocks([0, 7, 200], side * side), side * side)

    def half_perimeter():
        return np.ptp(np.divmod(state.home, side), axis=1).sum()

    for _ in range(300):
        cell, before = int(dice.integers(3)), half_perimeter()
        target = int(dice.choice(np.setdiff1d(range(side * side), state.home)))
        cost = take_move(
            graph, objective, state, limits, cell, int(state.home[cell]), target, False
        )
        assert cost == pytest.approx(half_perimeter() - before)


def test_a_shuffled_mesh_of_blocks_is_dealt_back_round_its_fixed_cell():
    distance, order = mesh_distances(4), np.random.default_rng(1).permutation(16)
    first, second = np.nonzero(np.triu(distance == 1))
    graph = build_hypergraph([1] * 17, [*first, 16], [*second[:, None].tolist(), [0]])
    graph.fixed[16], graph.weight[-1] = 15, 6
    start, kinds = Assignment.of_blocks([*order, 15], 16), np.zeros(16, np.int32)
    home = deal_blocks(graph, start, Hops.of_stars(distance), kinds, seeded(1)).home
    assert (distance[home[first], home[second]] == 1).all()
    assert home[0] == home[16] == 15
