"""Liu, Kuo, Huang and Cheng's gradient FM.

A real vector, a number for each cell in each block, follows the gradient of the imports at each of
FM's results. Each round assigns cells by that vector and lets FM improve the assignment. The
two-phase form does this on ratio-cut clusters first. Our default step is 0.3 of theirs: on clusters
the slopes are steep, and a full step settles on the first result.
"""

from dataclasses import replace

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Amounts, Flags, Hypergraph, Indices, Reals
from passes.partitioning.clustering.contraction import contract
from passes.partitioning.papers.annealing import random_assignment
from passes.partitioning.papers.ratio_cut import SEEDS, ratio_cut_clusters
from passes.partitioning.papers.two_way.fm import NEVER, MoveRules, improved
from passes.partitioning.replicating.balance import legalise
from passes.partitioning.replicating.pruning import prune_copies
from passes.partitioning.sides import assignment_of, sides_of
from passes.partitioning.state import DRIVEN, State, start_state
from passes.partitioning.task import MAX_PINS, Method, Setting, Task
from passes.runtime.kernel import inner_loop
from passes.runtime.randomness import Random


@inner_loop
def descend(graph: Hypergraph, state: State, step: float, likelihood: Reals) -> None:
    """Against the gradient: a cell adds the inputs that a block lacks, and saves its outputs."""
    for cell in range(len(likelihood)):
        for block in range(likelihood.shape[1]):
            slope = 0
            for at in range(graph.input_start[cell], graph.input_start[cell + 1]):
                net = graph.inputs[at]
                presence = state.presence[net, block]
                slope += graph.weight[net] * (
                    presence == 0 if graph.driver[net] == NONE else not presence & DRIVEN
                )
            for at in range(graph.output_start[cell], graph.output_start[cell + 1]):
                slope -= graph.weight[graph.outputs[at]] * (
                    state.presence[graph.outputs[at], block] > DRIVEN
                )
            likelihood[cell, block] -= step * slope


def assign(task: Task, likelihood: Reals) -> Assignment:
    """Cells with the most to lose choose first. Positive entries become copies, if they fit."""
    graph, size = task.graph, task.graph.size[:, 0].copy()
    ranked = np.sort(likelihood, axis=1)
    regret = np.where(graph.fixed == NONE, ranked[:, -1] - ranked[:, -min(2, task.blocks)], np.inf)
    holds, room = (
        np.zeros(likelihood.shape, np.bool_),
        np.append(task.capacity, task.most_size - task.size),
    )
    _assign_once(
        likelihood,
        np.argsort(-regret, kind="stable").astype(np.int32),
        size,
        graph.fixed,
        room,
        holds,
    )
    home = holds.argmax(axis=1)
    if task.replicates:
        may_copy = (graph.copyable & (graph.fixed == NONE))[:, None]
        cells, blocks = np.nonzero((likelihood > 0) & ~holds & may_copy)
        order = np.argsort(-likelihood[cells, blocks], kind="stable")
        _add_copies(cells[order], blocks[order], size, room, holds)
    return Assignment.of_matrix(holds, home)


@inner_loop
def _assign_once(
    likelihood: Reals, order: Indices, size: Amounts, fixed: Indices, room: Amounts, holds: Flags
) -> None:
    for position in range(len(order)):
        cell = order[position]
        best, best_rank = 0, (-NEVER, 0.0)
        for block in range(likelihood.shape[1]):
            rank = (min(room[block] - size[cell], 0), likelihood[cell, block])
            if fixed[cell] == block or (fixed[cell] == NONE and rank > best_rank):
                best, best_rank = block, rank
        holds[cell, best] = True
        room[best] -= size[cell]


@inner_loop
def _add_copies(
    cells: Amounts, blocks: Amounts, size: Amounts, room: Amounts, holds: Flags
) -> None:
    """The last entry of `room` is that for growth."""
    for position in range(len(cells)):
        cell, block = cells[position], blocks[position]
        if size[cell] <= min(room[block], room[-1]):
            holds[cell, block] = True
            room[block] -= size[cell]
            room[-1] -= size[cell]


def _fm(task: Task, assignment: Assignment, random: Random) -> Assignment:
    """Improve an assignment by FM.

    With two blocks, all objectives but the largest pin count are the cut.
    """
    if task.blocks != 2 or task.objective == MAX_PINS:
        return legalise(task, assignment, random, passes=20)
    rules = MoveRules(copy_threshold=0 if task.replicates else NEVER)
    sides = improved(
        task, task.graph, sides_of(prune_copies(task.graph, assignment)), rules, random
    )
    return assignment_of(sides)


def _iterate(task: Task, start: Assignment, rounds: int, random: Random) -> Assignment:
    likelihood = start.matrix(task.blocks).astype(np.float64)
    best = current = start
    best_score = task.score(best)
    for _ in range(rounds):
        state = start_state(task.graph, current, task.blocks)
        imports = task.graph.weight @ np.maximum(state.importers - (task.graph.driver == NONE), 0)
        descend(task.graph, state, task.settings["step"] / max(int(imports), 1), likelihood)
        current = _fm(task, assign(task, likelihood), random)
        if (score := task.score(current)) < best_score:
            best, best_score = current, score
    return best


def _run(task: Task, start: Assignment | None, random: Random) -> Assignment:
    rounds = int(task.settings["iterations"])
    if start is None and task.settings["two-phase"]:
        cluster = ratio_cut_clusters(
            task, max(task.size // (int(task.settings["clusters"]) * task.blocks), 1), random
        )
        coarse = replace(task, graph=contract(task.graph, cluster))
        start = _iterate(coarse, random_assignment(coarse, random), rounds, random).select(cluster)
        rounds = 1 + rounds // 8
    return _iterate(task, start or random_assignment(task, random), rounds, random)


GFM = Method(
    "gfm",
    "gradient descent gives FM its starts; any objective",
    _run,
    {
        "iterations": Setting(80, 1, 1e6),
        "step": Setting(0.3, 0, 1e6),
        "two-phase": Setting(1, 0, 1),
        "clusters": Setting(50, 1, 1e6),
        **SEEDS,
    },
    is_two_way=False,
)
