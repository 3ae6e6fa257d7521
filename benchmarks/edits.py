"""What small edits to real designs cost: the wires that they change, and the wait.

In the table of wires, each edit starts from the first board, and `verify` proves its result. Wires
are recounted from `pins.csv`. All seconds are those of the processor, for the whole of `split`.
"""

import csv
import json
import os
import random
import resource
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks.tables import print_head, print_row
from passes.runtime.cache_folder import cache_folder

_Wire = frozenset[tuple[str, str]]  # devices and package pins, and the design's ports


class Edit(NamedTuple):
    title: str
    file: str
    old: str
    new: str


class Design(NamedTuple):
    top: str
    files: tuple[str, ...]
    edits: tuple[Edit, ...]


def _firmware(seed: int, words: int) -> str:
    dice = random.Random(seed)
    return "".join(f"{dice.getrandbits(32) * (n < words):08x}\n" for n in range(128))


_LEDS = "{LED7, LED6, LED5, LED4, LED3, LED2, LED1, LED0} <= mem_wdata"
_PICORV32_EDITS = (
    Edit("new firmware", "firmware.hex", _firmware(0, 70), _firmware(1, 90)),
    Edit("a comment, and a blank line", "example.v", "// Reset Generator", "// Reset\n\n// later"),
    Edit("an LED inverted", "example.v", _LEDS, _LEDS + " ^ 1"),
    Edit(
        "the LEDs in reverse",
        "example.v",
        "LED7, LED6, LED5, LED4, LED3, LED2, LED1, LED0}",
        "LED0, LED1, LED2, LED3, LED4, LED5, LED6, LED7}",
    ),
    Edit("the LEDs at another address", "example.v", "32'h1000_0000", "32'h2000_0010"),
    Edit("a longer reset", "example.v", "reg [7:0] resetn_counter", "reg [9:0] resetn_counter"),
    Edit("a register renamed", "example.v", "resetn_counter", "boot_count"),
    Edit(
        "another reset vector",
        "example.v",
        ".CATCH_ILLINSN(0)",
        ".CATCH_ILLINSN(0), .PROGADDR_RESET(16)",
    ),
    Edit(
        "LEDs written by byte 0 alone",
        "example.v",
        "|mem_wstrb && mem_addr ==",
        "mem_wstrb[0] && mem_addr ==",
    ),
    Edit(
        "a heartbeat on an LED",
        "example.v",
        "\t\tend\n\tend\nendmodule",
        "end beat <= beat + 1; LED7 <= beat[15]; end reg [15:0] beat = 0; endmodule",
    ),
)
_SHA256_EDITS = (
    Edit("a new version number", "sha256.v", "32'h312e3830", "32'h312e3831"),
    Edit(
        "a register at another address",
        "sha256.v",
        "ADDR_STATUS      = 8'h09",
        "ADDR_STATUS = 8'h0a",
    ),
    Edit(
        "a status bit inverted",
        "sha256.v",
        "digest_valid_reg, ready_reg}",
        "digest_valid_reg, ~ready_reg}",
    ),
    Edit("another mode after reset", "sha256.v", "<= MODE_SHA_256;", "<= MODE_SHA_224;"),
    Edit(
        "two control bits swapped",
        "sha256.v",
        "mode_reg, next_reg, init_reg}",
        "mode_reg, init_reg, next_reg}",
    ),
    Edit("a register renamed", "sha256_core.v", "t_ctr_reg", "round_reg"),
    Edit("a round constant", "sha256_k_constants.v", "32'h428a2f98", "32'h428a2f9b"),
    Edit("an initial hash word", "sha256_core.v", "32'h6a09e667", "32'h6a09e676"),
    Edit("fewer rounds", "sha256_core.v", "SHA256_ROUNDS = 63", "SHA256_ROUNDS = 47"),
    Edit(
        "a rotation for a shift",
        "sha256_w_mem.v",
        "{3'b000, w_1[31 : 3]}",
        "{w_1[2 : 0], w_1[31 : 3]}",
    ),
)
_SHA256_FILES = ("sha256", "sha256_core", "sha256_k_constants", "sha256_w_mem")
_AES_FILES = ("", "_core", "_decipher_block", "_encipher_block", "_inv_sbox", "_key_mem", "_sbox")
_AES = Design(
    "aes",
    tuple(f"aes/src/rtl/aes{name}.v" for name in _AES_FILES),
    (Edit("a new version number", "aes.v", "32'h302e3630", "32'h302e3631"),),
)
_STEREOVISION = Design(
    "sv_chip0_hierarchy_no_mem",
    ("vtr/vtr_flow/benchmarks/verilog/stereovision0.v",),
    (Edit("an earlier sync pulse", "stereovision0.v", "horiz >= 664", "horiz >= 656"),),
)
_DESIGNS = {
    "picorv32": Design(
        "top", ("picorv32/scripts/icestorm/example.v", "picorv32/picorv32.v"), _PICORV32_EDITS
    ),
    "sha256": Design(
        "sha256", tuple(f"sha256/src/rtl/{name}.v" for name in _SHA256_FILES), _SHA256_EDITS
    ),
}


def _wires(folder: Path) -> dict[_Wire, str]:
    """Each wire of a board, with its name."""
    ends: dict[str, set[tuple[str, str]]] = defaultdict(set)
    with (folder / "pins.csv").open() as file:
        for row in csv.DictReader(file):
            ports = (end for end in row["other_ends"].split() if end.startswith("board:"))
            ends[row["port"]] |= {
                (row["device"], row["package_pin"]),
                *((port, "") for port in ports),
            }
    return {frozenset(own): name for name, own in ends.items()}


def _changed_devices(before: Path, after: Path) -> tuple[int, int]:
    """The devices with a changed file, and the new lines in their Verilog."""
    changed, lines = set(), 0
    for path in after.glob("fpga*.*"):
        old = (before / path.name).read_text() if (before / path.name).exists() else ""
        if old != path.read_text():
            changed.add(path.stem)
            new_lines = set(path.read_text().splitlines()).difference(old.splitlines())
            lines += len(new_lines) * (path.suffix == ".v")
    return len(changed), lines


def _seconds_of(command: list[str], folder: Path) -> float | None:
    """The processor seconds of a command, or None if it fails."""
    start = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, cwd=folder, check=False, stdout=subprocess.DEVNULL)
    end = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = end.ru_utime + end.ru_stime - start.ru_utime - start.ru_stime
    return None if done.returncode else seconds


def _laid_out(design: Design, data: Path, folder: Path) -> list[str]:
    """Copy a design into a folder. Returns its arguments for `split` there."""
    folder.mkdir(parents=True, exist_ok=True)
    for file in design.files:
        shutil.copy(data / "designs" / file, folder)
    (folder / "firmware.hex").write_text(_firmware(0, 70))
    return [*(Path(file).name for file in design.files), "--top", design.top, "-q"]


def _print_waits(
    design: Design, edits: Sequence[Edit], part: str, data: Path, folder: Path, split: list[str]
) -> None:
    """The seconds of a first run, of another with no change, and of one after each edit in turn.

    `make` is timed too for a design with firmware.
    """
    split = [*split, *_laid_out(design, data, folder), "--library", "ice40", "--device", part]
    split += ["-o", "out"]
    shutil.rmtree(folder / "out", ignore_errors=True)
    makes = any(edit.file == "firmware.hex" for edit in edits)

    def print_wait(title: str, *more: str) -> float:
        seconds = _seconds_of([*split, *more], folder)
        made = _seconds_of(["make", "-C", "out"], folder) if makes else 0.0
        assert seconds is not None and made is not None, title
        report = json.loads((folder / "out/report.json").read_text())
        changed = len(report["devices"]) - len(report.get("edit", {}).get("unchanged_devices", ()))
        share = f"{seconds / (first or seconds):.2f}"
        print_row(title, f"{seconds:.1f}", share, changed, f"{made:.1f}" if makes else "")
        return seconds

    print_head(f"{design.top} on {part}", "", "`split`, s", "of the first", "devices", "`make`, s")
    first = 0.0
    first = print_wait("the first run")
    print_wait("no change", "--previous", "out")
    for edit in edits:
        path = folder / edit.file
        path.write_text(path.read_text().replace(edit.old, edit.new))
        print_wait(edit.title, "--previous", "out")


def _measure(name: str, data: Path, folder: Path, split: list[str], only: tuple[int, ...]) -> None:
    design = _DESIGNS[name]
    split = [*split, *_laid_out(design, data, folder)]
    if not (folder / "first").exists():
        subprocess.run([*split, "-o", "first"], cwd=folder, check=True)
    before = _wires(folder / "first")
    devices = len(json.loads((folder / "first/report.json").read_text())["devices"])
    titles = ("wires to connect", "wires with another net", "devices changed", "new lines", "s")
    print_head(f"{name}: {devices} devices, {len(before)} wires", "edit", *titles)
    still, slowest = 0, 0.0
    for number, edit in enumerate(design.edits):
        if only and number not in only:
            continue
        path, result = folder / edit.file, folder / f"edit{number}"
        original = path.read_text()
        assert edit.old in original, edit.title
        path.write_text(original.replace(edit.old, edit.new))
        command = [*split, "--previous", "first", "-o", result.name]
        shutil.rmtree(result, ignore_errors=True)  # or the run might be skipped
        if seconds := _seconds_of(command, folder):
            verify = [*split[: split.index("split")], "verify", "-q", result.name]
            assert _seconds_of(verify, folder), f"no proof after {edit.title}"
        path.write_text(original)
        if seconds is None:
            print_row(edit.title, "no board", "", "", "", "")
            continue
        after = _wires(result)
        added = sum(not any(wire <= old for old in before) for wire in after)
        renamed = sum(before.get(wire, net) != net for wire, net in after.items())
        still, slowest = still + (not added), max(slowest, seconds)
        print_row(
            edit.title,
            added,
            renamed,
            *_changed_devices(folder / "first", result),
            f"{seconds:.1f}",
        )
    print(f"\nNo wire moves in {still} edits. The slowest takes {slowest:.1f} s.")


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--table", type=click.Choice(["wires", "image", "waits"]), help="Just this one.")
@click.option(
    "--only", type=click.Choice(list(_DESIGNS)), multiple=True, help="Just these designs."
)
@click.option("--edit", "edits", type=int, multiple=True, help="Just these edits, from 0.")
@click.option(
    "--flags",
    default="--library ice40 --device HX1K-TQ144",
    show_default=True,
    help="Those of split.",
)
@click.option("--program", default=f"{sys.executable} -m toolchain", help="Another fpgasplit.")
@click.option(
    "--keep", type=click.Path(path_type=Path), help="Keep the boards here, and use its first ones."
)
def main(
    data: Path,
    table: str | None,
    only: tuple[str, ...],
    edits: tuple[int, ...],
    flags: str,
    program: str,
    keep: Path | None,
) -> None:
    split = [*shlex.split(program), "split", "--jobs", "1"]
    with tempfile.TemporaryDirectory() as scratch:
        # No design may come from the cache, but compiling the kernels is no part of these waits.
        cache = Path(scratch, "cache")
        cache.mkdir()
        (cache / "kernels").symlink_to(cache_folder() / "kernels")
        os.environ["FPGASPLIT_CACHE"] = str(cache)
        for name in only or _DESIGNS if table in (None, "wires") else ():
            _measure(name, data, (keep or Path(scratch)) / name, split + shlex.split(flags), edits)
        if table in (None, "image"):
            firmware, _, led, *_ = _PICORV32_EDITS
            folder = (keep or Path(scratch)) / "waits after an image"
            _print_waits(_DESIGNS["picorv32"], (firmware, led), "HX1K-TQ144", data, folder, split)
        for design in (_AES, _STEREOVISION) if table in (None, "waits") else ():
            folder = (keep or Path(scratch)) / f"waits of {design.top}"
            _print_waits(design, design.edits, "HX8K-CT256", data, folder, split)


if __name__ == "__main__":
    main()
