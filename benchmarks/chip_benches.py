"""Runs a chip's source and its board on one bench, and compares the outputs in each half cycle."""

import random
import re
import subprocess
from collections.abc import Sequence
from pathlib import Path

from benchmarks.chip_designs import ChipDesign

_CYCLES, _FIRST_WORD, _WORDS = 1500, 32, 512
_PORT = re.compile(r"\b(input|output)\s+(?:wire\s+)?(\[\d+:\d+\])?\s*(\w+)")


def _program() -> list[int]:
    """Random RV32IM that fills the registers, and then computes, stores and loads in a loop."""
    dice = random.Random(1)
    words = [dice.getrandbits(20) << 12 | n << 7 | 0x37 for n in range(1, 31)] + [0x90000FB7]
    start = len(words)
    for _ in range(100):
        target, first, second = (dice.randrange(1, 31) for _ in range(3))
        is_product = dice.random() < 0.1
        kind = dice.randrange(4) if is_product else dice.choice((0, 0, 0, 1, 4, 4, 5, 6))
        words.append(
            is_product << 25 | second << 20 | first << 15 | kind << 12 | target << 7 | 0x33
        )
        words.append(dice.getrandbits(12) << 20 | target << 15 | target << 7 | 0x13)  # addi
        words.append(target << 20 | 31 << 15 | 2 << 12 | 0x23)  # sw
        words += [31 << 15 | 2 << 12 | first << 7 | 0x03] * (dice.random() < 0.1)  # lw
    back = 4 * (start - len(words))
    jump = 1 << 31 | (back >> 1 & 0x3FF) << 21 | (back >> 11 & 1) << 20 | 0xFF << 12 | 0x6F
    return [*[0x13] * _FIRST_WORD, *words, jump, *[0x13] * _WORDS][:_WORDS]


def _bench(design: ChipDesign, board: str) -> str:
    ports = {name: (way, size) for way, size, name in _PORT.findall(board)}
    lines = [
        f"reg {size} {name} = {design.held.get(name, 0)};"
        if way == "input"
        else f"wire {size} {name};"
        for name, (way, size) in ports.items()
    ]
    lines.append(f"{design.top} chip({', '.join(f'.{name}({name})' for name in ports)});")
    given = {*design.held, *design.clocks, design.reset, "words"}
    free = [name for name, (way, _) in ports.items() if way == "input" and name not in given]
    changes = "".join(f"{name} = $random(seed) >> 4 ^ $random(seed) << 16; " for name in free)
    if design.reset:
        changes += f"{design.reset} = cycle == 0 || cycle > 9; "
    if "words" in ports:
        program = "".join(f"{word:08x}" for word in reversed(_program()))
        lines.append(f"wire [{32 * _WORDS - 1}:0] code = {32 * _WORDS}'h{program};")
        lines.append("reg [63:0] fetched = 0;")
        changes = f"words = fetched; {changes}"
    take = "if (fetch) fetched = code[64 * address +: 64];" * ("words" in ports)
    outputs = ", ".join(name for name, (way, _) in ports.items() if way == "output")
    show, (main, *others) = f'if (cycle > 9) $display("= %b", {{{outputs}}});', design.clocks
    slow = "".join(f"if (cycle % 7 == 0) {name} = !{name}; " for name in others)
    return f"""`timescale 1ns / 1ps
module bench; integer cycle, seed = 1; {" ".join(lines)}
  initial begin
    for (cycle = 0; cycle < {_CYCLES}; cycle = cycle + 1) begin
      #10 {changes} #10 {slow} #10 {show} {take} {main} = 1; #30 {show} {main} = 0;
    end
    $finish;
  end
endmodule
"""


def _simulated(files: Sequence[Path], options: Sequence[str], scratch: Path) -> list[str]:
    """Icarus shows what the source leaves unknown, but cannot read these cores' SystemVerilog."""
    program = scratch / "bench"
    if any(path.suffix == ".sv" for path in files):
        build = ["verilator", "--binary", "-Wno-fatal", "-Wno-BLKANDNBLK", "--top-module", "bench"]
        build += ["--Mdir", str(scratch / "objects")]
    else:
        build = ["iverilog", "-g2012", "-s", "bench"]
    subprocess.run([*build, *options, "-o", program, *files], check=True, capture_output=True)
    shown = subprocess.run([program], check=True, capture_output=True, text=True).stdout
    return [line[2:] for line in shown.splitlines() if line.startswith("= ")]


def compared(design: ChipDesign, folder: Path, scratch: Path) -> tuple[int, int]:
    """How many different samples the source gives, and in how many the board is not as it."""
    bench = scratch / "bench.v"
    bench.write_text(_bench(design, (folder / "board.v").read_text().partition(");")[0]))
    expected = _simulated([bench, *design.files], design.options, scratch)
    actual = _simulated([bench, *folder.glob("*.v")], (), scratch)
    wrong = sum(
        any(wanted in "01" and wanted != got for wanted, got in zip(*pair, strict=True))
        for pair in zip(expected, actual, strict=True)
    )
    return len(set(expected)), wrong
