from dataclasses import replace

import numpy as np
import pytest

from flows.split.candidates import plan_board
from flows.split.job import Run, job_of
from flows.split.options import SplitOptions
from flows.split.posing import pose
from flows.workspace import workspace
from formats.model.timing_graph import GATE, INPUT, OUTPUT, timing_graph
from passes.planning.fitting import FRESH_HEATS, Attempt, Start
from passes.planning.period.tighten import Rated
from passes.runtime.progress import Progress
from passes.runtime.randomness import seeded
from passes.synthesis.frontend.sources import Sources
from passes.timing.blame import blame_of_edges
from passes.timing.paths import Paths
from tests.support import random_netlist


@pytest.fixture
def run_with(write):
    with workspace(Progress()) as space:

        def run(rows, preset):
            library = write("l.csv", f"type,clb,io,cost\n{rows}")
            job = job_of(SplitOptions(library=str(library), preset=preset))
            return Run(job, Sources((), is_mapped=True), space)

        yield run


@pytest.mark.parametrize("seed", range(2))
def test_spare_pins_and_room_go_to_a_shorter_period_and_fewer_wires(run_with, seed):
    netlist, run = random_netlist(seed, gates=200, flip_flops=40), run_with("a,60,900,1", "fast")
    posed = pose(netlist, run)
    first = Rated.of(posed.request, Attempt(posed.cheapest()))
    plan = plan_board(posed).plan
    last = Rated.of(posed.request, Attempt(plan))
    assert plan.cost == first.attempt.plan.cost and not plan.overload
    assert last.period < first.period and last.wires < first.wires


@pytest.mark.parametrize("seed", range(2))
def test_more_effort_first_finds_all_that_less_effort_does(run_with, seed):
    netlist, found = random_netlist(seed, gates=90), {}
    for preset in ("fast", "default"):
        run, lines = run_with("a,8,16,1\nb,14,20,1.6", preset), found.setdefault(preset, [])
        run.space.progress = type("Heard", (Progress,), {"detail": staticmethod(lines.append)})()
        pose(netlist, run).cheapest()
    assert len(found["fast"]) > 1
    assert found["default"][: len(found["fast"])] == found["fast"]


def test_insisting_makes_more_near_misses_fit(run_with):
    netlist = random_netlist(0, gates=200, flip_flops=40)
    fitter = pose(netlist, run_with("a,23,40,1", "fast")).request.fitter()
    start = Start(np.zeros(6, np.int32))
    annealed = [fitter.annealed(start, FRESH_HEATS, seeded(seed)) for seed in range(32)]

    def misses(insistence):
        repaired = replace(fitter, insistence=insistence).repaired
        return sum(repaired(attempt, seeded(1)).plan.overload > 0 for attempt in annealed)

    assert misses(18) < misses(0)


def test_blame_is_shared_by_parallel_paths_and_spares_fast_ones():
    kind, delay = np.array([INPUT, GATE, GATE, GATE, GATE, OUTPUT]), np.array([0, 9, 9, 1, 1, 0.0])
    source, target = np.array([[0, 0, 0, 1, 2, 3, 4], [1, 2, 3, 4, 4, 4, 5]])
    blame = blame_of_edges(Paths(timing_graph(kind, delay, np.full(6, -1), source, target)), 0.5)
    assert blame == pytest.approx([0.5, 0.5, 0, 0.5, 0.5, 0, 1], abs=1e-6)
