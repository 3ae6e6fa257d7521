"""What boards cost under each preset, and what mapping, partitioning and replication each give."""

import time
from pathlib import Path
from typing import Any

import click

from benchmarks.baseline import baseline_of
from benchmarks.designs import COLLAPSING, Design, board_of, designs
from benchmarks.tables import mean_ratio, print_head, print_row
from flows.split.job import job_of
from flows.split.options import SplitOptions
from flows.synth import synthesise_afresh
from flows.workspace import workspace
from passes.runtime.progress import Progress
from passes.synthesis.frontend.sources import Sources


def measure(design: Design, presets: tuple[str, ...], keep: Path | None = None) -> dict[str, Any]:
    """Seconds are without synthesis, which is the same for every preset."""
    job = job_of(SplitOptions())
    with workspace(Progress()) as space:
        start = time.perf_counter()
        netlist = synthesise_afresh(design.sources, job.library, "default", space).netlist
        synthesis = time.perf_counter() - start
    reports = {
        preset: board_of(
            netlist, job_of(SplitOptions(preset=preset)), keep=keep and keep / preset / design.name
        )
        for preset in presets
    }
    first = reports[presets[0]]
    row = {"CLBs": first["unsplit_clbs"], "lower bound": first["lower_bound"]}
    if "default" in presets:
        row["Mt-KaHyPar"] = board_of(netlist, job, by_peer=True)["cost"]
        row["`wcdp`"] = board_of(netlist, job_of(SplitOptions(algorithm="wcdp")))["cost"]
        row["no copies"] = board_of(netlist, job_of(SplitOptions(no_replication=True)))["cost"]
    row |= {preset: report["cost"] for preset, report in reports.items()}
    times = {"synthesis": synthesis} | {
        preset: report["seconds"] for preset, report in reports.items()
    }
    return row | {f"{name} s": f"{seconds:.1f}" for name, seconds in times.items()}


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--preset", "presets", multiple=True, default=["fast", "default", "quality"])
@click.option("--only", multiple=True, help="Just these designs.")
@click.option("--keep", type=click.Path(path_type=Path), help="Put the boards in this folder.")
def main(data: Path, presets: tuple[str, ...], only: tuple[str, ...], keep: Path | None) -> None:
    chosen = [design for design in designs(data) if not only or design.name in only]

    example = Path(__file__).parents[1] / "examples/fir/fir.v"
    measure(Design("", Sources((example,))), ("fast",))  # loads the kernels
    rows, baselines = {}, {}
    for design in chosen:
        row = rows[design.name] = measure(design, presets, keep)
        baselines[design.name] = baseline_of(design)
        if len(rows) == 1:
            print_head("Board costs", "design", "baseline CLBs", "baseline cost", *row)
        print_row(design.name, *baselines[design.name], *row.values())
    typical = [name for name in rows if name not in COLLAPSING]
    for title, names in (
        ("over the baseline, without the four", typical),
        ("over the baseline, all", list(rows)),
    ):
        if names:
            pairs = [(rows[name], baselines[name]) for name in names]
            print_row(title, "", "", *(_ratio(column, pairs) for column in rows[names[0]]))


def _ratio(column: str, pairs: list[tuple[dict[str, Any], tuple[int, float]]]) -> str:
    if column.endswith(" s"):
        return ""
    baseline = [clbs if column == "CLBs" else cost for _, (clbs, cost) in pairs]
    return f"{mean_ratio((row[column] for row, _ in pairs), baseline):.3f}"


if __name__ == "__main__":
    main()
