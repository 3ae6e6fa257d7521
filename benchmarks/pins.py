"""Boards with a wire for each net, beside those of an earlier release.

These are five real designs on one iCE40 part each, where pins decide how many chips they take, and
the designs of `board_cost` that take several XC3000s.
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
_EXAMPLE = Path(__file__).parents[1] / "examples/fir/fir.v"


class Result(NamedTuple):
    chips: int
    cost: float
    ns: float
    s: int  # of the processor, for the whole command


def split(program: Sequence[str], arguments: Sequence[object], cache: Path) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        command, before = [*program, "split", *map(str, arguments), "-o", folder], os.times()
        environment = os.environ | {"FPGASPLIT_CACHE": str(cache)}
        subprocess.run(command, env=environment, capture_output=True, check=True)
        seconds = sum(os.times()[2:4]) - sum(before[2:4])
        report = json.loads(Path(folder, "report.json").read_text())
    return Result(
        len(report["devices"]), report["cost"], report["timing"]["period"], round(seconds)
    )


def cases(data: Path) -> dict[str, Iterator[tuple[Design, list[str]]]]:
    on_ice40 = ((own, ["--library", "ice40", "--device", part]) for own, part in real_designs(data))
    several = (own for own in designs(data) if own.name in _SEVERAL.split())
    return {"ice40": on_ice40, "xc3000": ((own, []) for own in several)}


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--earlier", required=True, envvar="EARLIER", help="That release's `fpgasplit`.")
@click.option("--family", "families", multiple=True, default=["ice40", "xc3000"])
@click.option("--only", multiple=True, help="Just these designs.")
@click.option("--jobs", default=2)
def main(
    data: Path, earlier: str, families: tuple[str, ...], only: tuple[str, ...], jobs: int
) -> None:
    programs = [[earlier], [sys.executable, "-m", "toolchain"]]
    with tempfile.TemporaryDirectory() as folder:  # with no design in them
        caches = [Path(folder, name) for name in ("earlier", "ours")]
        for program, cache in zip(programs, caches, strict=True):
            split(program, [_EXAMPLE, "--device", "XC3020", "--jobs", 1], cache)  # compiles kernels
        for family in families:
            titles = [f"{side}{name}" for side in ("earlier: ", "") for name in Result._fields]
            print_head(family, "design", *titles)
            rows = []
            for (name, sources), options in cases(data)[family]:
                if only and name not in only:
                    continue
                top = ["--top", sources.top] if sources.top else []
                arguments = [*sources.files, *top, *options, "--jobs", jobs]
                rows.append([split(p, arguments, c) for p, c in zip(programs, caches, strict=True)])
                print_row(name, *rows[-1][0], *rows[-1][1])
            if rows:
                theirs, ours = (zip(*side, strict=True) for side in zip(*rows, strict=True))
                print_row("ratio", *[""] * len(Result._fields), *map(mean_ratio, ours, theirs))


if __name__ == "__main__":
    main()
