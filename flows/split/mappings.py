"""The other mappings that a design may get. Only this module synthesises again."""

import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from flows.split.chains import (
    with_chains_as_designed,
)
from flows.split.job import Run
from flows.split.period import budgets_of
from flows.split.ports import with_placed_ports
from flows.split.posing import Posed, pose
from flows.synth import synthesise
from formats.errors import InputError
from formats.model.library import Library
from formats.model.netlist import Netlist
from passes.packing.problem import Problem
from passes.planning.cost.bound import logic_for_a_cheaper_board
from passes.planning.plan import Plan
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools

# A shallower mapping is sought up to this much larger than the budget would suggest, since it may
# also cut better.
_MOST_GROWTH, _SPARE_LOGIC = 1.3, 30
# Further rounds of mapping seldom save more than this share. They aim a little under what cheaper
# devices hold, since a cut needs room for copies.
_SAVING, _ROOM_FOR_COPIES = 0.04, 0.015


def smaller_problem(posed: Posed, cost: float) -> Problem | None:
    """If a little less logic would fit cheaper devices, the problem of a mapping that has that."""
    run, request, options = posed.run, posed.request, posed.run.job.options
    is_hurried = "fast" in (options.preset, options.mapping) or request.interruption.has_come
    if is_hurried or time.monotonic() > run.deadline or run.sources.is_mapped:
        return None
    if options.algorithm != "auto" or not request.chooses_devices:
        return None
    most = logic_for_a_cheaper_board(request.problem, request.catalogue, cost, _SAVING)
    if most is None:
        return None
    goal = (1 - _ROOM_FOR_COPIES) * most
    if netlist := run.job.target.smaller_mapping(request.problem.netlist, goal, run.space):
        with suppress(InputError):  # it has lost a net that a constraint names
            problem = posed.problem_of(netlist)
            return problem if problem.whole.used[0, 0] <= most else None
    return None


def shallower_problems(posed: Posed, cheapest: Plan) -> list[Problem]:
    """If a plan misses `--period`, the problems of shallower mappings, the fastest first."""
    run, request, options = posed.run, posed.request, posed.run.job.options
    if options.period is None or not request.chooses_devices or not request.problem.cells:
        return []
    if request.period_of(cheapest) <= (options.period_limit or 0.0):
        return []
    growth = budgets_of(posed, cheapest.cost)[-1] / cheapest.cost
    most_logic = _MOST_GROWTH * growth * request.problem.whole.logic[0] + _SPARE_LOGIC
    netlists = run.job.target.shallower_mappings(request.problem.netlist, most_logic, run.space)
    problems = []
    for netlist in reversed(netlists):
        with suppress(InputError):  # it has lost a net that a constraint names
            problems.append(posed.problem_of(netlist))
    return problems


def mapped_without_dsps(posed: Posed) -> Posed | None:
    """The design with its multipliers in logic; None unless it has DSP blocks to do without."""
    run, library = posed.run, posed.run.job.library
    used = dict(zip(library.family.resources, posed.request.problem.whole.used[0], strict=True))
    plain_types = tuple(d for d in library.types if d.stock != 0 and not d.capacity.get("dsp"))
    if run.sources.is_mapped or not plain_types or not used.get("dsp"):
        return None
    run.space.progress.warn("no board holds the DSP blocks; building the multipliers from logic")
    netlist, records = _mapped_again(run, replace(library, types=plain_types))
    return with_chains_as_designed(replace(pose(netlist, run), records=records))


def _mapped_again(run: Run, library: Library) -> tuple[Netlist, dict[str, bytes]]:
    """Another netlist of the design, and the records of its synthesis.

    They stay out of the result, since the board may yet be made of the first netlist.
    """
    first = run.space.tools
    folder = Path(tempfile.mkdtemp(dir=first.scratch))
    tools = replace(Tools.inside(folder, first.deadline), jobs=first.jobs)
    space = replace(run.space, tools=tools)
    netlist = synthesise(run.sources, library, run.job.options.mapping, space).netlist
    quiet = replace(run, space=replace(space, progress=Progress()))  # it has warned of pins once
    records = {path.name: path.read_bytes() for path in tools.logs.iterdir()}
    return with_placed_ports(netlist, quiet)[0], records
