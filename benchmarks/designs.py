"""The public designs on which board costs are measured, and the board of a netlist."""

import importlib
import shutil
import time
from collections.abc import Iterator
from math import ceil
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.peer import peer_partition
from flows.split.auditing import audit
from flows.split.candidates import plan_board
from flows.split.job import Job, Run
from flows.split.planning import Planned
from flows.split.posing import pose
from flows.split.stages import build_board
from flows.split.writing import write_board, write_report
from flows.workspace import workspace
from formats.model.assignment import Assignment
from formats.model.netlist import Netlist
from formats.results.clock_tree import Preparation
from formats.results.fields import ReportFields
from passes.packing.problem import WHOLE_UNIT, Problem
from passes.planning.cost.incumbent import Incumbent
from passes.planning.plan import Catalogue, Plan
from passes.runtime.progress import Progress
from passes.synthesis.frontend.sources import Sources

_CIRCUITS = {
    "iscas/{}.bench": "c3540 c5315 c6288 c7552 s5378 s9234 s13207 s15850 s35932 s38417 s38584",
    "mcnc/{}.blif": "alu4 clma des diffeq tseng",
    "itc99/{}.bench": "b14 b17",
}
_PACKAGED = (
    ("pythondata_cpu_picorv32", "picorv32.v", "picorv32"),
    ("pythondata_cpu_vexriscv", "VexRiscv_Min.v", "VexRiscv"),
)
# Our synthesis removes most of these, as stuck registers or as two-level logic. That says nothing
# of a typical design, so the headline ratio leaves them out.
COLLAPSING = ("s9234", "s15850", "alu4", "clma")


class Design(NamedTuple):
    name: str
    sources: Sources


def designs(data: Path) -> Iterator[Design]:
    for pattern, names in _CIRCUITS.items():
        for name in names.split():
            yield Design(name, Sources((data / "circuits" / pattern.format(name),)))
    for package, file, top in _PACKAGED:
        path = Path(importlib.import_module(package).data_location, file)
        yield Design(path.stem, Sources((path,), top))


def peer_plan(problem: Problem, catalogue: Catalogue) -> Plan:
    """The halves cut into ever more blocks, each then packed onto the cheapest device for it."""
    graph = problem.graph._replace(size=problem.logic_sizes()[:, None])
    clbs, incumbent = int(problem.whole.logic[0]), Incumbent(0, Progress())
    blocks = ceil(clbs / catalogue.logic.max())
    while blocks * catalogue.cost.min() < incumbent.cost:
        limit = catalogue.logic[catalogue.logic * blocks >= clbs].min()
        for seed, capacity in enumerate((limit, min(limit, ceil(1.05 * clbs / blocks)))):
            owner = np.zeros(len(graph.size), np.int32)
            if blocks > 1:
                owner = peer_partition(graph, blocks, int(WHOLE_UNIT * capacity), "default", seed)
            types, assignment = np.zeros(blocks, np.int32), Assignment.of_blocks(owner, blocks)
            incumbent.offer(Plan.measure(problem, catalogue, types, assignment))
        blocks += 1 + blocks // 20
    assert incumbent.best is not None
    return incumbent.best


def report_on(planned: Planned) -> ReportFields:
    """Build, write and audit the board of a plan."""
    board = build_board(planned)
    placement = write_board(board, planned)
    report = audit(board, planned, placement, Preparation())
    write_report(report, placement, planned.run.space)
    return report


def board_of(
    netlist: Netlist,
    job: Job,
    by_peer: bool = False,
    keep: Path | None = None,
) -> dict[str, Any]:
    """The report of a netlist's board, with the seconds that it took."""
    with workspace(Progress()) as space:
        start, run = time.perf_counter(), Run(job, Sources(()), space)
        if by_peer:
            posed = pose(netlist, run)
            planned = Planned.of(posed, peer_plan(posed.request.problem, posed.request.catalogue))
        else:
            planned = plan_board(pose(netlist, run))
        report = report_on(planned)
        seconds = time.perf_counter() - start
        if keep:
            shutil.copytree(space.result, keep, dirs_exist_ok=True)
        return {**report, "seconds": seconds, "stages": space.seconds}
