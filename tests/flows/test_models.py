"""The files that we write, in each family and each simulator."""

import re
import shutil
import subprocess

import pytest

from formats.families.table import ALL_FAMILIES
from formats.verilog.primitive_models import format_primitive_models, primitive_modules
from formats.yosys.modules import read_modules
from tests import multiplexed
from tests.long_runs import long, long_only
from tests.support import EXAMPLES, FAST, needs_icarus, report_of

PRIMITIVE_FAMILIES = ["ice40", "ecp5", "gowin", "xc7"]
needs_verilator = pytest.mark.skipif(
    not shutil.which("verilator") or not shutil.which("g++"), reason="Verilator is not installed"
)


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, (done.stdout + done.stderr)[-3000:]
    return done.stdout


def by_icarus(*files):
    run("iverilog", "-g2012", "-o", "icarus.vvp", *files)
    return run("vvp", "-n", "icarus.vvp")


def by_verilator(*files):
    quick = ["-MAKEFLAGS", "OPT_FAST=-O0 OPT_SLOW=-O0 OPT_GLOBAL=-O0"]
    run("verilator", "--binary", "--timing", "--top-module", "bench", *quick, *files)
    return re.sub(r"- .*\$finish\n", "", run("obj_dir/Vbench"))


@needs_icarus
@needs_verilator
@pytest.mark.parametrize("name", PRIMITIVE_FAMILIES)
def test_every_model_compiles_in_every_tool(fpgasplit, write, tools, name):
    kinds = list(primitive_modules(ALL_FAMILIES[name]))
    write("cells.v", format_primitive_models(ALL_FAMILIES[name], kinds, {}))
    instances = "".join(f"{kind} cell{number} ();\n" for number, kind in enumerate(kinds))
    write("all.v", f"/* verilator lint_off PINMISSING */ module all;\n{instances}endmodule")
    for standard in ("-g2005", "-g2012"):
        run("iverilog", standard, "-s", "all", "-o", "all.vvp", "all.v", "cells.v")
    run("verilator", "--lint-only", "--timing", "--top-module", "all", "all.v", "cells.v")
    tools.yosys("models", ["read_verilog -lib -nowb cells.v", "proc", "write_json cells.json"])
    assert read_modules(tools.scratch / "cells.json").keys() == set(kinds)


PARTS = {
    "ice40": "based_on,type,lc,ram,dsp,io,cost\nUP5K-SG48,small,90,1,1,36,1\n",
    "ecp5": "based_on,type,lut,ram,dsp,io,cost\nLFE5U-12F-BG256,small,90,1,1,44,1\n",
    "gowin": "based_on,type,lc,ram,dsp,io,cost\nGW2AR-18-QN88,small,120,1,1,48,1\n",
    "xc7": "based_on,type,lut,ram,dsp,io,cost\nXC7A35T-CPG236,small,60,1,1,44,1\n",
    "xc3000": "type,clb,io,cost\nsmall,80,70,1\n",
}
BLOCKS = """module top #(parameter WORDS = 512) (input clk, rst, input [6:0] a,
    output reg [13:0] total = 0, output reg [6:0] word = 0, output reg [3:0] count = 5);
  reg [6:0] x = 0, y = 0;
  (* ram_style = "block" *) reg [6:0] words [0:WORDS-1];
  reg [$clog2(WORDS)-1:0] at = 0;
  integer i;
  initial for (i = 0; i < WORDS; i = i + 1) words[i] = i * 3;
  always @(posedge clk) begin x <= a; y <= word; total <= total + x * y; at <= at + a[1:0]; end
  always @(posedge clk) if (a[2]) words[at] <= a; else word <= words[at];
  always @(negedge clk, posedge rst) if (rst) count <= 5; else if (a[3]) count <= count + 1;
endmodule"""
BENCH = """module bench;
  reg clk = 0, rst = 0; reg [15:0] noise = 1; wire [13:0] total; wire [6:0] word; wire [3:0] count;
  top top(clk, rst, noise[12:6], total, word, count);
  initial begin
    #1 rst = 1;
    repeat (900) begin
      #1 clk = 1; #1 clk = 0; #1 noise = noise * 16'd25173 + 16'd13849; rst = noise[15:11] == 0;
      #1 $display("%h %h %h", total, word, count);
    end
    $finish;
  end
endmodule"""


@needs_icarus
@needs_verilator
@pytest.mark.parametrize("family", ["ice40", *long_only("ecp5", "gowin", "xc7", "xc3000")])
def test_a_board_with_blocks_simulates_as_its_source(fpgasplit, write, tmp_path, family):
    write("top.v", BLOCKS.replace("512", "4") if family == "xc3000" else BLOCKS)
    fpgasplit("split", "top.v", "--library", write("parts.csv", PARTS[family]), "-o", "out", *FAST)
    used = [device["used"] for device in report_of(tmp_path / "out")["devices"]]
    assert all(sum(u.get(block, 1) for u in used) for block in ("ram", "dsp"))
    expected = by_icarus(write("bench.v", BENCH), "top.v")
    board = sorted((tmp_path / "out").glob("*.v"))
    assert "x" not in expected and len(set(expected.splitlines())) > 500
    assert by_icarus("bench.v", *board) == expected
    assert by_verilator("bench.v", *board) == expected
    fpgasplit("verify", "out", "--time-limit", 40)


@needs_icarus
@needs_verilator
@pytest.mark.parametrize("family", ["ecp5", *long_only("ice40", "xc7", "xc3000")])
def test_a_multiplexed_board_runs_in_verilator(fpgasplit, write, tmp_path, family):
    fpgasplit(*multiplexed.split_arguments(write, family), "--multiplex", "auto")
    assert "multiplex" in report_of(tmp_path / "out")
    bench = multiplexed.BENCH.replace("$random", "key + lamps[1:0] + 1")
    write("bench.v", "/* verilator lint_off WIDTH */" + bench.replace("`timescale 1ns / 1ps", ""))
    expected = by_icarus("bench.v", write("source.v", multiplexed.DESIGN))
    shown = by_verilator("bench.v", *sorted((tmp_path / "out").glob("*.v")))
    assert len(set(expected.split())) > 60 and shown.split()[:120] == expected.split()[:120]


@needs_icarus
@pytest.mark.parametrize(
    ("example", "family"),
    [
        pytest.param(
            example, family, marks=[] if example == "fir" and family in ("ice40", "xc7") else long
        )
        for example in sorted(
            path.name for path in EXAMPLES.iterdir() if any(path.glob(f"{path.name}.*"))
        )
        for family in ALL_FAMILIES
    ],
)
def test_every_example_in_every_family(fpgasplit, tmp_path, example, family):
    (design,) = (EXAMPLES / example).glob(f"{example}.*")
    fpgasplit("split", design, "--library", family, "-o", "out", *FAST)
    board, bench = sorted((tmp_path / "out").glob("*.v")), design.with_name("testbench.v")
    if bench.exists():
        assert by_icarus(bench, *board) == by_icarus(bench, design)
    else:
        run("iverilog", "-g2012", "-o", "board.vvp", *board)
    if (example, family) == (
        "fir",
        "ice40",
    ):  # its products have registers, which Yosys can fold into two blocks
        fpgasplit("verify", "out", "--full")


@needs_icarus
def test_a_design_may_bring_its_own_buffers(fpgasplit, write, tmp_path):
    design = """module top(input a, b, output y, w); wire seen;
      IBUF in (.I(a), .O(seen)); OBUF out (.I(seen ^ b), .O(y)); assign w = !seen; endmodule"""
    fpgasplit("split", write("top.v", design), "--library", "xc7", "-o", "out")
    device = (tmp_path / "out" / "fpga0.v").read_text()
    assert (device.count("IBUF "), device.count("OBUF ")) == (2, 2)
    bench = """module bench; reg [1:0] v = 0; wire y, w; top top(v[0], v[1], y, w);
      initial repeat (4) begin #1 $write(y, w); v = v + 1; end endmodule"""
    assert by_icarus(write("b.v", bench), *(tmp_path / "out").glob("*.v")) == "01101100"
    fpgasplit("verify", "out", "--full")
