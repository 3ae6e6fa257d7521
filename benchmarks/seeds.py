"""How far the seed decides a multiplexed board. These boards are not routed."""

import tempfile
from pathlib import Path

import click

from benchmarks.multiplexing import need_of, real_designs
from benchmarks.tables import mean_ratio, print_head, print_row
from flows.split.entry import split
from flows.split.options import SplitOptions
from passes.runtime.progress import Progress

_SEEDS = range(1, 6)


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--only", multiple=True, help="Just these designs.")
@click.option("--jobs", default=2)
def main(data: Path, only: tuple[str, ...], jobs: int) -> None:
    titles = (f"seed {seed}" for seed in _SEEDS)
    print_head("Chips and ns", "design", "need", *titles, "longest over shortest")
    most_chips, needs = [], []
    for design, part in real_designs(data):
        if only and design.name not in only:
            continue
        reports = []
        for seed in _SEEDS:
            options = SplitOptions(
                library="ice40", devices=(part,), multiplex="auto", seed=seed, jobs=jobs
            )
            with tempfile.TemporaryDirectory() as folder:
                reports.append(split(design.sources, Path(folder, "out"), options, Progress()))
        chips = [len(report["devices"]) for report in reports]
        periods = [report["timing"]["period"] for report in reports]
        most_chips.append(max(chips))
        needs.append(need_of(reports[0]))
        boards = (f"{count}, {period:.0f}" for count, period in zip(chips, periods, strict=True))
        print_row(design.name, needs[-1], *boards, max(periods) / min(periods))
    print(f"\nChips over need, at each design's worst seed: {mean_ratio(most_chips, needs):.2f}.")


if __name__ == "__main__":
    main()
