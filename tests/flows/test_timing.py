import json
import re

import pytest

from flows.split.auditing import audit
from flows.split.candidates import plan_board
from flows.split.job import Run, job_of
from flows.split.options import SplitOptions
from flows.split.posing import pose
from flows.split.stages import build_board
from flows.split.writing import write_board
from flows.synth import synthesise
from flows.workspace import workspace
from formats.blif.writer import format_blif
from formats.results.clock_tree import Preparation
from passes.runtime.progress import Progress
from passes.synthesis.frontend.sources import Sources
from tests.long_runs import long_only
from tests.support import FAST, edit, needs_icarus, random_netlist, report_of, simulate_verilog

UNIT = [
    f"--delay={d}" for d in ["logic=1", "register=0", "setup=0", "input=0", "output=0", "wire=10"]
]


def test_a_known_path(fpgasplit, write, tmp_path):
    design = """module m(input clk, input [4:0] a, output reg y);
      reg [4:0] r; always @(posedge clk) begin r <= a; y <= ^r; end endmodule"""
    rules = '[[fix]]\ncells = "r"\ndevice = "fpga0"\n[[fix]]\ncells = "y"\ndevice = "fpga1"'
    fpgasplit("split", write("m.v", design), "-o", "out", "--constraints", write("c.toml", rules))
    timing = report_of(tmp_path / "out")["timing"]
    crossing, inside = 18 + 3 + 4, 4 + 7 + 4
    assert (timing["period"], timing["unsplit_period"]) == (inside + crossing, 4 + 18)
    assert (timing["max_crossings"], timing["iteration_bound"]) == (1, 0)
    assert timing["path_bound"] == pytest.approx((4 + 4 + inside + crossing + 4 + 18) / 3)
    steps = timing["clocks"][0]["paths"][0]["steps"]
    assert [(s["kind"], s["device"]) for s in steps[1:3]] == [
        ("crossing", "fpga1"),
        ("logic", "fpga1"),
    ]
    assert steps[0]["name"].startswith("r[") and steps[-1]["name"] == "y"
    fpgasplit("check", "out", "--max-period", 40)
    assert (
        "period 41 is over"
        in fpgasplit("check", "out", "--max-period", 40, "--delay", "wire=4", expect=1).error
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_search_times_a_board_as_its_recount_does(tiny, write, seed):
    job = job_of(SplitOptions(library=str(tiny[1]), preset="fast"))
    sources = Sources((write("d.blif", format_blif(random_netlist(seed, 80))),))
    with workspace(Progress()) as space:
        run = Run(job, sources, space)
        planned = plan_board(pose(synthesise(sources, job.library, "fast", space).netlist, run))
        board = build_board(planned)
        report = audit(board, planned, write_board(board, planned), Preparation())
        assert report["timing"]["period"] == planned.request.period_of(planned.plan)


def test_a_period_is_met_or_refused(fpgasplit, board, tiny):
    cheapest = report_of(board)
    command = ["split", "design.blif", "-o", "out", *tiny, "--period"]
    fpgasplit(*command, "min", "--max-cost", 1.5 * cheapest["cost"])
    fastest = report_of(board)
    assert fastest["timing"]["period"] < cheapest["timing"]["period"]
    assert fastest["cost"] <= 1.5 * cheapest["cost"]
    fpgasplit("verify", "out")
    fpgasplit(*command, cheapest["timing"]["period"])
    assert report_of(board)["cost"] == cheapest["cost"]
    error = fpgasplit(*command, 5, "--max-cost", cheapest["cost"], expect=1).error
    assert re.search(r"no board meets --period 5: the best period found is \d+", error)


PIPELINE = """module m(input clk, rst, en, input [5:0] a, b, output reg [11:0] y = 5);
  reg [5:0] p = 3, q = 60; reg [11:0] x = 0;
  always @(posedge clk{events}) {reset} if ({enable}) begin p <= a; q <= b; x <= p * q; y <= x; end
endmodule"""
BENCH = """module bench; reg clk = 0, rst = 0, en = 0; reg [5:0] a = 0, b = 0; wire [11:0] y;
  m m(clk, rst, en, a, b, y);
  initial repeat (200) begin
    #1 $display(y); clk = 0; {a, b, en} = $random; rst = a == 7; #1 $display(y); clk = 1;
  end
endmodule"""


@needs_icarus
@pytest.mark.parametrize("controls", [*long_only(False), True], ids=["plain", "enable and reset"])
def test_retiming_shortens_the_period_and_changes_nothing_else(
    fpgasplit, write, tmp_path, controls
):
    reset = "if (rst) begin p <= 3; q <= 60; x <= 0; y <= 5; end else"
    parts = {"events": ", posedge rst" * controls, "reset": reset * controls}
    design, out = (
        write("m.v", PIPELINE.format(enable="en" if controls else 1, **parts)),
        tmp_path / "out",
    )
    command = ["split", design, "-o", "out", "--preset", "fast", "--mapping", "fast", *UNIT]
    command += ["--device", "XC3042"]  # with room for the registers that retiming adds
    fpgasplit(*command)
    before = report_of(out)["timing"]["period"]
    fpgasplit(*command, "--retime")
    assert report_of(out)["timing"]["period"] < 0.6 * before
    bench = write("bench.v", BENCH)
    assert simulate_verilog(tmp_path, bench, *out.glob("*.v")) == simulate_verilog(
        tmp_path, bench, design
    )
    assert "proved: the retimed netlist behaves as the unsplit" in fpgasplit("verify", "out").out
    edit(out / "work" / "retiming.json", r'("lags": \[\[\d+, )-?\d', r"\g<1>0")
    assert "failed: the retimed netlist differs" in fpgasplit("verify", "out", expect=1).out


ROUNDS = """module m(input clk, rst, en, input [5:0] a, b, output reg [11:0] y = 0);
  reg [11:0] p = 0, q = 0; reg [5:0] count = 1;
  function [11:0] mix(input [11:0] x);
    mix = x ^ {x[10:0], x[11]} & {x[8:0], x[11:9]} ^ {x[4:0], x[11:5]};
  endfunction
  always @(posedge clk) count <= count + a;
  always @(posedge clk, posedge rst) if (rst) {p, q, y} <= 0; else if (en) begin
    p <= {count, b} ^ {b, count[2:0], a[2:0]}; q <= mix(mix(mix(mix(p)))); y <= q;
  end
endmodule"""


@needs_icarus
@pytest.mark.parametrize("family", ["ice40", "gowin", *long_only("ecp5", "xc7")])
def test_primitives_are_retimed_and_proved(fpgasplit, write, tmp_path, family):
    design, out = write("m.v", ROUNDS), tmp_path / "out"
    fpgasplit("split", design, "-o", "out", "--library", family, *FAST, *UNIT, "--retime")
    assert (out / "work/retimed.v").exists()
    bench = write("bench.v", BENCH)
    expected = simulate_verilog(tmp_path, bench, design)
    assert len(set(expected.split())) > 20
    assert simulate_verilog(tmp_path, bench, *out.glob("*.v")) == expected
    fpgasplit("check", "out")
    assert "proved: the retimed netlist behaves as the unsplit" in fpgasplit("verify", "out").out
    if family == "ice40":
        retimed = report_of(out)["timing"]["period"]
        edit(out / "work/retiming.json", r'("lags": \[\[\d+, )-?\d', r"\g<1>0")
        assert "failed: the retimed netlist differs" in fpgasplit("verify", "out", expect=1).out
        fpgasplit("split", design, "-o", "out", "--library", family, *FAST, *UNIT)
        assert retimed < 0.8 * report_of(out)["timing"]["period"]
        assert not (out / "work/retimed.v").exists()


def test_hazards_are_named(fpgasplit, write):
    design = """module m(input c1, c2, c3, a, b, output reg x, y, z, w);
      reg slow; always @(posedge c1) slow <= !slow;
      always @(posedge slow) x <= a;
      always @(posedge c2) y <= a;
      always @(posedge c3, posedge slow) if (slow) z <= 0; else z <= b;
      always @(posedge c3) w <= b;
    endmodule"""
    rules = '[[fix]]\ncells = "slow"\ndevice = "fpga0"\n'
    rules += '[[fix]]\ncells = ["x", "y", "z"]\ndevice = "fpga1"'
    options = ("--constraints", write("c.toml", rules), "--keep-clocks")
    err = fpgasplit("split", write("m.v", design), "-o", "out", *options).err
    assert "warning: clock 'slow'" not in err  # a register makes it, and no other clock meets it
    assert "warning: asynchronous reset 'slow' is made by logic and crosses to fpga1" in err
    assert "warning: fpga1 has 2 global buffers, but 3 clocks: c2, c3, slow" in err


def fan_of_loops():
    """Two groups of gates each close a loop of one register through the same small group."""
    lines = ["r = XOR(s, t)", *(f"r{n} = NOT(r)" for n in range(5))]
    for side in "st":
        gates = [f"{side}{n}" for n in range(20)]
        lines += [f"{gate} = AND(r0, r1, r2, r3, r4)" for gate in gates]
        lines += [f"{side}d = XOR({', '.join(gates)})", f"{side} = DFF({side}d)", f"OUTPUT({side})"]
    return "\n".join(lines)


@pytest.mark.parametrize("algorithm", ["tprg", "auto"])
def test_a_copy_lowers_both_the_cut_and_the_period(fpgasplit, write, algorithm):
    """The point of Figure 2 of Liu, Kuo, Cheng and Hu."""
    command = [
        "partition",
        write("c.bench", fan_of_loops()),
        "-o",
        "c.json",
        "--json",
        "--max-share",
        0.62,
    ]
    command += ["--crossing-delay", 4, "--algorithm", algorithm]
    plain, copied = (
        json.loads(fpgasplit(*command, *more).out) for more in (["--no-replication"], [])
    )
    assert copied["cut"] < plain["cut"] and copied["retimed_period"] < plain["retimed_period"]
    for figures in (plain, copied):
        bound = max(figures["iteration_bound"], figures["path_bound"])
        assert bound <= figures["retimed_period"] <= figures["period"]


def test_tprg_needs_a_delay_in_partition_but_not_in_split(fpgasplit, board, tiny):
    error = fpgasplit(
        "partition", "design.blif", "-o", "c.json", "--algorithm", "tprg", expect=2
    ).error
    assert error == "error: --algorithm tprg needs --crossing-delay"
    fpgasplit(
        "split", "design.blif", "-o", "out", *tiny, "--algorithm", "tprg", "--set", "iterations=2"
    )
    fpgasplit("verify", "out")


@pytest.mark.parametrize("family", ["xc3000", "ice40"])
def test_an_active_low_reset_reaches_each_device_directly(fpgasplit, write, tmp_path, family):
    design = """module top (input clk, reset_n, input [2:0] a, output reg x, y, z);
      always @(posedge clk, negedge reset_n) if (!reset_n) {x, y, z} <= 0; else {x, y, z} <= a;
    endmodule"""
    rules = "".join(f'[[fix]]\ncells = "{c}"\ndevice = "fpga{n}"\n' for n, c in enumerate("xyz"))
    options = ["--library", family, "--constraints", write("c.toml", rules), *FAST]
    fpgasplit("split", write("top.v", design), "-o", "out", *options)
    report = report_of(tmp_path / "out")
    assert (report["hazards"], len(report["devices"])) == ([], 3)
    fpgasplit("verify", "out")
