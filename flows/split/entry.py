"""Where the command line and Python enter `split`."""

from pathlib import Path

from flows.split.options import SplitOptions
from flows.split.reuse import Reuse
from formats.results.fields import ReportFields
from passes.runtime.progress import Progress
from passes.synthesis.frontend.sources import Sources


def split(
    sources: Sources, folder: Path, options: SplitOptions, progress: Progress
) -> ReportFields:
    """Write the best board that is found into a folder, unless it is there already."""
    reuse = Reuse(sources, folder, options)
    if report := reuse.earlier_result(progress):
        return report
    from flows.split import stages  # which takes a second to load

    return stages.split(sources, folder, options, progress, reuse)
