"""A pin-limited design has a plainer mapping cut too, and gets whichever board costs less."""

import random
from math import inf
from pathlib import Path

import pytest

from flows.split import mappings
from tests.flows.test_own_boards import ADDERS
from tests.long_runs import long_only
from tests.random_designs import LIBRARIES
from tests.support import FAST, report_of

TRYING, TAKING = "trying a plainer mapping", "taking the plainer mapping"
# ABC restructures this, so that the two mappings have different tables.
TANGLED = """module m(input clk, input [3:0] a, output [3:0] y, output high);
  reg [7:0] p = 0, q = 0;
  wire [7:0] r = {q[0], q[7:1]}, s = {p[2:0], p[7:3]};
  always @(posedge clk) begin
    p <= {p[3:0], a};
    q <= (p & q & r | p & q & s | p & r & s | p & a[0] * q) ^ (a[1] ? (a[2] ? r : s) : r) ^ p;
  end
  assign y = q[7:4], high = 1;
endmodule"""
SMALL = "based_on,type,lc,io,cost\nHX1K-TQ144,small,36,40,1\n"


@pytest.fixture
def judge(monkeypatch):
    """Has the plain mapping tried whatever the pins, and says whether it counts as cheaper."""

    def verdict(is_cheaper):
        monkeypatch.setattr(mappings, "_PIN_LIMITED", 0)
        monkeypatch.setattr(mappings, "COST_TOLERANCE", -inf if is_cheaper else inf)

    return verdict


def unsplit_of(folder):
    return (folder / "work/unsplit.v").read_text()


def test_a_board_of_the_plain_mapping_is_proved_and_kept_by_an_edit(
    fpgasplit, judge, write, tmp_path
):
    arguments = [write("m.v", TANGLED), "--library", write("l.csv", SMALL), *FAST]
    arguments += ["--pins", write("m.pcf", "set_io high 1\n")]
    judge(is_cheaper=False)
    assert TAKING not in fpgasplit("split", *arguments, "-o", "usual").err
    judge(is_cheaper=True)
    assert TAKING in fpgasplit("split", *arguments, "-o", "out").err
    assert unsplit_of(tmp_path / "out") != unsplit_of(tmp_path / "usual")
    assert "set_io high 1" in (tmp_path / "out/fpga0.pcf").read_text()
    devices = [device["name"] for device in report_of(tmp_path / "out")["devices"]]
    assert len(devices) > 1

    for earlier, later in (("out", "second"), ("second", "third")):
        outcome = fpgasplit("split", *arguments, "-o", later, "--previous", earlier)
        assert TRYING not in outcome.err
        assert report_of(tmp_path / later)["edit"]["unchanged_devices"] == devices
        assert (tmp_path / later / "work/plainly_mapped").exists()
    for folder in ("usual", "out"):
        assert "proved: the unsplit netlist behaves as" in fpgasplit("verify", folder).out

    judge(is_cheaper=False)
    fpgasplit("split", *arguments, "-o", "out")
    assert not (tmp_path / "out/work/plainly_mapped").exists()


@pytest.mark.parametrize("family", ["ecp5", *long_only("xc7")])
def test_the_plain_mapping_is_proved_in_other_families(fpgasplit, judge, write, family):
    judge(is_cheaper=True)
    arguments = [write("m.v", TANGLED), "--library", write("l.csv", LIBRARIES[family]), *FAST]
    assert TAKING in fpgasplit("split", *arguments, "-o", "out").err
    assert "proved: the unsplit netlist behaves as" in fpgasplit("verify", "out").out


def test_a_design_that_logic_binds_is_mapped_once(fpgasplit, write):
    outcome = fpgasplit("split", write("m.v", ADDERS), "--library", "ice40", "-o", "out", *FAST)
    assert TRYING not in outcome.err


def test_an_interrupt_in_the_second_mapping_leaves_the_first_board(
    fpgasplit, judge, write, monkeypatch
):
    def interrupt(*_):
        raise KeyboardInterrupt

    judge(is_cheaper=True)
    monkeypatch.setattr(mappings, "mapped_again", interrupt)
    arguments = [write("m.v", TANGLED), "--library", write("l.csv", SMALL), *FAST]
    assert "writing the best board so far" in fpgasplit("split", *arguments, "-o", "out").err
    fpgasplit("check", "out")


def test_a_constant_output_keeps_its_pin_when_multipliers_become_logic(fpgasplit, write, tmp_path):
    design = """module top (input [7:0] a, b, output [15:0] y, output high);
      assign y = a * b, high = 1;
    endmodule"""
    parts = write("parts.csv", "type,io,cost\nHX1K-VQ100,72,2\nUP5K-SG48,20,1\n")
    options = ["--library", parts, "--pins", write("top.pcf", "set_io high 2\n"), *FAST]
    outcome = fpgasplit("split", write("top.v", design), "-o", "out", *options)
    assert "building the multipliers from logic" in outcome.err
    assert "set_io high 2" in (tmp_path / "out/fpga0.pcf").read_text()
    fpgasplit("verify", "out")


def test_the_example_of_picorv32_takes_two_small_chips(fpgasplit, feed_back, write, tmp_path):
    """Its usual mapping needs four pins too many for two, and then takes five chips or more."""
    folder = Path(pytest.importorskip("pythondata_cpu_picorv32").data_location)
    dice = random.Random(0)
    write("firmware.hex", "".join(f"{dice.getrandbits(32) * (n < 70):08x}\n" for n in range(128)))
    files = [folder / "scripts/icestorm/example.v", folder / "picorv32.v"]
    options = ["--top", "top", "--library", "ice40", "--device", "HX1K-TQ144", *FAST]
    fpgasplit("split", *files, *options, "-o", "out")
    assert len(report_of(tmp_path / "out")["devices"]) == 2
    feed_back(*files, *options)
