"""The main job: a design goes in, and a recounted board comes out."""

import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

from flows.advice.sentences import advice_on, advice_on_refusal
from flows.inspect.board_page import PAGE
from flows.split.auditing import audit
from flows.split.boards import GivenBoard
from flows.split.chip_constraints import with_chip_constraints
from flows.split.clocking import clocking_of
from flows.split.editing import as_an_edit
from flows.split.headroom import first_headroom
from flows.split.job import Run, job_of, suited_to
from flows.split.jumpers import NO_LINK_CLOCK, desk_entry
from flows.split.options import SplitOptions
from flows.split.pads import assign_pads
from flows.split.planning import Planned, plan_board
from flows.split.ports import with_placed_ports
from flows.split.probing import probe_entries
from flows.split.stated_clocks import with_frequencies_met
from flows.split.warming import kernels_compiled_meanwhile
from flows.split.wiring import add_board_logic, route
from flows.split.writing import write_board, write_report
from flows.synth import synthesise
from flows.workspace import workspace
from formats.errors import ShortOfRoomError, abridged
from formats.model.netlist import Netlist
from formats.results.clock_tree import read_preparation
from formats.results.depfile import DEPFILE, format_depfile
from formats.results.fields import ReportFields
from formats.results.output_folder import COMMON_FILES, WORK, publish, refuse_to_replace_others
from formats.results.report import REPORT
from formats.results.source_digests import keep_digests
from formats.results.steps import record_steps
from passes.runtime.kernel import announcing_compilation
from passes.runtime.progress import Progress
from passes.synthesis.frontend.kept_sources import keep_sources
from passes.synthesis.frontend.sources import Sources
from passes.timing.clock_tree import ClockTree

_MOST_PLANS = 4  # each leaves more room for what the board adds than the one before


def split(
    sources: Sources, folder: Path, options: SplitOptions, progress: Progress
) -> ReportFields:
    """Write the best board that is found into a folder, and return its report."""
    start, job = time.monotonic(), job_of(options)
    sources = replace(sources, probes=options.probes, synthesis=job.synthesis)
    unknown = [kind.name for kind in job.library.types if not kind.part]
    if unknown and job.library.family.is_built_here:
        cause = (
            f"no part is named {abridged(unknown, 3)}, so such a chip gets no pin file or bitstream"
        )
        progress.warn(f"{cause}; name its part as `based_on`")
    refuse_to_replace_others(folder, (*COMMON_FILES, PAGE))
    with (
        workspace(progress, options.jobs, options.scheduler) as space,
        announcing_compilation(progress),
        kernels_compiled_meanwhile(options.jobs),
    ):
        halfway, deadline = start + options.seconds / 2, start + options.seconds
        design = synthesise(sources, job.library, job.mapping, space, halfway)
        report = make_board(
            *as_an_edit(design.netlist, Run(job, sources, space, deadline, wants_advice=True))
        )
        inputs = [*design.files, *sources.lists, *job.files]
        space.write({DEPFILE: format_depfile(folder / REPORT, inputs)})
        record_steps(space.result, folder)
        publish(space.result, folder)
    return report


def make_board(netlist: Netlist, run: Run) -> ReportFields:
    """Take a mapped netlist to a board in the workspace."""
    run = with_chip_constraints(netlist, run)
    run = replace(run, job=suited_to(netlist, run.job, run.sources.files[0]))
    keep_sources(run.sources, run.space.result / WORK)
    keep_digests(
        [*run.sources.lists, *(file.path for file in run.job.pin_files)], run.space.tools.logs
    )
    netlist, run = with_placed_ports(netlist, run)
    # A frequency for a clock that the design lacks is refused before the search.
    clocking_of(ClockTree(netlist, run.job.library.family), run.job, run.space.progress)
    run = replace(run, headroom=first_headroom(netlist, run))
    for _ in range(_MOST_PLANS - 1):
        try:
            return build_board(*_plan_for_its_parts(netlist, run))
        except ShortOfRoomError as failure:
            run = replace(run, headroom=run.headroom + Counter(failure.amounts))
    return build_board(*_plan_for_its_parts(netlist, run))


def _plan_for_its_parts(netlist: Netlist, run: Run) -> tuple[Planned, Run]:
    """A plan, made again if its timing matters and its parts are slower than was assumed."""
    library, options = run.job.library, run.job.options
    with advice_on_refusal(netlist, run):
        planned = plan_board(netlist, run)
    slowest = library.slowest_of(library.types[kind] for kind in planned.plan.types)
    if slowest.delays > library.delays and (options.period_limit or planned.request.links):
        return _plan_for_its_parts(netlist, replace(run, job=replace(run.job, library=slowest)))
    return with_frequencies_met(planned, run), run


def build_board(planned: Planned, run: Run) -> ReportFields:
    """Take a plan to a board in the workspace."""
    with run.space.stage("writing"):
        board = route(planned, run.job)
        board = add_board_logic(board, planned, run.job)
        board = assign_pads(board, run.job)
        placement = write_board(board, planned, run)
    layout = run.job.board.layout if isinstance(run.job.board, GivenBoard) else None
    if layout and layout.has_named_boards and board.multiplexing and not layout.link_clock:
        run.space.progress.warn(NO_LINK_CLOCK)
    with run.space.stage("recounting"):
        report = audit(board, planned, placement, run)
    if layout and layout.has_named_boards:
        report["desk"] = desk_entry(board, layout, placement)
    preparation = read_preparation(run.space.tools.logs)
    if preparation.latches or any(own["became"] != "root" for own in preparation.clocks):
        report["clock_tree"], report["latches"] = [*preparation.clocks], [*preparation.latches]
    if board.design.probes:
        report["probes"] = probe_entries(board.design, placement, report, run)
    if advice := advice_on(report, planned, run):
        report["advice"] = advice
    write_report(report, placement, run.space)
    return report
