"""Boards whose nets share wires: in every family, designed or given, simulated and proved."""

import csv
import json
import os
import subprocess
import sys
from itertools import permutations
from pathlib import Path

import jsonschema
import pytest

from passes.planning.sharing.wiring import SharedWiring
from passes.wiring.multiplexing import logic, schedule
from tests.long_runs import each_of
from tests.multiplexed import APART, BENCH, DESIGN, LIBRARIES, split_arguments
from tests.support import edit, needs_icarus, report_of, simulate_verilog, snapshot

AUTO = ("--multiplex", "auto")
LINK_CLOCK = "[[clock]]\nlink = true\nmhz = 40\n"


def traces(tmp_path, *arguments, timed=False):
    """The source's trace and the board's."""
    bench, out = tmp_path / "bench.v", tmp_path / "out"
    bench.write_text(BENCH)
    files = [file for file in out.glob("*.v") if not (timed and file.name == "board.v")]
    files += [out / "work/timed_board.v"] * timed
    expected = simulate_verilog(tmp_path, bench, tmp_path / "stir.v", arguments=arguments)
    assert len(expected.splitlines()) >= 60
    return expected, simulate_verilog(tmp_path, bench, *files, arguments=arguments)


def assert_sound(fpgasplit, tmp_path):
    fpgasplit("check", "out")
    assert "proved: each multiplexed link" in fpgasplit("verify", "out").out
    expected, actual = traces(tmp_path)
    assert actual == expected


def chips(*names, extra=""):
    return "".join(f'[[chip]]\nname = "{n}"\ntype = "chip"\nfree = 5\n{extra}' for n in names)


def link(first, second, wires):
    return f'[[link]]\nchips = ["{first}", "{second}"]\nwires = {wires}\n'


def given_board(write, text):
    arguments = split_arguments(write)
    write("chips.csv", LIBRARIES["ice40"].replace(",15,", ",40,"))
    return [*arguments, "--board", write("board.toml", text)]


@needs_icarus
@pytest.mark.parametrize("family", each_of(LIBRARIES, but_long=["ecp5", "xc7"]))
def test_a_design_that_is_short_of_pins_fits_once_nets_share_wires(
    fpgasplit, write, tmp_path, family
):
    arguments = [*split_arguments(write, family), "--device", "chip:2"]
    assert "--multiplex auto" in fpgasplit(*arguments, expect=1).err
    fpgasplit(*arguments, *AUTO)
    assert_sound(fpgasplit, tmp_path)
    report = report_of(tmp_path / "out")
    jsonschema.validate(report, json.loads(fpgasplit("schema").out))
    links = report["multiplex"]
    assert links["nets"] > 2 * links["wires"] > 0
    assert links["least_link_cycles"] <= links["link_cycles"]
    assert report["timing"]["period"] == pytest.approx(
        1000 * links["link_cycles"] / links["link_mhz"]
    )
    expected, actual = traces(tmp_path, f"+period={report['timing']['period']}", timed=True)
    assert actual == expected


@needs_icarus
@pytest.mark.parametrize(("clock", "mhz"), [("mhz = 40", 40), ("", 96)], ids=["plain", "pads"])
def test_in_real_time_chips_may_wake_in_any_order_but_the_clock_may_not_be_fast(
    fpgasplit, write, tmp_path, clock, mhz
):
    board = chips("a", "b", "relay") + link("a", "relay", 8) + link("relay", "b", 8)
    clocks = f'[[clock]]\nlink = true\n{clock}\n[[clock]]\nname = "clk"'
    fpgasplit(*given_board(write, f'wiring = "traces"\n{board}{clocks}'), *AUTO)
    assert_sound(fpgasplit, tmp_path)
    report = report_of(tmp_path / "out")
    period = report["timing"]["period"]
    assert report["multiplex"]["link_mhz"] == mhz and len(report["devices"]) == 3
    for number, order in enumerate(permutations((0, 1234.5, 20_011))):
        wakes = [f"+wake_fpga{chip}={moment}" for chip, moment in enumerate(order)]
        wakes.append(f"+skew_fpga{number % 3}=2.5")
        pace = f"+period={period * (1, 1.037, 25)[number % 3]}"
        expected, actual = traces(tmp_path, pace, f"+pull={number % 2}", *wakes, timed=True)
        assert actual == expected
    for fault in (f"+period={period / 2}",), (f"+period={period}", f"+skew_fpga1={480 / mhz}"):
        expected, actual = traces(tmp_path, *fault, timed=True)
        assert actual != expected


@needs_icarus
@pytest.mark.parametrize(
    "board",
    [
        pytest.param(chips("a", "b", extra="crossbar = 8\n") + LINK_CLOCK, id="crossbar"),
        pytest.param(chips("a", "b") + link("a", "b", 9), id="link clock on free pins"),
        pytest.param(
            chips("a", "b", "c", "d")
            + LINK_CLOCK
            + link("a", "c", 9)
            + link("c", "d", 9)
            + link("d", "b", 9),
            id="two relays",
        ),
    ],
)
def test_a_given_board(fpgasplit, write, tmp_path, board):
    fpgasplit(*given_board(write, board + '[[clock]]\nname = "clk"'), *AUTO)
    assert_sound(fpgasplit, tmp_path)
    period = report_of(tmp_path / "out")["timing"]["period"]
    expected, actual = traces(tmp_path, f"+period={period}", "+wake_fpga1=3000", timed=True)
    assert actual == expected


@needs_icarus
def test_the_design_s_clock_can_be_made_from_the_link_clock(fpgasplit, write, tmp_path):
    shown = fpgasplit(
        *split_arguments(write), *AUTO, "--divide-clock", "clk", "--link-clock", 36
    ).out
    assert_sound(fpgasplit, tmp_path)
    out = tmp_path / "out"
    links = report_of(out)["multiplex"]
    mhz = links["divided_clock"]["mhz"]
    assert f"clk is made from the link clock: {mhz:g} MHz" in shown
    assert 36 / (links["link_cycles"] + 2) < mhz <= round(36 / links["link_cycles"], 6)
    assert '(ref "JP1")' in (out / "board.net").read_text()
    expected, _ = traces(tmp_path, "+period=10")
    looped = BENCH.replace("#(period / 2) clk = 1", "@(posedge dut.divided_clock) clk = 1")
    bench = write(
        "looped.v", looped.replace("#(period / 2) clk = 0", "@(negedge dut.divided_clock) clk = 0")
    )
    files = [out / "work/timed_board.v", out / "cells.v", *out.glob("fpga*.v")]
    assert simulate_verilog(tmp_path, bench, *files, arguments=["+period=10"]) == expected


@pytest.mark.parametrize(
    ("wiring", "mhz", "is_checked"),
    [("", 48, False), ('wiring = "Cable"', 75, True), ('wiring = "jumpers"', 48, True)],
)
def test_the_kind_of_wires_decides_the_rate_and_the_check(
    fpgasplit, write, tmp_path, wiring, mhz, is_checked
):
    board = chips("a", "b").replace("free = 5", "free = 12") + link("a", "b", 10)
    fpgasplit(*given_board(write, f'{wiring}\n{board}[[clock]]\nname = "clk"'), *AUTO)
    links = report_of(tmp_path / "out")["multiplex"]
    assert (links["link_mhz"], links.get("checked_by")) == (
        mhz,
        ["fpga0", "fpga1"] * is_checked or None,
    )


@needs_icarus
def test_a_designed_board_can_have_a_pll_and_a_check(fpgasplit, write, tmp_path):
    arguments, out = [*split_arguments(write), *AUTO, "--frame-check", "on"], tmp_path / "out"
    assert "chip has no PLL" in fpgasplit(*arguments, "--oscillator", 12, expect=2).error
    write("chips.csv", LIBRARIES["ice40"].replace("VQ100", "TQ144").replace(",15,", ",17,"))
    assert "a PLL makes of 12 MHz" in fpgasplit(*arguments, "--oscillator", 12).out
    assert '(value "12 MHz")' in (out / "board.net").read_text()
    assert_sound(fpgasplit, tmp_path)

    period, wire = report_of(out)["timing"]["period"], "dut.link_fpga0_to_fpga1"
    files = [out / "work/timed_board.v", out / "cells.v", *out.glob("fpga*.v")]
    for flips in (0, 1):
        flip = f"reg bit; initial begin #3001 bit = {wire}; repeat ({flips}) begin"
        flip += f" force {wire} = !bit; #5 release {wire}; end"
        flip += ' #1000 $display("alarm %b", dut.link_fpga1_error); $finish; end endmodule'
        bench = write("flip.v", BENCH.replace("endmodule", flip.replace("bit", "level")))
        printed = simulate_verilog(tmp_path, bench, *files, arguments=[f"+period={period}"])
        assert f"alarm {flips}" in printed

    out.rename(tmp_path / "before")
    fpgasplit(*arguments, "--board", "before/board.toml")
    links = report_of(out)["multiplex"]
    assert (links["oscillator_mhz"], links["link_mhz"]) == (12, 96) and links["checked_by"]


def test_wide_chips_are_searched_at_the_rate_that_they_get(fpgasplit, write, tmp_path, monkeypatch):
    def noting(self, plan, sound=SharedWiring.pace_of):
        rates.add(self.settings.mhz)
        return sound(self, plan)

    arguments, rates = split_arguments(write), set()
    write("chips.csv", LIBRARIES["ice40"].replace("HX1K-VQ100,chip,200", "HX4K-TQ144,chip,2000"))
    monkeypatch.setattr(SharedWiring, "pace_of", noting)
    fpgasplit(*arguments, *AUTO)
    assert rates == {report_of(tmp_path / "out")["multiplex"]["link_mhz"]} == {80}


def test_an_earlier_board_keeps_its_oscillator(fpgasplit, write, tmp_path):
    fpgasplit(*split_arguments(write), *AUTO, "--link-clock", 48)
    fpgasplit(*split_arguments(write), *AUTO, "--previous", "out")
    assert report_of(tmp_path / "out")["multiplex"]["link_mhz"] == 48


def test_a_link_clock_that_is_named_as_a_port_is_the_only_oscillator(fpgasplit, write, tmp_path):
    board = chips("a", "b") + LINK_CLOCK + 'name = "clk"\n'
    fpgasplit(*given_board(write, board + link("a", "b", 10)), *AUTO)
    assert report_of(tmp_path / "out")["multiplex"]["divided_clock"]["port"] == "clk"
    roomy = [*given_board(write, board + link("a", "b", 45)), *AUTO]
    write("chips.csv", LIBRARIES["ice40"].replace(",15,", ",60,"))
    fpgasplit(*roomy)
    assert "multiplex" not in report_of(tmp_path / "out")


def test_a_design_that_needs_no_multiplexing_gets_none(fpgasplit, write, tmp_path):
    arguments = split_arguments(write)
    write("chips.csv", LIBRARIES["ice40"].replace(",15,", ",60,"))
    fpgasplit(*arguments, *AUTO)
    report = report_of(tmp_path / "out")
    assert "multiplex" not in report and len(report["devices"]) == 2
    assert "link" not in (tmp_path / "out/board.v").read_text()


def test_at_most_so_many_nets_share_a_wire(fpgasplit, write, tmp_path):
    arguments = split_arguments(write)
    write("chips.csv", LIBRARIES["ice40"].replace(",15,", ",22,"))
    fpgasplit(*arguments, "--multiplex", 3)
    assert report_of(tmp_path / "out")["multiplex"]["most_nets_a_wire"] in (2, 3)


def test_every_file_and_command_tells_of_wires_and_slots(fpgasplit, write, tmp_path):
    arguments, out = [*split_arguments(write), *AUTO], tmp_path / "out"
    fpgasplit(*arguments, "--jobs", 2)
    first = snapshot(out)
    fpgasplit(*arguments, "--jobs", 1)
    assert snapshot(out) == first
    rows = list(csv.DictReader((out / "pins.csv").open()))
    row = next(row for row in rows if row["slots"] and row["direction"] == "output")
    slot, _, net = row["slots"].split()[0].partition("=")
    pins = json.loads(fpgasplit("explain", "out", net, "--json").out)["pins"]
    assert any(
        (p["port"], p.get("slot"), p["package_pin"]) == (row["port"], int(slot), row["package_pin"])
        for p in pins
    )
    assert row["port"] in fpgasplit("explain", "out", net).out
    assert "in slots" in fpgasplit("explain", "out", "fpga0").out
    assert f"{net}, in slot {slot} of {row['port']}" in (out / "report.html").read_text()
    assert "set_frequency link_clock_in 96" in (out / "fpga0.pcf").read_text()


def test_a_period_a_cost_a_sweep_and_earlier_boards(fpgasplit, write, tmp_path):
    arguments, out = [*split_arguments(write), *AUTO], tmp_path / "out"
    fpgasplit(*arguments, "--max-cost", 2)
    period = report_of(out)["timing"]["period"]
    assert "over --max-cost" in fpgasplit(*arguments, "--max-cost", 1.5, expect=1).error
    assert (
        "no board meets" in fpgasplit(*arguments, "--period", 50, "--max-cost", 2, expect=1).error
    )
    fpgasplit(*arguments, "--period", period + 50)
    out.rename(tmp_path / "before")
    fpgasplit(*arguments, "--previous", "before")
    assert report_of(out)["moved_pins"] == []
    fpgasplit(*arguments, "--previous", "before", "--board", "before/board.toml")
    assert report_of(out)["multiplex"]["link_mhz"] == 96
    swept = [
        "sweep",
        *arguments[1:],
        "-o",
        "swept",
        "--max-utilization",
        0.9,
        "--replication",
        "on",
        "--json",
    ]
    assert json.loads(fpgasplit(*swept).out)["boards"][0]["cost"] == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--link-clock", "48"], "need --multiplex"),
        (["--frame-check", "on"], "need --multiplex"),
        ([*AUTO, "--link-clock", "400"], "too fast for these ice40 delays"),
        ([*AUTO, "--algorithm", "fm"], "only --algorithm auto"),
        ([*AUTO, "--divide-clock", "clock"], "unknown clock 'clock' (did you mean 'clk'?)"),
    ],
)
def test_mistaken_options_are_refused(fpgasplit, write, options, message):
    assert message in fpgasplit(*split_arguments(write), *options, expect=2).error


@pytest.mark.parametrize(
    ("clock", "message"),
    [
        ('link = "yes"', "board.toml:12: link must be true or false"),
        ('link = true\nmhz = "fast"', "board.toml:12: mhz must be a number"),
        ('link = true\nchips = ["a"]', "must reach every chip"),
    ],
)
def test_a_mistaken_link_clock_is_refused(fpgasplit, write, clock, message):
    board = f"{chips('a', 'b')}{link('a', 'b', 9)}[[clock]]\n{clock}"
    assert message in fpgasplit(*given_board(write, board), *AUTO, expect=2).error


def test_an_unknown_kind_of_wires_is_refused(fpgasplit, write):
    board = f'\nwiring = "jumper"\n{chips("a", "b")}'
    error = fpgasplit(*given_board(write, board), *AUTO, expect=2).error
    assert "board.toml:2: unknown wiring 'jumper' (did you mean 'jumpers'?)" in error


def test_a_latch_that_is_kept_is_refused(fpgasplit, write):
    arguments = [*split_arguments(write, "xc7"), "--keep-clocks"]
    write(
        "stir.v",
        DESIGN.replace(
            "always @(posedge clk or posedge rst) if (rst) lamps <= 0; else", "always @* if (rst)"
        ),
    )
    assert "is a level latch" in fpgasplit(*arguments, *AUTO, expect=2).error


def test_every_chip_meets_its_link_clock_in_nextpnr(fpgasplit, write, tmp_path):
    fpgasplit(*split_arguments(write), *AUTO)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["make", "-s", "-C", "out"], check=True, env=os.environ | {"PATH": path})
    for name in ("fpga0", "fpga1"):
        assert "PASS at 96.01 MHz" in (tmp_path / f"out/{name}.log").read_text()
        assert (tmp_path / f"out/{name}.bin").stat().st_size
    report = report_of(tmp_path / "out")
    report["clock_plan"][0]["mhz"] = 10
    write("out/report.json", json.dumps(report))
    faults = json.loads(fpgasplit("signoff", "out", "--json", expect=1).out)["faults"]
    assert "clock 'clk' is to run at 10 MHz, but the links allow 9.6" in faults


STROBES = """module stir(input clk, input key, output strobe, output gated, output reg lamp = 0);
  reg [13:0] left = 1, right = 2;
  (* keep *) wire mixed = key & left[3] & right[7];
  always @(posedge clk) begin
    left <= {left[12:0], left[13] ^ left[12] ^ left[11] ^ left[1]};
    right <= {right[12:0], right[13] ^ mixed} ^ left;
    lamp <= ^right;
  end
  assign strobe = left[12] ^ right[4], gated = ~clk & left[13] & right[5];
endmodule"""
KEY_AFAR = '[[fix]]\ncells = "mixed"\ndevice = "fpga0"\n'
# It counts the cycles in which an output changed more often than it had to.
CHANGES = """`timescale 1ns / 1ps
module bench;
  reg clk = 0; wire strobe, gated, lamp; real period;
  integer strobes = 0, gates = 0, all = 0, wrong = 0;
  stir dut(clk, 1'b1, strobe, gated, lamp);
  always @(strobe) strobes = strobes + 1;
  always @(posedge gated) gates = gates + 1;
  initial if ($value$plusargs("period=%f", period)) begin
    repeat (200) begin
      strobes = 0; gates = 0;
      clk = 1; #(period / 2) clk = 0; #(period / 2);
      all = all + strobes + gates;
      if ($time > 20 * period) wrong = wrong + (strobes > 1) + (gates > 1);
    end
    $display("%0d %0d", all, wrong); $finish;
  end
endmodule"""


def split_strobes(fpgasplit, write, family="ice40", rules="", expect=0):
    arguments = [*split_arguments(write, family), "--multiplex", "auto"]
    write("stir.v", STROBES)
    write("apart.toml", APART + rules)
    return fpgasplit(*arguments, expect=expect)


@needs_icarus
@pytest.mark.parametrize("family", ["ice40", "xc3000"])
def test_an_output_changes_once_for_each_edge(fpgasplit, write, tmp_path, family):
    split_strobes(fpgasplit, write, family)
    out = tmp_path / "out"
    files = [
        write("b.v", CHANGES),
        out / "work/timed_board.v",
        out / "cells.v",
        *out.glob("fpga*.v"),
    ]
    for slower in (1, 1.37, 2.9):  # a slower clock's edges fall anywhere in a frame
        period = f"+period={slower * report_of(out)['timing']['period']}"
        changes, wrong = simulate_verilog(tmp_path, *files, arguments=[period]).split()[:2]
        assert int(changes) > 50 and wrong == "0"
    fpgasplit("verify", "out")


@pytest.mark.parametrize("fault", ["no registers", "shown too soon", "every frame is the first"])
def test_the_recount_notices_an_output_that_is_not_steady(fpgasplit, write, monkeypatch, fault):
    def soon(plan, tree, edge, pulses, slots):
        return {(o.chip, o.sampled_in): slots[o.chip][o.sampled_in + 2] for o in plan.steadied}

    def always_first(plan, tree, edge, pulses, slots, sound=logic._turns_to_show):
        return sound(plan, tree, pulses[plan.control.leader][:1], pulses, slots)

    if fault == "no registers":
        monkeypatch.setattr(logic, "steady", lambda chip, net, *_: net)
    else:
        monkeypatch.setattr(logic, "_turns_to_show", soon if "soon" in fault else always_first)
    monkeypatch.setattr(schedule, "direct_count", lambda *_: 0)
    monkeypatch.setattr(schedule.Scheduler, "improved", lambda self, known, *_: known)
    error = split_strobes(fpgasplit, write, expect=1).error
    assert "output 'strobe' shows the nets that share wires arriving" in error


def test_a_late_input_gets_later_slots(fpgasplit, write, tmp_path):
    assert "inputs must be steady" in split_strobes(fpgasplit, write, rules=KEY_AFAR).out
    early = report_of(tmp_path / "out")
    late_key = f'{KEY_AFAR}[[port_delay]]\nports = "k*"\ninput = 400\n'
    split_strobes(fpgasplit, write, rules=late_key)
    late = report_of(tmp_path / "out")
    assert early["multiplex"]["input_allowance"] < early["timing"]["period"] < 400
    assert late["timing"]["period"] > 400 and late["port_delays"]["inputs"] == {"key": 400}
    edit(tmp_path / "out" / "report.json", r'"key": 400', '"key": 700')
    assert "the links are wrong" in fpgasplit("check", "out", expect=1).error
    unknown = split_strobes(fpgasplit, write, rules=late_key.replace("k*", "lamp"), expect=2)
    assert "apart.toml:" in unknown.error and "input 'lamp'" in unknown.error
