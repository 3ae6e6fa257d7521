"""The main job, step by step: read, prepare, map, plan, build, write, audit."""

import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from flows.advice.sentences import advice_on, advice_on_refusal
from flows.inspect.board_page import PAGE
from flows.split.auditing import audit
from flows.split.boards import OutgrownBoard
from flows.split.candidates import Candidate, first_that_works, plan_candidate
from flows.split.chip_constraints import with_chip_constraints
from flows.split.clocking import clocking_of
from flows.split.debugging import debugging_of, warn_of_unmapped_memories
from flows.split.editing import as_an_edit, earlier_mapping
from flows.split.job import Job, Run, job_of, suited_to
from flows.split.options import SplitOptions
from flows.split.pads import assign_pads
from flows.split.planning import Planned
from flows.split.ports import with_placed_ports
from flows.split.posing import Posed, pose
from flows.split.quick_edit import forget_mapping, is_worth_mapping_whole
from flows.split.reuse import Reuse
from flows.split.warming import kernels_compiled_meanwhile
from flows.split.wiring import add_board_logic, route
from flows.split.writing import keep_inputs, write_board, write_report
from flows.synth import synthesise
from flows.workspace import workspace
from formats.errors import abridged
from formats.model.board import AnyBoard
from formats.results.depfile import DEPFILE, format_depfile
from formats.results.fields import ReportFields
from formats.results.output_folder import COMMON_FILES, publish, refuse_to_replace_others
from formats.results.report import REPORT
from formats.results.steps import record_steps
from passes.runtime.kernel import announcing_compilation
from passes.runtime.progress import Progress, Recorder
from passes.synthesis.cache import Synthesised
from passes.synthesis.frontend.sources import Sources


def split(
    sources: Sources, folder: Path, options: SplitOptions, progress: Progress, reuse: Reuse
) -> ReportFields:
    """Write the best board that is found into a folder, and return its report."""
    start, job, progress = time.monotonic(), job_of(options), Recorder(progress)
    halfway, deadline = start + options.seconds / 2, start + options.seconds
    sources = replace(sources, probes=options.probes, synthesis=job.synthesis)
    sources = replace(sources, debugging=debugging_of(job, sources))
    _warn_of_unknown_parts(job, progress)
    refuse_to_replace_others(folder, (*COMMON_FILES, PAGE))
    with (
        workspace(progress, options.jobs, options.scheduler) as space,
        announcing_compilation(progress),
        kernels_compiled_meanwhile(options.jobs),
    ):
        run = Run(job, sources, space, deadline, wants_advice=True)
        design, posed = map_and_pose(run, halfway)
        report = make_board(design, posed, run)
        inputs = [*design.files, *sources.lists, *job.files]
        space.write({DEPFILE: format_depfile(folder / REPORT, inputs)})
        record_steps(space.result, folder)
        if not run.interruption.has_come:
            reuse.remember(space.result, inputs, progress.warnings)
        publish(space.result, folder)
    return report


def map_and_pose(run: Run, deadline: float) -> tuple[Synthesised, Posed]:
    """Read, prepare and map. An edit maps only what has changed, unless that would move wires."""
    job, sources, space = run.job, run.sources, run.space
    mapped = partial(synthesise, sources, job.library, job.options.mapping, space, deadline)
    design = mapped(partial(earlier_mapping, job, sources))
    posed = pose_design(design, run)
    if is_worth_mapping_whole(posed):
        space.progress.note("that would change pins, so mapping the whole design")
        forget_mapping(space)
        design = mapped()
        posed = pose_design(design, run)
    return design, posed


def make_board(design: Synthesised, posed: Posed, run: Run) -> ReportFields:
    """Take a mapped design to a board in the workspace: plan, build, write, audit."""
    with advice_on_refusal(posed):
        planned, board = first_that_works(
            posed, _plan_and_build, partial(_pose_afresh, design, run)
        )
    placement = write_board(board, planned)
    report = audit(board, planned, placement, design.preparation)
    if advice := advice_on(report, planned):
        report["advice"] = advice
    write_report(report, placement, posed.run.space)
    return report


def pose_design(design: Synthesised, run: Run) -> Posed:
    """The design as a request for a plan, under all that the user has asked of it."""
    keep_inputs(run)
    netlist, run = as_an_edit(design.netlist, run)
    run = with_chip_constraints(design, run)
    run = replace(run, job=suited_to(netlist, run.job, run.sources.files[0]))
    netlist, run = with_placed_ports(netlist, run)
    warn_of_unmapped_memories(netlist, run)
    posed = pose(netlist, run)
    # A frequency for a clock that the design lacks is refused before the search.
    clocking_of(posed.request.problem.clocks, run.job, run.space.progress)
    return posed


def _pose_afresh(design: Synthesised, run: Run) -> Posed:
    assert run.job.board.earlier is not None
    job = replace(run.job, board=OutgrownBoard(run.job.board.earlier))
    return pose_design(design, replace(run, job=job))


def _plan_and_build(candidate: Candidate) -> tuple[Planned, AnyBoard]:
    planned = plan_candidate(candidate)
    return planned, build_board(planned)


def build_board(planned: Planned) -> AnyBoard:
    """The devices of a plan, with their wires, their gateware and their pads."""
    job = planned.run.job
    with planned.run.space.stage("building"):
        board = route(planned, job)
        board = add_board_logic(board, planned, job)
        return assign_pads(board, job)


def _warn_of_unknown_parts(job: Job, progress: Progress) -> None:
    unknown = [kind.name for kind in job.library.types if not kind.part]
    if unknown and job.library.family.is_built_here:
        cause = f"no part is named {abridged(unknown, 3)}"
        effect = "so such a chip gets no pin file or bitstream"
        progress.warn(f"{cause}, {effect}; name its part as `based_on`")
