"""Splits a Rocket core over ECP5s, and runs a program on the board and on the source."""

import re
import subprocess
import tempfile
from pathlib import Path

import click

from benchmarks.large_designs import rocket_files
from benchmarks.measuring import measured
from benchmarks.tables import print_head, print_row
from formats.text import read_json

_SOC, _BENCH = (Path(__file__).with_name(f"rocket_{name}.v") for name in ("soc", "bench"))
_PARTS = ("--library", "ecp5", "--device", "LFE5U-12F-BG381", "--multiplex", "auto")
_TIED = {"debug_clock": "clock", "debug_clockeddmi_dmiClock": "clock"} | dict.fromkeys(
    ("debug_reset", "debug_clockeddmi_dmiReset", "resetctrl_hartIsInReset_0"), "reset"
)


def write_ports(folder: Path) -> None:
    header = re.search(r"(?s)module ExampleRocketSystem\((.*?)\);", rocket_files()[0].read_text())
    assert header is not None
    soc, wires, pins = _SOC.read_text(), [], []
    for way, width, name in re.findall(r"(input|output) +(\[\d+:0\])? *(\w+)", header[1]):
        if re.search(rf"\b{name}\b", soc):
            wires += [] if name in ("clock", "reset") else [f"wire {width} {name};"]
            pins.append(f".{name}({name})")
        else:
            pins.append(f".{name}({_TIED.get(name, '0') if way == 'input' else ''})")
    instance = f"ExampleRocketSystem core({', '.join(pins)});"
    (folder / "rocket_ports.vh").write_text("\n".join([*wires, instance, ""]))


def stores_in(folder: Path, *arguments: object) -> list[tuple[int, int]]:
    """The cycle and the value of each store, in Verilator."""
    options = ["--binary", "--timing", "-j", 0, "-Wno-fatal", "--top-module", "bench"]
    quick = ["-MAKEFLAGS", "OPT_FAST=-O0", "--Mdir", folder]
    build = map(str, ["verilator", *options, *quick, _BENCH, *arguments])
    subprocess.run(list(build), check=True, capture_output=True)
    shown = subprocess.run([folder / "Vbench"], check=True, capture_output=True, text=True).stdout
    return [(int(c), int(value)) for c, value in re.findall(r"cycle (\d+) shows (\d+)", shown)]


def products(count: int) -> list[int]:
    numbers = [1, 2]
    while len(numbers) <= count:
        numbers.append(numbers[-2] + numbers[-1])
    return [numbers[n] * numbers[n + 1] % 65536 for n in range(count)]


@click.command(help=__doc__)
@click.option("--keep", type=click.Path(path_type=Path), help="Work in this folder.")
def main(keep: Path | None) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = (keep or Path(temporary)).absolute()
        folder.mkdir(exist_ok=True)
        write_ports(folder)
        design, out = [_SOC, *rocket_files(), f"-I{folder}"], folder / "out"
        expected = stores_in(folder / "source", "-DSYNTHESIS", *design)
        if not expected or [value for _, value in expected] != products(len(expected)):
            raise click.ClickException(f"the source shows {expected}")
        _, seconds, _ = measured("split", *design, "--top", "soc", *_PARTS, "-o", out)
        actual = stores_in(folder / "board", *sorted(out.glob("*.v")))
        report = read_json(out / "report.json")
        print_head("Rocket", "LUTs", "devices", "wires", "s", "stores", "as in the source")
        size = (report["unsplit_clbs"], len(report["devices"]), report["cut_nets"])
        print_row(*size, round(seconds), len(actual), "yes" if actual == expected else "NO")


if __name__ == "__main__":
    main()
