"""Steers a cut away from slow loops, by adding weight to the edges on them."""

from dataclasses import replace

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import Reals, with_nets
from passes.partitioning.task import Task
from passes.timing.bounds import ratios_through_edges, with_host
from passes.timing.lags import Freedom, least_period
from passes.timing.model import TimingModel

_CUT_POWER = 0.15  # a cut twice as large must be a tenth faster


def loop_ratios(model: TimingModel, assignment: Assignment) -> Reals:
    """The ratio of the slowest loop along each edge, where the outside joins outputs to inputs."""
    placed = model.placed(assignment)
    return model.worst_copies(placed, ratios_through_edges(with_host(placed.graph)))


def uncut_bound(model: TimingModel) -> float:
    return float(ratios_through_edges(with_host(model.graph)).max(initial=0))


def penalised(task: Task, penalties: Reals, resolution: int) -> Task:
    """Weights are whole, so each net's is multiplied by `resolution`."""
    assert task.timing is not None
    driver, reader, weight = task.timing.cell_pairs(np.floor(resolution * penalties + 0.5))
    graph = task.graph._replace(weight=resolution * task.graph.weight)
    graph = with_nets(graph, driver, reader[:, None], weight=weight.astype(np.int64))
    return replace(task, graph=graph, timing=None)


def retimed_period(model: TimingModel, assignment: Assignment) -> float:
    graph = model.placed(assignment).graph
    return least_period(graph, Freedom.unlimited(graph), precision=0.002)[0]


def timed_score(task: Task, assignment: Assignment) -> tuple[float, ...]:
    """A score, of which less is better. The retimed period counts most, and the cut a little."""
    assert task.timing is not None
    score = task.score(assignment)
    cut = score.max_pins or score.value - task.private_inputs
    period = retimed_period(task.timing, assignment)
    return (score.overload, period * max(cut, 1) ** _CUT_POWER, *score[1:])
