"""Proves that we read BLIF and bench files as ABC does.

Our reading is written out flat, and ABC's `cec` compares it with ABC's own reading of the file.
Ports must agree in name and order, and latches in order and initial value. ABC keeps no clocks, so
neither clocks nor edges are compared. Files with the same bytes count once. Exits with 1 if any
file differs.
"""

import hashlib
import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import click

from benchmarks.tables import print_head, print_row
from formats.blif.reader import read_blif
from formats.blif.writer import buffer_lines, cover_lines
from formats.circuits.bench import read_bench
from formats.errors import InputError
from formats.model.netlist import ONE, ZERO, Netlist
from formats.text import kind_of, read_text, write_text
from passes.runtime.child_process import OutOfTimeError
from passes.runtime.tools import AbcError, Tools

OUTCOMES = ("proved", "differs", "undecided", "we refuse", "ABC cannot read", "too large")


def circuit_files(folder: Path) -> Iterator[Path]:
    paths = sorted(folder.rglob("*"))
    return (p for p in paths if p.is_file() and kind_of(p) in (".blif", ".eblif", ".bench"))


def our_reading(path: Path) -> Netlist:
    """With undriven nets at 0, as ABC has them."""
    if kind_of(path) == ".bench":
        return read_bench(path, tie_undriven=True)
    return read_blif([path], tie_undriven=True)


def compare(path: Path, ours: Netlist, tools: Tools) -> tuple[str, str]:
    """The outcome, and any cause."""
    kind = "bench" if kind_of(path) == ".bench" else "blif"
    theirs = tools.scratch / "theirs.blif"
    theirs.unlink(missing_ok=True)
    write_text(tools.scratch / f"source.{kind}", _without_repeated_outputs(read_text(path)))
    try:
        log = tools.abc("read", f"read_{kind} source.{kind}; strash; write_blif {theirs.name}")
    except AbcError as error:
        log = str(error)
    if not theirs.exists() or 'Skipping line ".conn' in log:
        return "ABC cannot read", " ".join(log.split())[:160]
    text = theirs.read_text().partition(".exdc\n")[0]  # don't-cares would excuse a difference
    write_text(theirs, text if text.rstrip().endswith(".end") else text + ".end\n")
    lines = re.findall(r"(?m)^\.(inputs|outputs|latch) (.*)", text.replace("\\\n", ""))
    inputs, outputs, latches = (
        [words.split() for keyword, words in lines if keyword == wanted]
        for wanted in ("inputs", "outputs", "latch")
    )
    if cause := _mismatch(ours, list(chain(*inputs)), list(chain(*outputs)), latches):
        return "differs", cause
    write_text(tools.scratch / "ours.blif", _flat_blif(ours, sum(map(len, inputs))))
    log = tools.abc("compare", "cec -n ours.blif theirs.blif")
    if "Networks are equivalent" in log:
        return "proved", ""
    return "differs" if "NOT EQUIVALENT" in log else "undecided", " ".join(log.split())[:160]


def _without_repeated_outputs(text: str) -> str:
    """ABC makes two ports of one name of them, and we make one."""
    seen = set()
    lines = []
    for line in text.split("\n"):
        if line not in seen:
            lines.append(line)
        if line.startswith("OUTPUT("):
            seen.add(line)
    return "\n".join(lines)


def _mismatch(
    ours: Netlist, inputs: list[str], outputs: list[str], latches: list[list[str]]
) -> str:
    clocks = {flip_flop.clock for flip_flop in ours.flip_flops}
    our_inputs = [port for port in ours.ports if port.direction == "input"]
    extra = {port.bits[0] for port in our_inputs[len(inputs) :]}
    if [port.name for port in our_inputs[: len(inputs)]] != inputs or extra - clocks:
        return "the inputs"
    renamed = {name: f"{name}_out" for name in inputs}
    if [p.name for p in ours.ports if p.direction == "output"] != [
        renamed.get(n, n) for n in outputs
    ]:
        return "the outputs"
    if [f.initial for f in ours.flip_flops] != [latch[-1] == "1" for latch in latches]:
        return "the latches"
    return ""


def _flat_blif(ours: Netlist, input_count: int) -> str:
    name = "n{}".format
    inputs = [port.bits[0] for port in ours.ports[:input_count]]
    outputs = {f"o{i}": p.bits[0] for i, p in enumerate(ours.ports) if p.direction == "output"}
    lines = [".model ours", f".inputs {' '.join(map(name, inputs))}"]
    lines += [f".outputs {' '.join(outputs)}"]
    lines += [f".latch {name(f.data)} {name(f.output)} {f.initial:d}" for f in ours.flip_flops]
    lines += [f".names {name(ZERO)}", f".names {name(ONE)}", "1"]
    lines += chain.from_iterable(cover_lines(gate, name) for gate in ours.gates)
    lines += chain.from_iterable(buffer_lines(name(net), port) for port, net in outputs.items())
    return "\n".join([*lines, ".end", ""])


def judge(path: Path, scratch: Path, seconds: float) -> tuple[str, str]:
    try:
        ours = our_reading(path)
    except InputError as error:
        return "we refuse", str(error).removeprefix(str(path))[:160]
    try:
        return compare(path, ours, Tools(scratch, scratch).within(seconds))
    except (AbcError, OutOfTimeError) as error:
        return "undecided", str(error)


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--seconds", default=10.0, show_default=True, help="ABC's time for one file.")
@click.option("--most-bytes", default=1 << 22, show_default=True, help="Skip larger files.")
def main(folders: tuple[Path, ...], seconds: float, most_bytes: int) -> None:
    counts: dict[Path, Counter[str]] = {folder: Counter() for folder in folders}
    files = [(folder, path) for folder in folders for path in circuit_files(folder)]
    seen = set()
    with tempfile.TemporaryDirectory() as scratch:
        for folder, path in files:
            digest = hashlib.sha256(path.read_bytes()).digest()
            if digest in seen:
                continue
            seen.add(digest)
            is_small = path.stat().st_size <= most_bytes
            outcome, cause = judge(path, Path(scratch), seconds) if is_small else ("too large", "")
            counts[folder][outcome] += 1
            if cause:
                print(f"{path}: {outcome}: {cause}", file=sys.stderr)
    total = sum(counts.values(), Counter[str]())
    print_head(f"At most {most_bytes:,} bytes and {seconds:g} s a file", "folder", *OUTCOMES)
    for name, count in (
        *((folder.name, count) for folder, count in counts.items()),
        ("all", total),
    ):
        print_row(name, *(count[outcome] for outcome in OUTCOMES))
    sys.exit(1 if total["differs"] else 0)


if __name__ == "__main__":
    main()
