"""Time and memory from file to file, on generated circuits."""

import json
import os
import tempfile
from operator import sub
from pathlib import Path
from typing import Any

import click

import fpgasplit
from benchmarks.measuring import measured
from benchmarks.tables import print_head, print_row

_SIZES = ((100_000, 128), (1_000_000, 128), (1_000_000, 13))
_LARGE_DEVICES = "type,clb,io,cost\nlarge,2700,184,1\n"
_CELLS_TO_COMPILE = 30_000  # enough to take the ways for large designs
_MAPPINGS: dict[str, dict[str, Any]] = {
    "--mapping fast": {"mapping": "fast"},
    "--mapped": {"mapped": True},
}
_STAGES = ("reading", "mapping", "partitioning", "building", "writing", "recounting")


def partition_table(folder: Path) -> None:
    print_head("`partition`, with copies", "cells", "k", "km1", "planted km1", "s", "GB")
    circuit, result = folder / "circuit.bench", folder / "cut.json"
    for cells, blocks in ((1000, 4), *_SIZES):
        planted = json.loads(
            measured("generate", "--cells", cells, "-k", blocks, "-o", circuit, "--json")[0]
        )
        text, seconds, memory = measured("partition", circuit, "-k", blocks, "-o", result, "--json")
        if (cells, blocks) in _SIZES:  # the first only compiles
            print_row(cells, blocks, json.loads(text)["km1"], planted["km1"], seconds, memory)


def split_table(folder: Path, cells: int) -> None:
    design, library, out = folder / "design.blif", folder / "large.csv", folder / "out"
    os.environ["FPGASPLIT_CACHE"] = str(folder / "cache")  # or synthesis would be skipped
    library.write_text(_LARGE_DEVICES)
    measured("generate", "--cells", _CELLS_TO_COMPILE, "--rent", 0.3, "-o", design)
    fpgasplit.split(design, out, library=library, mapped=True)
    measured("generate", "--cells", cells, "--rent", 0.3, "-o", design)
    columns = ("CLBs", "devices", "lower bound", *_STAGES, "CPU: ours", "Yosys and ABC")
    print_head("`split`, seconds", "option", *columns)
    for option, keywords in _MAPPINGS.items():
        before = os.times()
        report = fpgasplit.split(design, out, library=library, **keywords)
        user, system, tools_user, tools_system, _ = map(sub, os.times(), before)
        stages = json.loads((out / "work" / "timings.json").read_text())
        print_row(
            f"`{option}`",
            report["unsplit_clbs"],
            len(report["devices"]),
            round(report["lower_bound"]),
            *(round(stages.get(stage, 0)) for stage in _STAGES),
            round(user + system),
            round(tools_user + tools_system),
        )


@click.command(help=__doc__)
@click.option("--only", type=click.Choice(["partition", "split"]))
@click.option("--cells", default=115_000, help="For split; one in eight is a flip-flop.")
def main(only: str | None, cells: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if only != "split":
            partition_table(Path(folder))
        if only != "partition":
            split_table(Path(folder), cells)


if __name__ == "__main__":
    main()
