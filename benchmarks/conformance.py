"""Splits each design in some folders over tiny devices, and simulates the board against it.

A design is each module that no other in its file uses. Icarus runs the same random inputs on the
source and on the board, and they must agree wherever the source is not `x`. Then `verify` runs.
Exits with 1 if a board differs and `split` gave no warning.
"""

import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import click

import fpgasplit
from benchmarks.tables import print_head, print_row
from formats.errors import BudgetError, FpgasplitError
from formats.text import read_text
from formats.verilog.source_text import defined_modules, instantiated_modules
from formats.verilog.syntax import identifier
from formats.yosys.modules import Json, read_modules
from passes.runtime.progress import Progress
from passes.synthesis.frontend.records import SCRIPT_TOP, SOURCE

OUTCOMES = ("equal", "refused", "too large", "Icarus cannot run", "differs, warned", "differs")
LIBRARIES = {
    "xc3000": "type,clb,io,cost\ntiny,40,50,1\n",
    "ice40": "based_on,type,lc,ram,io,cost\nHX8K-CT256,tiny,200,4,100,1\n",
    "ecp5": "based_on,type,lut,io,cost\nLFE5U-25F-BG256,tiny,300,100,1\n",
    "gowin": "based_on,type,lut,io,cost\nGW2AR-18-QN88,tiny,300,60,1\n",
    "xc7": "based_on,type,lut,io,cost\nXC7A35T-FTG256,tiny,200,100,1\n",
}
_NEEDS_SLANG = "module newer(output logic w [2]); always_comb foreach (w[n]) w[n] = 0; endmodule"
_MOST_DEVICES = 40
_CHANGES, _WARM_UP = 3000, 1000  # of one input at a time; the first only clear the source's `x`s


class _Warnings(Progress):
    def __init__(self) -> None:
        self.of_source: list[str] = []

    def warn(self, text: str) -> None:
        if ".v:" in text or ".sv:" in text or "comment is obeyed" in text:
            self.of_source.append(text)


def designs(folder: Path) -> Iterator[tuple[Path, str]]:
    for path in sorted([*folder.glob("*.v"), *folder.glob("*.sv")]):
        if not path.stem.endswith("_tb"):
            text = read_text(path)
            tops = (
                name for name in defined_modules(text) if name not in instantiated_modules(text)
            )
            yield from ((path, top) for top in dict.fromkeys(tops))


def bench_of(top: str, ports: Json) -> str:
    """A test bench that connects by position, and prints the outputs after each change."""
    widths = {f"p{number}": len(port["bits"]) for number, port in enumerate(ports.values())}
    inputs = [
        n for n, port in zip(widths, ports.values(), strict=True) if port["direction"] == "input"
    ]
    outputs = [name for name in widths if name not in inputs] or ["1'b0"]
    lines = [
        f"reg [{width - 1}:0] {name} = 0;" if name in inputs else f"wire [{width - 1}:0] {name};"
        for name, width in widths.items()
    ]
    changes = (
        f"{number}: {name} = {{{', '.join(['$random(seed)'] * (widths[name] // 32 + 1))}}};"
        for number, name in enumerate(inputs)
    )
    return "\n".join(
        [
            "module conformance_bench; integer seed = 1, step;",
            *lines,
            f"{identifier(top)} dut ({', '.join(widths)});",
            f"initial begin for (step = 0; step < {_CHANGES}; step = step + 1) begin",
            f"#100 case ($unsigned($random(seed)) / 256 % {max(len(inputs), 1)})",
            *changes,
            "default: ; endcase",
            f'#100 if (step >= {_WARM_UP}) $display("shown %b", {{{", ".join(outputs)}}});',
            "end $finish; end endmodule",
        ]
    )


def trace_of(files: list[Path], scratch: Path) -> str | None:
    """What the bench prints, or None if Icarus cannot run the files."""
    program, folder = scratch / "simulation.vvp", files[-1].parent
    for standard in ("-g2005", "-g2012"):
        command = ["iverilog", standard, "-s", "conformance_bench", "-o", program, *files]
        if subprocess.run(list(map(str, command)), capture_output=True, cwd=folder).returncode == 0:
            try:
                done = subprocess.run(
                    ["vvp", "-n", program], capture_output=True, cwd=folder, timeout=60
                )
            except subprocess.TimeoutExpired:
                return None
            lines = done.stdout.decode(errors="replace").splitlines()
            shown = [line for line in lines if line.startswith("shown ")]
            return "".join(shown) if len(shown) == _CHANGES - _WARM_UP else None
    return None


def judge(path: Path, top: str, family: str, by_slang: bool, scratch: Path) -> tuple[str, str]:
    """The outcome, and for an equal board that of its proof, or else any cause."""
    library, board, warnings = scratch / "tiny.csv", scratch / "board", _Warnings()
    library.write_text(LIBRARIES[family])
    (scratch / "newer.sv").write_text(_NEEDS_SLANG)
    files = [path, scratch / "newer.sv"] if by_slang else [path]
    effort = {"preset": "fast", "mapping": "fast", "jobs": 1, "device": f"tiny:{_MOST_DEVICES}"}
    try:
        fpgasplit.split(files, board, top=top, library=library, progress=warnings, **effort)
    except FpgasplitError as error:
        return "too large" if isinstance(error, BudgetError) else "refused", str(error)
    bench = scratch / "bench.v"
    bench.write_text(bench_of(top, read_modules(board / "work" / SOURCE)[SCRIPT_TOP]["ports"]))
    proof = fpgasplit.verify(board, time_limit=20)["proofs"][-1]["outcome"]
    if (expected := trace_of([bench, path.absolute()], scratch)) is None:
        return "Icarus cannot run", proof
    actual = trace_of([bench, *sorted(board.glob("*.v"))], scratch)
    if actual and all(e in ("x", a) for e, a in zip(expected, actual, strict=True)):
        return "equal", proof
    return ("differs, warned", warnings.of_source[0]) if warnings.of_source else ("differs", proof)


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--family", type=click.Choice(list(LIBRARIES)), default="xc3000")
@click.option("--slang", is_flag=True, help="Add a file that only slang can read.")
def main(folders: tuple[Path, ...], family: str, slang: bool) -> None:
    counts = {folder: Counter[str]() for folder in folders}
    for folder in folders:
        for path, top in designs(folder):
            with tempfile.TemporaryDirectory() as scratch:
                outcome, detail = judge(path, top, family, slang, Path(scratch))
            counts[folder].update([outcome, *["proved"] * (detail == "proved")])
            print(f"{path.name} {top}: {outcome}: {detail}", file=sys.stderr, flush=True)
    print_head(f"Designs on {family}", "folder", *OUTCOMES, "proved")
    for folder, own in counts.items():
        print_row(folder.name, *(own[outcome] for outcome in (*OUTCOMES, "proved")))
    sys.exit(any(own["differs"] for own in counts.values()))


if __name__ == "__main__":
    main()
