"""How long users wait: for a first run, for small designs, and for large ones on ECP5s."""

import os
import re
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

import click

from benchmarks.designs import designs
from benchmarks.large_designs import ROCKET, large_design
from benchmarks.measuring import measured
from benchmarks.tables import mean_ratio, print_head, print_row
from formats.text import read_json
from passes.runtime.cache_folder import cache_folder

_EXAMPLE = Path(__file__).parents[1] / "examples/fir/fir.v"
_ECP5 = ("--library", "ecp5")
_COMPARED = ("bgm", "LU8PEEng", ROCKET, "stereovision2")
_WHOLE = ("LU8PEEng", "LU32PEEng")
_SHARING = ("--multiplex", "auto")  # pins would decide these boards otherwise
_STAGES = ("reading", "mapping", "partitioning", "building", "writing", "recounting")
_EDIT = ("mem_count + 2'b01", "mem_count + 2'b10")  # in one controller


def forget_designs() -> None:
    for folder in ("designs", "mappings", "pieces", "proofs", "runs"):
        shutil.rmtree(cache_folder() / folder, ignore_errors=True)


def synthesis_table(names: Sequence[str], data: Path, folder: Path) -> None:
    print_head("`synth`", "design", "flat: LUTs", "s", "GB", "modules: LUTs", "s", "GB")
    rows = []
    for name in names:
        row: list[float] = []
        for way in ("flat", "modules"):
            options = (*_ECP5, "--synthesis", way, "-o", folder / "netlist.v")
            text, seconds, memory = measured("synth", *large_design(name, data), *options)
            row += [int(re.findall(r"lut: (\d+)", text)[0]), round(seconds), memory]
        rows.append(row)
        print_row(name, *row)
    ratios = (mean_ratio([r[n + 3] for r in rows], [r[n] for r in rows]) for n in range(3))
    print_row("over flat", "", "", "", *ratios)


def board_figures(name: str, data: Path, folder: Path) -> dict[str, float | str]:
    forget_designs()
    original, *others = large_design(name, data)
    source, text, out = folder / "design.v", Path(original).read_text(), folder / name
    command = ("split", source, *others, *_ECP5, *_SHARING, "-o")
    source.write_text(text)
    _, seconds, memory = measured(*command, out)
    report, timings = read_json(out / "report.json"), read_json(out / "work/timings.json")
    figures: dict[str, float | str] = {
        "LUTs": report["unsplit_clbs"],
        "devices": len(report["devices"]),
        "`split`, GB": memory,
        "`split`, s": round(seconds),
        **{f"of which {stage}": round(timings[stage]) for stage in _STAGES},
        "`check`, s": round(measured("check", out)[1]),
    }
    assert _EDIT[0] in text
    source.write_text(text.replace(*_EDIT, 1))
    _, seconds, _ = measured(*command, folder / "edited", "--previous", out)
    edit = read_json(folder / "edited/report.json")["edit"]
    figures["`split --previous` after an edit, s"] = round(seconds)
    figures["devices that it changes"] = len(report["devices"]) - len(edit["unchanged_devices"])
    figures["wires that it moves"] = len(edit["connect"])
    click.echo(f"{name}: {figures}", err=True)  # the proof takes long
    source.write_text(text)
    verdicts, seconds, _ = measured("verify", out, "--time-limit", 3600)
    outcomes = dict.fromkeys(line.split(":")[0] for line in verdicts.splitlines())
    return figures | {"`verify`, s": round(seconds), "its verdicts": ", ".join(outcomes)}


def board_table(names: Sequence[str], data: Path, folder: Path) -> None:
    example = _EXAMPLE.parents[1] / "cpu/cpu.v"
    measured("split", example, *_ECP5, *_SHARING, "-o", folder / "warm")  # compiles what is missing
    columns = [board_figures(name, data, folder) for name in names]
    print_head("Multiplexed boards", "", *names)
    for title in columns[0]:
        print_row(title, *(column[title] for column in columns))


def small_table(data: Path, folder: Path) -> None:
    print_head("Small designs on XC3000", "design", "CLBs", "`synth`, s")
    rows = []
    for design in designs(data):
        top = ("--top", design.sources.top) if design.sources.top else ()
        text, seconds, _ = measured("synth", *design.sources.files, *top, "-o", folder / "small.v")
        rows.append((int(re.findall(r"CLBs: (\d+)", text)[0]), seconds))
        print_row(design.name, *rows[-1])
    print_row("mean", *map(geometric_mean, zip(*rows, strict=True)))


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--table", type=click.Choice(["small", "synthesis", "boards"]))
@click.option("--only", multiple=True, help="Just these designs.")
def main(data: Path, table: str | None, only: tuple[str, ...]) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        os.environ["FPGASPLIT_CACHE"] = str(folder / "cache")  # or synthesis would be skipped
        _, seconds, _ = measured("split", _EXAMPLE, "-o", folder / "example")
        click.echo(f"A first `split` of {_EXAMPLE.name} compiles the kernels: {seconds:.0f} s")
        if table in (None, "small"):
            small_table(data, folder)
        if table in (None, "synthesis"):
            synthesis_table(only or _COMPARED, data, folder)
        if table in (None, "boards"):
            board_table(only or _WHOLE, data, folder)


if __name__ == "__main__":
    main()
