"""What a board costs from a script of one's own: Yosys's `synth` and `abc`, then Mt-KaHyPar.

The script is given our packer, which pairs each device's tables into CLBs after the cut.
"""

import glob
from pathlib import Path

import click

from benchmarks.designs import Design, board_of, designs
from benchmarks.tables import print_head, print_row
from flows.split.job import Job, job_of
from flows.split.options import SplitOptions
from flows.synth import synthesise_afresh
from flows.workspace import workspace
from formats.model.netlist import Netlist
from formats.text import write_text
from formats.verilog.gates import format_verilog
from passes.runtime.progress import Progress
from passes.runtime.tools import Command
from passes.synthesis.frontend.read_design import as_gates, language_of, read_design
from passes.synthesis.frontend.sources import Sources

_MAPPINGS = ("abc -lut 4", "abc -luts 1,1,2,3,5")


def baseline_of(design: Design) -> tuple[int, float]:
    """The CLBs of the better mapping, and the cost of its board."""
    job = job_of(SplitOptions())
    netlists = [_mapped_by_yosys(design.sources, mapping, job) for mapping in _MAPPINGS]
    best = min(
        netlists, key=lambda netlist: job.target.problem(netlist, job.library).whole.logic[0]
    )
    report = board_of(best, job, by_peer=True)
    return report["unsplit_clbs"], report["cost"]


def _mapped_by_yosys(sources: Sources, mapping: str, job: Job) -> Netlist:
    with workspace(Progress()) as space:
        path, top, mapped = sources.files[0], sources.top, space.tools.scratch / "mapped.json"
        if language_of(sources.files) != "Verilog":  # Yosys cannot read these as they stand
            design = as_gates(
                read_design(sources, space.tools, Progress()), space.tools, Progress()
            )
            path, top = space.tools.scratch / "design.v", design.name
            write_text(path, format_verilog(design))
        script: list[Command] = [
            ["read_verilog", glob.escape(str(path))],
            ["synth", "-flatten", "-top", str(top)],
            *("setundef -zero -undriven", "dffunmap -srst-only", mapping, "opt_clean"),
            ["write_json", str(mapped)],
        ]
        space.tools.yosys("baseline", script)
        result = Sources((mapped,), top, is_mapped=True)
        return synthesise_afresh(result, job.library, "default", space).netlist


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--only", multiple=True, help="Just these designs.")
def main(data: Path, only: tuple[str, ...]) -> None:
    print_head("The baseline", "design", "CLBs", "cost")
    for design in (design for design in designs(data) if not only or design.name in only):
        print_row(design.name, *baseline_of(design))


if __name__ == "__main__":
    main()
