"""Proves that a written board behaves as its design, one step of the chain at a time."""

from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from flows.audit.freshness import edited_stages, stale_sources, unchecked
from flows.audit.readings import reading_of
from flows.audit.source_steps import source_steps
from flows.audit.steps import Verdict, read_unsplit, verilog_files
from flows.workspace import workspace
from formats.errors import abridged
from formats.results.model_digests import edited_models
from formats.results.output_folder import WORK, opened
from formats.results.report import Report, read_report
from formats.results.steps import read_record
from formats.text import read_text
from passes.runtime.child_process import OutOfTimeError
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools
from passes.verification.wiring.drivers import stray_cells
from passes.verification.written import read_written


def verify(
    folder: Path, seconds: float, progress: Progress, is_full: bool = False
) -> Iterator[Verdict]:
    with opened(folder), workspace(progress) as space:
        report, work, tools = read_report(folder), folder / WORK, space.tools.within(seconds)
        for path in (*verilog_files(folder, report), work / "unsplit.v"):
            read_text(path)  # a missing file is bad input, not a board that differs
        record = read_record(folder, report.promises)
        if changes := stale_sources(folder, record):
            yield Verdict("the board", "the source as it is now", "differs", changes[0])
            return
        for lack in unchecked(record):
            progress.warn(lack)
        unsplit = cache(partial(read_unsplit, folder, report, tools))
        steps = reading_of(report.library.family).proof_steps(folder, report, unsplit, tools)
        steps += source_steps(folder, record, report, unsplit, space, tools, is_full)
        for subject, reference, prove in steps:
            try:
                with space.stage(f"proving {subject} equal to {reference}"):
                    verdict = prove(partial(Verdict, subject, reference))
            except OutOfTimeError as error:
                verdict = Verdict(subject, reference, "unknown", f"{error}; raise --time-limit")
            if subject == "the board" and verdict.outcome == "proved":
                with space.stage("checking the board's wires and models"):
                    if cause := _untrue_premise(folder, report, tools):
                        verdict = Verdict(subject, reference, "differs", cause)
            yield verdict
            if verdict.outcome == "differs":
                return
        # This comes last, so that a proof can first show what an edit does.
        if edits := edited_stages(folder, record):
            yield Verdict("what was proved", "what was synthesised", "differs", edits[0])


def _untrue_premise(folder: Path, report: Report, tools: Tools) -> str | None:
    """Why a proof says nothing of what would be simulated or built, if it does not."""
    if edited := edited_models(folder):
        return f"cells.v has been edited, in {abridged(edited)}"
    top = read_written({report.top: folder / "board.v"}, [], tools)[report.top]
    return next(map(str, stray_cells(top, report.types, report.links is not None)), None)
