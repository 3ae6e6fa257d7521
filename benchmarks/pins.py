"""Boards beside those of an earlier release.

These are five real designs on one iCE40 part each, where pins decide how many chips they take; the
same five with shared wires; and the designs of `board_cost` that take several XC3000s.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks.designs import Design, designs
from benchmarks.multiplexing import real_designs
from benchmarks.tables import mean_ratio, print_head, print_row

_SEVERAL = "c5315 c7552 s35932 s38417 s38584 des diffeq tseng b14 b17 picorv32 VexRiscv_Min"


class Result(NamedTuple):
    chips: int
    cost: float
    ns: float
    s: int  # of the processor, for the whole command


def split(program: Sequence[str], arguments: Sequence[object], folder: Path) -> Result:
    """The folders of one program share a cache, which lies beside them."""
    command, before = [*program, "split", *map(str, arguments), "-o", str(folder)], os.times()
    environment = os.environ | {"FPGASPLIT_CACHE": str(folder.with_name("cache"))}
    subprocess.run(command, env=environment, capture_output=True, check=True)
    seconds = sum(os.times()[2:4]) - sum(before[2:4])
    report = json.loads((folder / "report.json").read_text())
    return Result(
        len(report["devices"]), report["cost"], report["timing"]["period"], round(seconds)
    )


def cases(data: Path) -> dict[str, Iterator[tuple[str, list[object]]]]:
    """For each kind of board, the designs' names and their arguments."""

    def case(design: Design, *options: str) -> tuple[str, list[object]]:
        top = ["--top", design.sources.top] if design.sources.top else []
        return design.name, [*design.sources.files, *top, *options]

    def on_ice40(*options: str) -> Iterator[tuple[str, list[object]]]:
        for design, part in real_designs(data):
            yield case(design, "--library", "ice40", "--device", part, *options)

    return {
        "ice40": on_ice40(),
        "multiplexed": on_ice40("--multiplex", "auto"),
        "xc3000": (case(own) for own in designs(data) if own.name in _SEVERAL.split()),
    }


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--earlier", required=True, envvar="EARLIER", help="That release's `fpgasplit`.")
@click.option("--family", "families", multiple=True, default=["ice40", "multiplexed", "xc3000"])
@click.option("--only", multiple=True, help="Just these designs.")
@click.option("--keep", type=click.Path(path_type=Path), help="Put the boards in this new folder.")
@click.option("--jobs", default=2)
def main(
    data: Path,
    earlier: str,
    families: tuple[str, ...],
    only: tuple[str, ...],
    keep: Path | None,
    jobs: int,
) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        top_folder = (keep or Path(temporary)).absolute()
        sides = {
            top_folder / "earlier": [earlier],
            top_folder / "ours": [sys.executable, "-m", "toolchain"],
        }
        # A run compiles the kernels. Its macro keeps the cache from holding the design itself.
        first = [*next(cases(data)["ice40"])[1], "-D", "FIRST", "--preset", "fast", "--jobs", 1]
        for side, program in sides.items():
            split(program, first, side / "first")
        for family in families:
            titles = [f"{side}{name}" for side in ("earlier: ", "") for name in Result._fields]
            print_head(family, "design", *titles)
            rows = []
            for name, options in cases(data)[family]:
                if only and name not in only:
                    continue
                arguments = [*options, "--jobs", jobs]
                rows.append(
                    [
                        split(own, arguments, side / f"{family}_{name}")
                        for side, own in sides.items()
                    ]
                )
                print_row(name, *rows[-1][0], *rows[-1][1])
            if rows:
                theirs, ours = (zip(*side, strict=True) for side in zip(*rows, strict=True))
                print_row("ratio", *[""] * len(Result._fields), *map(mean_ratio, ours, theirs))


if __name__ == "__main__":
    main()
