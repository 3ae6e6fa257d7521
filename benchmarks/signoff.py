"""Twenty multiplexed boards of real designs, routed and signed off with default settings."""

import json
import subprocess
import tempfile
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from benchmarks.measuring import measured
from benchmarks.tables import print_head, print_row
from formats.text import read_json

# No ECP5 or Gowin part is small enough for these designs to need two, so they get a part of one.
_LIBRARIES = {
    "ice40": "based_on,type,cost\nHX1K-TQ144,chip,1\n",
    "ecp5": "based_on,type,lut,io,cost\nLFE5U-12F-BG256,chip,1500,100,1\n",
    "gowin": "based_on,type,lc,cost\nGW1NR-9-QN88P,chip,1800,1\n",
}
_BOARDS = (("ice40", 1), ("ecp5", 2), ("gowin", 3), ("ice40", 4), ("ice40", 5))  # with the seed


def small_designs(data: Path) -> dict[str, list[object]]:
    """The arguments that name each design."""
    found: dict[str, list[object]] = {
        core: [*sorted((data / "designs" / core / "src/rtl").glob("*.v")), "--top", core]
        for core in ("sha1", "siphash")
    }
    for name, package, top in (("picorv32",) * 3, ("VexRiscv_Min", "vexriscv", "VexRiscv")):
        folder = import_module(f"pythondata_cpu_{package}").data_location
        found[name] = [Path(folder, f"{name}.v"), "--top", top]
    return found


def signed_off(folder: Path, jobs: int) -> dict[str, Any] | None:
    """Run `make` in an output folder. Returns what sign-off says, if every chip was routed."""
    subprocess.run(["make", f"-j{jobs}", "-C", folder], capture_output=True, check=False)
    command = ["fpgasplit", "signoff", str(folder), "--json"]
    verdict = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    return json.loads(verdict) if verdict else None


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--jobs", default=2)
def main(data: Path, jobs: int) -> None:
    titles = ("family", "seed", "chips", "link cycles", "ns", "worst slot, ns", "`make`, s")
    print_head("Sign-off of multiplexed boards", "design", *titles, "signs off")
    passes = []
    for family, seed in _BOARDS:
        for name, sources in small_designs(data).items():
            with tempfile.TemporaryDirectory() as temporary:
                library, out = Path(temporary, "chip.csv"), Path(temporary, "out")
                library.write_text(_LIBRARIES[family])
                options = ("--library", library, "--multiplex", "auto", "--seed", seed)
                measured("split", *sources, *options, "--jobs", jobs, "-o", out)
                report, start = read_json(out / "report.json"), time.perf_counter()
                verdict = signed_off(out, jobs)
            passes.append(bool(verdict and verdict["ok"]))
            slots = verdict["slot_paths"] if verdict else []
            print_row(
                *(name, family, seed, len(report["devices"])),
                report.get("multiplex", {}).get("link_cycles", "-"),
                round(report["timing"]["period"]),
                slots[0]["margin"] if slots else "-",
                round(time.perf_counter() - start),
                "yes" if passes[-1] else "; ".join(verdict["faults"]) if verdict else "not routed",
            )
    print(f"\n{sum(passes)} of {len(passes)} sign off.")


if __name__ == "__main__":
    main()
