"""What the host link costs, and how fast it records: PicoSoC on two iCEBreakers, simulated."""

import subprocess
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Any

import click

import fpgasplit
from benchmarks.signoff import signed_off
from benchmarks.tables import print_head, print_row
from flows.debug.connecting import best_baud
from flows.debug.simulator import SimulatedCable

_CORES = Path(__file__).with_name("cores")
_TRACES = ("soc.cpu.reg_pc", "summer.sum")
_MEMORY, _MHZ = "soc.memory.mem", 12
# It writes Fibonacci numbers to the summer and to RAM, 40 at a time.
_PROGRAM = (
    0x03000537,  # 00  lui  a0, 0x3000
    0x00100593,  # 04  li   a1, 1
    0x00100613,  # 08  li   a2, 1
    0x02800693,  # 0c  li   a3, 40
    0x00C58733,  # 10  add  a4, a1, a2
    0x00060593,  # 14  mv   a1, a2
    0x00070613,  # 18  mv   a2, a4
    0x00E52023,  # 1c  sw   a4, 0(a0)
    0x20E02023,  # 20  sw   a4, 0x200(zero)
    0xFFF68693,  # 24  addi a3, a3, -1
    0xFE0694E3,  # 28  bnez a3, 10
    0xFE1FF06F,  # 2c  j    0c
)
_BREAKPOINT, _RESULT, _FORTIETH = 0x2C, 0x200 // 4, 267_914_296
_BENCH = """
module bench;
  reg clk = 0;
  picosoc_top top (.clk(clk), .rx(1'b1));
  initial begin
    $readmemh("program.hex", top.{memory}, 0, {last});
    repeat ({cycles} + 1) begin
      #1 $display("{formats}", {signals});
      clk = 1;
      #1 clk = 0;
    end
  end
endmodule
"""


def sources() -> list[Path]:
    core = Path(import_module("pythondata_cpu_picorv32").data_location)
    soc = (core / "picosoc" / f"{name}.v" for name in ("picosoc", "spimemio", "simpleuart"))
    return [*soc, core / "picorv32.v", _CORES / "picosoc_top.v"]


def split(folder: Path, **options: Any) -> dict[str, Any]:
    constraints = folder.with_name("apart.toml")
    places = {"soc.cpu.reg_pc": "left", "summer.sum": "right"}
    constraints.write_text(
        "".join(f'[[fix]]\ncells = "{n}"\ndevice = "{at}"\n' for n, at in places.items())
    )
    board = _CORES / "picosoc_boards.toml"
    return fpgasplit.split(
        sources(), folder, top="picosoc_top", board=board, constraints=constraints, **options
    )


def in_icarus(cycles: int, scratch: Path) -> list[list[str]]:
    """The traced signals of the source, before each rising edge and after the last."""
    (scratch / "program.hex").write_text("".join(f"{word:08x}\n" for word in _PROGRAM))
    bench = _BENCH.format(
        memory=_MEMORY,
        last=len(_PROGRAM) - 1,
        cycles=cycles,
        formats=" ".join(["%0h"] * len(_TRACES)),
        signals=", ".join(f"top.{name}" for name in _TRACES),
    )
    (scratch / "bench.v").write_text(bench)
    build = ["iverilog", "-s", "bench", "-o", "source", "bench.v", *map(str, sources())]
    subprocess.run(build, cwd=scratch, check=True)
    shown = subprocess.run(["./source"], cwd=scratch, check=True, capture_output=True, text=True)
    return [line.split() for line in shown.stdout.splitlines()]


def print_costs(scratch: Path) -> None:
    print_head("Logic cells", "the board has", "left", "right", "block RAMs", "wires between")
    choices: dict[str, dict[str, Any]] = {
        "no host link": {},
        "the link and the console": {"debug": "stopped", "no_memory_ports": True},
        "and two memories": {"debug": "stopped"},
        "and 48 traced bits": {"debug": "stopped", "trace": list(_TRACES)},
    }
    for name, options in choices.items():
        report = split(scratch / "out", **options)
        used = [device["used"] for device in report["devices"]]
        print_row(
            name, *(own["lc"] for own in used), sum(own["ram"] for own in used), report["cut_nets"]
        )


def print_session(folder: Path, cycles: int, scratch: Path) -> None:
    with fpgasplit.connect(folder, simulate=True) as board:
        board.load(_MEMORY, _PROGRAM)
        start = board.until({_TRACES[0]: _BREAKPOINT})
        assert board.dump(_MEMORY)[_RESULT] == _FORTIETH
        recording = board.record(cycles)
        rows = [
            [f"{value:x}" for value in row]
            for row in zip(*(recording[name] for name in _TRACES), strict=True)
        ]
        assert rows == in_icarus(start + cycles, scratch)[start:]
        print(
            f"\nThe breakpoint came after {start} cycles, and the next {cycles} equal the source's."
        )

        cable, baud = board.transport.cable, best_baud(_MHZ)
        assert isinstance(cable, SimulatedCable)
        cable.set_bit_cycles(_MHZ * 1e6 / baud)
        print_head(f"At {baud} baud, without the delays of USB", "job", "a second")
        for job, amount, do in (
            ("cycles recorded", 510, lambda: board.record(510)),
            ("words loaded and read back", 256, lambda: board.load(_MEMORY, range(256))),
        ):
            before = cable.cycles
            do()
            print_row(job, round(amount * _MHZ * 1e6 / (cable.cycles - before)))
        assert not board.transport.retries


@click.command(help=__doc__)
@click.option("--cycles", default=10_000)
def main(cycles: int) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        print_costs(scratch)
        print_session(scratch / "out", cycles, scratch)
        verdict = signed_off(scratch / "out", 2)
        print(f"\nproved: {fpgasplit.verify(scratch / 'out')['ok']}")
        print(f"signed off: {bool(verdict and verdict['ok'])}")


if __name__ == "__main__":
    main()
