"""The period of the default board, and of `--period min --retime` at up to 10% more cost."""

from pathlib import Path

import click

from benchmarks.designs import board_of, designs
from benchmarks.tables import mean_ratio, print_head, print_row
from flows.split.job import job_of
from flows.split.options import SplitOptions
from flows.synth import synthesise
from flows.workspace import workspace
from passes.runtime.progress import Progress

_FEWEST_DEVICES = 4


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--only", multiple=True, help="Just these designs.")
def main(data: Path, only: tuple[str, ...]) -> None:
    titles = ("cost", "period", "fast cost", "fast period", "s", "timing's share of a run")
    print_head("Periods in ns", "design", *titles)
    job, rows = job_of(SplitOptions()), []
    for design in (design for design in designs(data) if not only or design.name in only):
        with workspace(Progress()) as space:
            netlist = synthesise(design.sources, job.library, "default", space).netlist
        if not netlist.register_nets():
            continue
        usual = board_of(netlist, job)
        if len(usual["devices"]) >= _FEWEST_DEVICES:
            fast = board_of(
                netlist,
                job_of(SplitOptions(period="min", retime=True, max_cost=1.1 * usual["cost"])),
            )
            rows.append(
                [f for board in (usual, fast) for f in (board["cost"], board["timing"]["period"])]
            )
            share = usual["stages"]["timing, within recounting"] / usual["seconds"]
            print_row(design.name, *rows[-1], round(fast["seconds"]), f"{share:.1%}")
    costs, periods, fast_costs, fast_periods = zip(*rows, strict=True)
    print_row(
        "ratio", "", "", mean_ratio(fast_costs, costs), mean_ratio(fast_periods, periods), "", ""
    )


if __name__ == "__main__":
    main()
