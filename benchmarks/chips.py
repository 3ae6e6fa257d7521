"""Takes public chips, with their gates and latches, to boards that are proved and signed off."""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

import click

from benchmarks.chip_benches import compared
from benchmarks.chip_designs import CORES, ChipDesign, other_chips
from benchmarks.measuring import measured
from benchmarks.signoff import signed_off
from benchmarks.tables import print_head, print_row
from formats.text import read_json

_SHARE_OF_A_CHIP = 0.75  # of the design's logic, so that it takes at least two


def _split(design: ChipDesign, folder: Path, *options: object) -> Any:
    options += ("--constraints", design.constraints) if design.constraints else ()
    measured("split", *design.files, "--top", design.top, *design.options, *options, "-o", folder)
    return read_json(folder / "report.json")


def _cost_row(name: str, designs: Path, scratch: Path, jobs: int) -> list[object]:
    figures = []
    for is_plain in (True, False):
        design, options = CORES[name](designs, is_plain), ("--library", "ecp5", "--jobs", jobs)
        report = _split(design, scratch / "whole", *options)
        logic = sum(device["used"]["lut"] for device in report["devices"])
        figures.append((logic, report["timing"]["unsplit_period"]))
    ratios = (f"{converted / plain:.2f}" for plain, converted in zip(*figures, strict=True))
    return [own for three in zip(*figures, ratios, strict=True) for own in three]


def _board_row(design: ChipDesign, scratch: Path, jobs: int) -> list[object]:
    whole = _split(design, scratch / "whole", "--library", "ecp5", "--jobs", jobs)
    logic = _SHARE_OF_A_CHIP * sum(device["used"]["lut"] for device in whole["devices"])
    library, out = scratch / "chip.csv", scratch / "out"
    library.write_text(f"based_on,type,lut,cost\nLFE5U-45F-BG554,chip,{round(logic)},1\n")
    report = _split(design, out, "--library", library, "--jobs", jobs)
    proof = subprocess.run(["fpgasplit", "verify", out], capture_output=True, check=False)
    samples, wrong = compared(design, out, scratch)
    verdict = signed_off(out, jobs)
    converted = sum(clock["became"] == "enables" for clock in report["clock_tree"])
    return [
        *(converted, sum(latch["bits"] for latch in report["latches"]), len(report["devices"])),
        *("no" if proof.returncode else "yes", samples, wrong),
        "not routed" if not verdict else "; ".join(verdict["faults"]) or "yes",
    ]


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--only", multiple=True, help="The name of a design.")
@click.option("--jobs", default=2)
def main(data: Path, only: tuple[str, ...], jobs: int) -> None:
    designs = data / "designs"
    cores = {name: make(designs, False) for name, make in CORES.items()}
    chosen = {n: own for n, own in (cores | other_chips(designs)).items() if n in (only or [n])}
    titles = ("LUTs, plain", "converted", "ratio", "ns, plain", "converted", "ratio")
    print_head("What the conversion costs", "core", *titles)
    for name in (name for name in chosen if name in CORES):
        with tempfile.TemporaryDirectory() as scratch:
            print_row(name, *_cost_row(name, designs, Path(scratch), jobs))
    titles = ("clocks converted", "latches", "chips", "proved", "different samples", "wrong")
    print_head("Chips as they are shipped", "design", *titles, "signs off")
    for name, design in chosen.items():
        with tempfile.TemporaryDirectory() as scratch:
            print_row(name, *_board_row(design, Path(scratch), jobs))


if __name__ == "__main__":
    main()
