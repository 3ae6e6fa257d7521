"""The other mappings that a design may get, beside its first. Only this module synthesises again.

Where pins limit a board, a few wires can cost many devices, so the mapping matters to the cut.
"""

import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from math import isinf
from pathlib import Path

from flows.split.chains import (
    QuickPlans,
    misfit_of,
    quick_plans,
    with_chains_as_designed,
)
from flows.split.job import Run
from flows.split.period import budgets_of
from flows.split.ports import with_placed_ports
from flows.split.posing import Posed, pose
from flows.synth import synthesise
from flows.targets.target import PLAIN_MAPPING
from formats.errors import InputError
from formats.model.library import Library
from formats.model.netlist import Netlist
from formats.results.pieces import PIECES
from passes.packing.problem import Problem
from passes.planning.fitting import effort_share, is_huge
from passes.planning.plan import COST_TOLERANCE, Plan
from passes.runtime.child_process import OutOfTimeError, ToolError
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools
from passes.synthesis.pieces.synthesis import FLAT

_PIN_LIMITED = 1.4  # a quick plan at this many times the lower bound is worth another mapping
# A shallower mapping is sought up to this much larger than the budget would suggest, since it may
# also cut better.
_MOST_GROWTH, _SPARE_LOGIC = 1.3, 30


def choose_mapping(posed: Posed, may_remap: bool) -> QuickPlans | None:
    """The quick plans of whichever mapping they show to be cheaper; None if there is no choice.

    The least effort alone chooses the mapping, so every preset goes on from the same one.
    """
    run, job, request = posed.run, posed.run.job, posed.request
    if not request.chooses_devices or job.options.algorithm != "auto" or job.link_settings():
        return None
    if not job.target.has_plain_mapping or is_huge(request.problem):
        return None
    usual = quick_plans(posed)
    if not (may_remap and usual.cost > _PIN_LIMITED * usual.floor and _may_map_plainly(posed)):
        return usual
    progress = run.space.progress
    progress.note("the board is pin-limited, so trying a plainer mapping too")
    with run.interruption.ends_step(progress, lambda: not isinf(usual.cost)):
        other = _plainly_mapped(posed)
        if other and (plain := quick_plans(other)).cost < usual.cost - COST_TOLERANCE:
            progress.note("taking the plainer mapping, which saves devices")
            return plain
    return usual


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
    netlist, records = mapped_again(run, replace(library, types=plain_types), run.job.mapping)
    return with_chains_as_designed(replace(pose(netlist, run), records=records))


def mapped_as_designed(posed: Posed) -> Posed:
    """The design in the mapping, and with the chains, for which we designed the board given."""
    usual = with_chains_as_designed(posed)
    if not misfit_of(usual) or not _may_map_plainly(posed):
        return usual
    plain = _plainly_mapped(posed)
    return min(usual, with_chains_as_designed(plain), key=misfit_of) if plain else usual


def _may_map_plainly(posed: Posed) -> bool:
    """An earlier board and a synthesis in pieces each keep their cells. A large one takes long."""
    run, request = posed.run, posed.request
    is_settled = run.sources.is_mapped or run.job.options.previous is not None
    is_large = effort_share(request.problem) < 1 or (run.space.tools.logs / PIECES).exists()
    is_late = run.interruption.has_come or time.monotonic() > run.deadline
    return run.job.target.has_plain_mapping and not (is_settled or is_large or is_late)


def _plainly_mapped(posed: Posed) -> Posed | None:
    """None if Yosys fails or is late, or if that mapping lacks a net that a constraint names."""
    run = posed.run
    tools = replace(run.space.tools, deadline=None if isinf(run.deadline) else run.deadline)
    quiet = replace(run.space, tools=tools, progress=Progress(), seconds={})
    run = replace(run, sources=replace(run.sources, synthesis=FLAT), space=quiet)
    with suppress(InputError, OutOfTimeError, ToolError):
        netlist, records = mapped_again(run, run.job.library, PLAIN_MAPPING)
        return replace(posed.with_netlist(netlist), records=records)
    return None


def mapped_again(run: Run, library: Library, mapping: str) -> tuple[Netlist, dict[str, bytes]]:
    """Another netlist of the design, and the records of its synthesis.

    They stay out of the result, since the board may yet be made of the first netlist.
    """
    first = run.space.tools
    folder = Path(tempfile.mkdtemp(dir=first.scratch))
    tools = replace(Tools.inside(folder, first.deadline), jobs=first.jobs)
    space = replace(run.space, tools=tools)
    netlist = synthesise(run.sources, library, mapping, space).netlist
    quiet = replace(run, space=replace(space, progress=Progress()))  # it has warned of pins once
    records = {path.name: path.read_bytes() for path in tools.logs.iterdir()}
    return with_placed_ports(netlist, quiet)[0], records
