"""Proves that a written board behaves as its design, one link of the chain at a time."""

from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from flows.audit.readings import reading_of
from flows.audit.source_steps import source_steps
from flows.audit.steps import Verdict, read_unsplit, verilog_files
from flows.workspace import workspace
from formats.results.output_folder import WORK, opened
from formats.results.report import read_report
from formats.text import read_text
from passes.runtime.child_process import OutOfTimeError
from passes.runtime.progress import Progress
from passes.synthesis.frontend.records import changed_sources


def verify(
    folder: Path, seconds: float, progress: Progress, is_full: bool = False
) -> Iterator[Verdict]:
    with opened(folder), workspace(progress) as space:
        report, work, tools = read_report(folder), folder / WORK, space.tools.within(seconds)
        for path in (*verilog_files(folder, report), work / "unsplit.v"):
            read_text(path)  # a missing file is bad input, not a board that differs
        for change in changed_sources(work):
            progress.warn(change)
        unsplit = cache(partial(read_unsplit, folder, report, tools))
        steps = reading_of(report.library.family).proof_steps(folder, report, unsplit, tools)
        steps += source_steps(folder, report, unsplit, tools, is_full)
        for subject, reference, prove in steps:
            try:
                with space.stage(f"proving {subject} equal to {reference}"):
                    verdict = prove(partial(Verdict, subject, reference))
            except OutOfTimeError as error:
                verdict = Verdict(subject, reference, "unknown", f"{error}; raise --time-limit")
            yield verdict
            if verdict.outcome == "differs":
                return
