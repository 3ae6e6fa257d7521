from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from flows.split.options import SplitOptions
from toolchain import options
from toolchain.terminal import shown_progress

if TYPE_CHECKING:
    from passes.synthesis.frontend.sources import Sources


@click.command(epilog="Example: fpgasplit synth cpu.v -o cpu_luts.blif")
@options.design
@click.option(
    "-o", "--output", metavar="FILE", required=True, type=options.PATH, help="Ends in .v or .blif."
)
@options.of(SplitOptions, "library", "mapping", "synthesis", "jobs", "scheduler")
def synth(
    sources: "Sources",
    output: Path,
    library: str | None,
    mapping: str,
    synthesis: str | None,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Write the LUT-mapped netlist alone."""
    from flows import synth as flow
    from formats.board.library import load_library

    sources = replace(sources, synthesis=synthesis)
    with shown_progress() as progress:
        size = flow.synth(
            sources, output, load_library(library or "xc3000"), mapping, jobs, progress, scheduler
        )
    click.echo(", ".join(f"{noun}: {count}" for noun, count in size.items()))
