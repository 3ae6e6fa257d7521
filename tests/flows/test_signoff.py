"""Clocks between chips, and the margins of a routed board."""

import json
import os
import re
import shutil

import pytest

import fpgasplit as api
from tests.hardware import make, needs_router
from tests.multiplexed import split_arguments
from tests.support import edit, report_of
from toolchain.main import run

pytestmark = needs_router("ice40")
HX1K = ["--library", "ice40", "--device", "HX1K-TQ144", "--preset", "fast"]
APART = '[[fix]]\ncells = "sent"\ndevice = "fpga0"\n[[fix]]\ncells = "sum"\ndevice = "fpga1"\n'
RELAY = """module top(input osc, input [3:0] a, output reg [3:0] sum = 0);
  wire clock; reg [3:0] sent = 0;
  SB_PLL40_CORE #(.FEEDBACK_PATH("SIMPLE"), .DIVF(63), .DIVQ(5), .FILTER_RANGE(1))
    pll(.REFERENCECLK(osc), .RESETB(1'b1), .BYPASS(1'b0), .PLLOUTGLOBAL(clock));
  always @(posedge clock) begin sent <= a; sum <= sum + sent; end
endmodule"""


@pytest.fixture(scope="module")
def routed_board(tmp_path_factory):
    folder = tmp_path_factory.mktemp("routed")
    (folder / "top.v").write_text(RELAY)
    (folder / "apart.toml").write_text(APART)
    options = [*HX1K, "--constraints", folder / "apart.toml", "--frequency", "osc=12"]
    assert run(list(map(str, ["split", folder / "top.v", "-o", folder / "out", *options]))) == 0
    assert "signed off" in make(folder / "out", "signoff")
    return folder / "out"


@pytest.fixture
def out(routed_board, tmp_path):
    return shutil.copytree(routed_board, tmp_path / "out")


def signoff(fpgasplit, expect=0):
    return json.loads(fpgasplit("signoff", "out", "--json", expect=expect).out)


def delay_wires(path, pattern, picoseconds):
    """Give a delay to each routed wire whose two ends match a pattern."""
    times = f"({picoseconds}:{picoseconds}:{picoseconds})"
    text, count = re.subn(
        rf"(\(INTERCONNECT {pattern}) .*", rf"\1 {times} {times})", path.read_text()
    )
    assert count
    path.write_text(text)


def test_a_clock_that_one_chip_makes_reaches_both_at_once(fpgasplit, out):
    (planned,) = report_of(out)["clock_plan"]
    assert (planned["mhz"], planned["skew"], planned["is_held"]) == (24, 0, True)
    assert [arrival["is_global_pad"] for arrival in planned["arrivals"]] == [True, True]
    assert all(re.search(r"set_frequency \S+ 24\n", path.read_text()) for path in out.glob("*.pcf"))
    result = signoff(fpgasplit)
    (clock,) = result["clocks"]
    assert result == api.signoff(out) and result["ok"] and not result["untimed"]
    assert clock["hold_margin"] > 0
    assert clock["setup_margin"] == pytest.approx(1000 / 24 - clock["period"], abs=0.01)
    worst = clock["setup_paths"][0]["steps"]
    assert re.match(
        r"sent.* fpga0 sum.* fpga1",
        " ".join(f"{s['name']} {s['device']}" for s in (worst[0], worst[-1])),
    )
    assert report_of(out)["timing"]["period"] == pytest.approx(clock["period"], rel=0.25)


def test_a_slow_path_between_chips_misses_setup(fpgasplit, out):
    delay_wires(out / "fpga0.sdf", r"sent\S+ iob\d+/D_OUT_0", 20_000)
    before = signoff(fpgasplit)["clocks"][0]["setup_margin"]
    delay_wires(out / "fpga0.sdf", r"sent\S+ iob\d+/D_OUT_0", 40_000)
    result = signoff(fpgasplit, expect=1)
    assert result["clocks"][0]["setup_margin"] == pytest.approx(before - 20, abs=0.01)
    assert re.search(r"misses 24 MHz by .* from sent\[\d\] \(fpga0\) to sum", result["faults"][0])


def test_a_late_clock_misses_hold(fpgasplit, out):
    delay_wires(out / "fpga1.sdf", r"\S+ \S+/CLK", 15_000)
    (fault,) = signoff(fpgasplit, expect=1)["faults"]
    assert re.search(r"misses hold by .* from sent\[\d\] \(fpga0\) to sum\[\d\] \(fpga1\)", fault)


def test_missing_stale_or_cut_delays_are_refused(fpgasplit, out):
    edit(out / "fpga1.sdf", r"\(IOPATH", "(PATHPULSE")
    assert re.search(r"fpga1.sdf:\d+: this PATHPULSE", fpgasplit("signoff", "out", expect=2).error)
    (out / "fpga1.sdf").write_text((out / "fpga1.sdf").read_text()[:900])
    assert "is not a whole SDF" in fpgasplit("signoff", "out", expect=2).error
    os.utime(out / "fpga0.pcf")
    assert "fpga0.sdf: is older" in fpgasplit("signoff", "out", expect=2).error
    (out / "fpga0.sdf").unlink()
    assert "fpga0.sdf: is missing; run `make" in fpgasplit("signoff", "out", expect=2).error


def test_a_chip_that_misses_a_stated_frequency_fails_the_build(fpgasplit, write, tmp_path):
    design = (
        "module top(input clk, output reg [23:0] n); always @(posedge clk) n <= n + 1; endmodule"
    )
    arguments = ["split", write("top.v", design), "-o", "out", *HX1K, "--frequency"]
    assert "unknown clock 'clock'" in fpgasplit(*arguments, "clock=9", expect=2).error
    assert "is to run at 600 MHz" in fpgasplit(*arguments, "clk=600MHz", expect=1).error
    assert not (tmp_path / "out").exists()
    assert "is to run at 230 MHz" in fpgasplit(*arguments, "clk=230").err
    said = make(tmp_path / "out", "program", "SEEDS=1", "LOADER=echo loading", expect_success=False)
    assert "placing fpga0 again" in said and "misses 230 MHz" in said and "loading" not in said
    assert re.search(r"split it again with --frequency clk=1[5-9]0", said)


def test_a_gate_is_copied_and_the_paths_to_a_divided_clock_are_timed(fpgasplit, write, tmp_path):
    design = """module top(input clk, run, d, output reg sent = 0, sum = 0, slow = 0);
      reg allowed = 0, halved = 0;
      always @(negedge clk) allowed <= run;
      wire gated = clk & allowed;
      always @(posedge gated) begin sent <= d; sum <= sum ^ sent; end
      always @(posedge clk) halved <= !halved;
      always @(posedge halved) slow <= allowed;
    endmodule"""
    options = [*HX1K, "--constraints", write("c.toml", APART), "--frequency", "clk=12"]
    fpgasplit("split", write("top.v", design), "-o", "out", *options, "--keep-clocks")
    report = report_of(tmp_path / "out")
    gated = next(clock for clock in report["clock_plan"] if clock["name"] == "gated")
    assert (sorted(gated["made_on"]), gated["skew"]) == (["fpga0", "fpga1"], 0)
    assert [hazard.split(",")[0] for hazard in report["hazards"]] == [
        "clock 'halved' is made by a register"
    ]
    make(tmp_path / "out")
    crossings = signoff(fpgasplit)["crossings"]
    assert [(own["start"], own["end"]) for own in crossings] == [("clk", "halved")]


def test_the_start_up_of_a_switch_is_not_timed_against_its_parent_s(fpgasplit, write, tmp_path):
    design = """module top(input clk, other, pick, d, output reg sent = 0, sum = 0, mark = 0);
      wire chosen = pick ? other : clk;
      always @(posedge clk) mark <= !mark;
      always @(posedge chosen) begin sent <= d; sum <= sum ^ sent; end
    endmodule"""
    options = [*HX1K, "--constraints", write("c.toml", APART), "--frequency", "clk=12"]
    fpgasplit("split", write("top.v", design), "-o", "out", *options, "--sync-start")
    make(tmp_path / "out")
    (excused,) = (own for own in signoff(fpgasplit)["exceptions"] if "another" in own["reason"])
    assert all(name.startswith("start_") for name in excused["names"])


def test_data_into_a_switch_must_meet_hold_unless_it_is_declared(fpgasplit, write, tmp_path):
    design = """module top(input clk, other, pick, output reg sent = 0, sum = 0, mark = 0);
      wire chosen = pick ? other : clk;
      always @(posedge clk) begin mark <= !mark; sent <= !sent; end
      always @(posedge chosen) sum <= sum ^ mark;
    endmodule"""
    rules = APART + '[[together]]\ncells = ["sum", "mark"]\n'
    arguments = ["split", write("top.v", design), "-o", "out", *HX1K, "--frequency", "clk=12"]
    fpgasplit(*arguments, "--constraints", write("c.toml", rules))
    said = make(tmp_path / "out", "SEEDS=0", expect_success=False)
    assert re.search(r"clock 'clk' misses hold by .* from mark .* to sum", said)
    rules += '[[false_path]]\nfrom = "clk"\nto = "chosen"\nreason = "it is only a lamp"\n'
    fpgasplit(*arguments, "--constraints", write("c.toml", rules))
    assert "sum, since it is only a lamp (" in make(tmp_path / "out")
    clocks = signoff(fpgasplit)["clocks"]
    assert [(clock["name"], clock["mhz"]) for clock in clocks] == [("chosen", 12), ("clk", 12)]


def test_each_shared_net_is_held_to_its_slot(fpgasplit, write, tmp_path):
    fpgasplit(*split_arguments(write), "--multiplex", "auto")
    make(tmp_path / "out")
    result = signoff(fpgasplit)
    assert [clock["name"] for clock in result["clocks"]] == ["clk", "the link clock"]
    assert result["slot_paths"][0]["margin"] >= 0 and not result["untimed"]
    delay_wires(tmp_path / "out" / "fpga0.sdf", r"left\S+ \S+", 90_000)
    assert any("misses its slot" in fault for fault in signoff(fpgasplit, expect=1)["faults"])


def test_paths_between_unrelated_clocks_need_a_synchroniser_or_a_reason(fpgasplit, write, tmp_path):
    design = """module top(input one, other, d, output reg safe = 0, unsafe = 0);
      reg flag = 0, more = 0, first = 0;
      always @(posedge one) begin flag <= flag ^ d; more <= more ^ flag; end
      always @(posedge other) begin first <= flag; safe <= first; unsafe <= flag ^ more; end
    endmodule"""
    design = re.sub("flag|more", r"\g<0>_strobed", design)  # a name of the user's excuses nothing
    arguments = ["split", write("top.v", design), "-o", "out", *HX1K]
    fpgasplit(*arguments)
    said = make(tmp_path / "out", expect_success=False)
    assert "from clock 'one' to unsafe, on the unrelated clock 'other'" in said
    assert "first, since it is a synchroniser" in said
    declared = '[[false_path]]\nfrom = "one"\nto = "unsafe"\nreason = "it is only a lamp"\n'
    fpgasplit(*arguments, "--constraints", write("c.toml", declared))
    assert "unsafe, since it is only a lamp (" in make(tmp_path / "out")


def test_products_in_a_row_take_the_time_of_the_database(fpgasplit, write, tmp_path):
    design = """module top(input clk, d, output reg q = 0);
      reg [47:0] s = 0; reg [15:0] a, b, c, r = 0;
      wire [31:0] first = a * b, second = first[31:16] * c;
      always @(posedge clk) begin
        s <= {s[46:0], d}; {a, b, c} <= s ^ {48{d}}; r <= second[31:16] ^ s[15:0]; q <= ^r[2:0];
      end
    endmodule"""
    fpgasplit("split", write("top.v", design), "-o", "out", *HX1K[:3], "UP5K-SG48", *HX1K[4:])
    make(tmp_path / "out")
    assert signoff(fpgasplit)["clocks"][0]["period"] > 2 * 9


@pytest.mark.parametrize(("options", "copies"), [((), 1), (("--synchronous", "k*"), 2)])
def test_the_one_register_on_an_input_is_not_copied(fpgasplit, write, tmp_path, options, copies):
    design = """module top(input clk, key, output reg [3:0] sent = 0, sum = 15);
      reg seen = 0;
      always @(posedge clk) begin seen <= !key; sent <= sent + seen; sum <= sum - seen; end
    endmodule"""
    options = [*HX1K, "--constraints", write("c.toml", APART), *options]
    fpgasplit("split", write("top.v", design), "-o", "out", *options)
    netlists = "".join(path.read_text() for path in (tmp_path / "out").glob("fpga?.v"))
    assert len(re.findall(r"SB_DFF\w* +\\?seen", netlists)) == copies


def test_a_port_is_held_to_its_stated_delay(fpgasplit, write, tmp_path):
    design = "module top(input clk, a, output reg y); always @(posedge clk) y <= y ^ a; endmodule"
    rules = write(
        "io.toml",
        '[[port_delay]]\nports = "a"\ninput = 70\n[[port_delay]]\nports = "y"\noutput = 79\n',
    )
    options = ["--library", "ice40", "--constraints", rules, "--frequency", "clk=12"]
    fpgasplit("split", write("top.v", design), "-o", "out", *options, "--preset", "fast")
    said = make(tmp_path / "out", expect_success=False)
    assert (
        "port y leaves too little time" in said and "split it again with --frequency clk=" in said
    )
