"""Real designs on one iCE40 part each, direct-wired, where pins decide how many chips they take."""

import time
from pathlib import Path

import click

from benchmarks.designs import board_of
from benchmarks.multiplexing import real_designs
from benchmarks.tables import print_head, print_row
from flows.split.job import job_of
from flows.split.options import SplitOptions
from flows.synth import synthesise
from flows.workspace import workspace
from passes.runtime.progress import Progress


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--preset", "presets", multiple=True, default=["fast", "default"])
@click.option("--only", multiple=True, help="Just these designs.")
def main(data: Path, presets: tuple[str, ...], only: tuple[str, ...]) -> None:
    print_head("Direct-wired boards", "design", "preset", "chips", "wires", "ns", "processor s")
    for design, part in real_designs(data):
        for preset in presets if not only or design.name in only else ():
            job = job_of(SplitOptions(library="ice40", devices=(part,), preset=preset))
            with workspace(Progress()) as space:
                netlist = synthesise(design.sources, job.library, "default", space).netlist
            start = time.process_time()
            report = board_of(netlist, job, sources=design.sources)
            figures = (len(report["devices"]), report["cut_nets"], report["timing"]["period"])
            print_row(design.name, preset, *figures, round(time.process_time() - start))


if __name__ == "__main__":
    main()
