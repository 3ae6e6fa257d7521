"""Boards against their sources, under the same test bench in Icarus."""

from pathlib import Path

import pytest

from tests.long_runs import long
from tests.support import EXAMPLES, FAST, needs_icarus, report_of, simulate_verilog

pytestmark = needs_icarus

EVERY_REGISTER = """
module top(input clk, input clk2, input rst, input set_n, input en, input [3:0] d, input [1:0] at,
           output [0:3] counted, output [35:0] seen, inout [1:0] bus,
           output pulled, output one, output echo);
  reg [3:0] count = 5, falling = 0, cleared = 0, preset = 15, sync = 3;
  reg [3:0] mixed = 4'b0101, slow = 0, from_bus = 0;
  reg half = 0;
  (* ASYNC_REG = "TRUE" *) reg [3:0] sampled = 0;
  reg [3:0] memory [0:3];
  integer i;
  initial for (i = 0; i < 4; i = i + 1) memory[i] = i * 3;
  always @(posedge clk) if (en) count <= count + d;
  always @(negedge clk) falling <= count ^ d;
  always @(posedge clk, posedge rst) if (rst) cleared <= 0; else if (en) cleared <= cleared - d;
  always @(posedge clk, negedge set_n) if (!set_n) preset <= 15; else preset <= preset ^ count;
  always @(posedge clk) if (rst) sync <= 9; else sync <= {sync, d[0]};
  always @(posedge clk2, posedge rst) if (rst) mixed <= 4'b0011; else if (en) mixed <= d;
  always @(posedge clk2) sampled <= count;
  always @(posedge clk2) half <= !half;
  always @(posedge half) slow <= slow + d;
  always @(posedge clk) if (!en) memory[at] <= d;
  wire inner = at[0] ? d[0] : 1'bz;
  assign inner = at[0] ? 1'bz : d[1];
  always @(posedge clk) from_bus <= {from_bus[0], inner, bus};
  assign bus = en ? count[1:0] : 2'bz;
  assign pulled = at[0] ? (at[1] ? d[0] : 1'bz) : 1'bz;
  assign {counted, one, echo} = {count, 1'b1, en};
  assign seen = {falling, cleared, preset, sync, mixed, sampled, slow, from_bus, memory[at]};
endmodule
"""
RANDOM_BENCH = """
module bench;
  reg clk = 0, clk2 = 0, rst = 0, set_n = 1, en = 0;
  reg [3:0] d = 0;
  reg [1:0] at = 0;
  wire [3:0] counted;
  wire [35:0] seen;
  wire [1:0] bus = en ? 2'bz : d[3:2];
  wire pulled, one, echo;
  top dut(clk, clk2, rst, set_n, en, d, at, counted, seen, bus, pulled, one, echo);
  integer step;
  initial for (step = 0; step < 1500; step = step + 1) begin
    #1 $display("%b %b %b %b %b %b", counted, seen, bus, pulled, one, echo);
    case ($random & 7)
      0, 1: clk = !clk;
      2: clk2 = !clk2;
      3: rst = step > 40 && ($random & 7) == 0;
      4: set_n = ($random & 7) != 0;
      default: {en, d, at} = $random;
    endcase
  end
endmodule
"""


def board_trace(scratch, bench):
    return simulate_verilog(scratch, bench, *sorted((scratch / "out").glob("*.v")))


@pytest.mark.parametrize("family", ["xc3000", "xc2000"])
def test_every_kind_of_register_and_port(fpgasplit, write, tmp_path, family):
    design, bench = write("top.v", EVERY_REGISTER), write("bench.v", RANDOM_BENCH)
    library = write("l.csv", f"type,clb,io,cost,family\nsmall,20,30,1,{family}\n")
    fpgasplit("split", design, "-o", "out", "--library", library, *FAST)
    assert len(report_of(tmp_path / "out")["devices"]) >= 3
    # The source's own clocks leave x at time 0, which counts as a falling edge there.
    expected = simulate_verilog(
        tmp_path,
        bench,
        write("late.v", EVERY_REGISTER.replace("(negedge clk)", "(negedge clk) if ($time)")),
    )
    assert "x" not in expected and "z" in expected
    assert board_trace(tmp_path, bench) == expected
    fpgasplit("check", "out")
    fpgasplit("verify", "out")


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        pytest.param("cpu", "41 43 47 53", marks=long),
        ("fir", "-1920 -10880 -19840 -22400 -21760 -21760"),
    ],
)
def test_examples(fpgasplit, tmp_path, name, ending):
    design, bench = EXAMPLES / name / f"{name}.v", EXAMPLES / name / "testbench.v"
    fpgasplit("split", design, "-o", "out", *FAST)
    assert len(report_of(tmp_path / "out")["devices"]) >= 3
    trace = board_trace(tmp_path, bench)
    assert trace == simulate_verilog(tmp_path, bench, design)
    assert " ".join(trace.split()).endswith(ending)


@long
def test_picorv32_prints_the_trace_of_its_source(fpgasplit, tmp_path):
    folder = Path(pytest.importorskip("pythondata_cpu_picorv32").data_location)
    design, bench = folder / "picorv32.v", folder / "testbench_ez.v"
    fpgasplit("split", design, "--top", "picorv32", "-o", "out", *FAST)
    expected = simulate_verilog(tmp_path, "-s", "testbench", bench, design)
    assert expected.count("write") > 40
    assert board_trace(tmp_path, bench) == expected
