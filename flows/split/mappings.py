"""Decides which mapping of a design is cut. Where pins bind, a few wires can cost many devices."""

import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from math import isinf
from pathlib import Path

from flows.split.chains import (
    QuickPlans,
    cheapest_from,
    misfit_of,
    quick_plans,
    with_chains_as_designed,
)
from flows.split.job import Run
from flows.split.ports import with_placed_ports
from flows.split.posing import Posed
from flows.synth import synthesise
from flows.targets.target import PLAIN_MAPPING
from formats.errors import InputError
from formats.model.library import Library
from formats.model.netlist import Netlist
from formats.results.pieces import PIECES
from passes.planning.fitting import effort_share, is_huge
from passes.planning.plan import COST_TOLERANCE, Plan
from passes.runtime.child_process import OutOfTimeError, ToolError
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools
from passes.synthesis.pieces.synthesis import FLAT

_PINS_BIND = 1.4  # a quick plan that costs this many times the lower bound is worth another mapping


def cheapest_of_any_form(posed: Posed, may_remap: bool) -> tuple[Posed, Plan] | None:
    """The cheapest plan, in whichever mapping and with whichever carry chains cost least.

    Returns None if there is no such choice to make, or if the least effort finds no board. That
    effort alone chooses the mapping, so every preset goes on from the same one.
    """
    job, request = posed.run.job, posed.request
    if not request.chooses_devices or job.options.algorithm != "auto" or job.link_settings():
        return None
    if not job.target.has_plain_mapping or is_huge(request.problem):
        return None
    quick = quick_plans(posed)
    if may_remap and quick.cost > _PINS_BIND * quick.floor and _may_map_plainly(posed):
        quick = _cheaper_with_plain_mapping(quick) or quick
    return cheapest_from(quick)


def _cheaper_with_plain_mapping(usual: QuickPlans) -> QuickPlans | None:
    progress = usual.posed.run.space.progress
    progress.note("pins bind, so trying a plainer mapping too")
    try:
        posed = _plainly_mapped(usual.posed)
        plain = quick_plans(posed) if posed else None
    except KeyboardInterrupt:
        if isinf(usual.cost):
            raise
        usual.posed.request.interrupted.set()
        progress.warn("interrupted; writing the best board so far")
        return None
    if plain is None or plain.cost >= usual.cost - COST_TOLERANCE:
        return None
    progress.note("taking the plainer mapping, which saves devices")
    return plain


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
    is_late = request.interrupted.is_set() or time.monotonic() > run.deadline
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
