"""The timing of a problem's cells, wherever they are placed."""

from collections.abc import Mapping

import numpy as np

from formats.model.hypergraph import NONE
from formats.model.timing_graph import INPUT, Delays
from passes.packing.problem import Problem
from passes.timing.model import TimingModel


def problem_timing(
    problem: Problem, delays: Delays, head_starts: Mapping[int, float] = {}
) -> TimingModel:
    builder = problem.timing_nodes(delays)
    graph = builder.graph(delays.setup)
    for clock, time in head_starts.items():
        graph.delay[graph.clock == clock] += time
    cell = problem.cell_of[np.array(builder.owners, np.int32)]
    if problem.has_unbuffered_pads:
        cell[graph.kind == INPUT] = NONE
    return TimingModel(graph, cell, delays.crossing)
