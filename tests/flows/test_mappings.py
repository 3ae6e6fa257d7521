"""A pin-limited design is cut through its LUTs, and mapped again for the devices that it gets."""

import random
import shutil
from pathlib import Path

import pytest

from passes.planning.remapping.recutting import Recutter
from passes.synthesis.clb.mapping import MAPPINGS, MappingEffort
from tests.long_runs import long_only
from tests.support import FAST, report_of, snapshot

# Three tangles, each for one chip. A mapping of the sums mixes their bits in its LUTs.
GATHER = """module m(input clk, a, output reg [2:0] y = 0);
  reg [11:0] p = 0, q = 0, r = 0;
  function [11:0] mixed(input [11:0] s, input t);
    mixed = {s[10:0], t} ^ {s[4:0], s[11:5]} & {s[7:0], s[11:8]};
  endfunction
  reg [2:0] sum;
  integer n;
  always @* begin
    sum = 0;
    for (n = 0; n < 12; n = n + 1) sum[n % 3] = sum[n % 3] ^ p[n] ^ q[n] ^ r[n];
  end
  always @(posedge clk) begin
    p <= mixed(p, a); q <= mixed(q, p[0]); r <= mixed(r, q[0]); y <= sum;
  end
endmodule"""
QUOTIENT = "module m(input [7:0] a, b, c, output [7:0] y); assign y = a / b + c * a; endmodule"
RULES = """[[fix]]
cells = ["q[3]"]
device = "fpga1"
[[together]]
cells = ["p[0]*", "p[7]*"]
"""
PARTS = {
    "ice40": "based_on,type,lc,io,cost\nHX1K-TQ144,small,28,11,1\n",
    "xc3000": "type,clb,io,cost\nsmall,16,14,1\n",
    "ecp5": "based_on,type,lut,ff,io,cost\nLFE5U-12F-BG256,small,40,16,12,1\n",
}


def unsplit_of(folder):
    return (folder / "work/unsplit.v").read_text()


@pytest.fixture
def gather(write):
    def arguments(family="ice40"):
        return [write("m.v", GATHER), "--library", write("l.csv", PARTS[family]), *FAST]

    return arguments


@pytest.fixture
def cost_of_the_luts_as_they_are(fpgasplit, monkeypatch, tmp_path):
    def cost(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr("passes.planning.remapping.search.loose_luts", lambda _: {})
            fpgasplit("split", *arguments, "-o", "plain")
        return report_of(tmp_path / "plain")["cost"]

    return cost


@pytest.mark.parametrize("family", ["ice40", "xc3000", *long_only("ecp5")])
def test_a_cut_through_luts_is_cheaper_and_is_proved_and_kept_by_an_edit(
    fpgasplit, gather, cost_of_the_luts_as_they_are, tmp_path, family
):
    arguments = gather(family)
    assert "mapping the logic anew" in fpgasplit("split", *arguments, "-o", "out").err
    report = report_of(tmp_path / "out")
    assert report["cost"] < cost_of_the_luts_as_they_are(*arguments)
    assert "proved: the unsplit netlist behaves as" in fpgasplit("verify", "out").out
    fpgasplit("split", *arguments, "-o", "again", "--previous", "out")
    devices = [device["name"] for device in report["devices"]]
    assert report_of(tmp_path / "again")["edit"]["unchanged_devices"] == devices


def test_its_board_takes_it_back_from_its_folder_or_by_the_same_options(
    fpgasplit, feed_back, gather, tmp_path
):
    fpgasplit("split", *gather(), "-o", "out", "--jobs", 1)
    fpgasplit("split", *gather(), "-o", "twin", "--jobs", 2)
    assert snapshot(tmp_path / "twin") == snapshot(tmp_path / "out")
    feed_back(*gather(), "--seed", 5)
    fpgasplit("verify", "again")
    shutil.rmtree(tmp_path / "out/work")
    feed_back(*gather())


def test_a_stock_that_the_luts_do_not_fit_is_met_by_a_cut_through_them(fpgasplit, gather, tmp_path):
    fpgasplit("split", *gather(), "-o", "out")
    count = len(report_of(tmp_path / "out")["devices"])
    fpgasplit("split", *gather(), "-o", "few", "--device", f"small:{count}")
    fpgasplit("check", "few")


def test_rules_hold_for_the_new_luts_too(fpgasplit, gather, write, tmp_path):
    rules = write("rules.toml", RULES)
    outcome = fpgasplit("split", *gather(), "-o", "out", "--constraints", rules)
    assert "mapping the logic anew" in outcome.err
    fpgasplit("check", "out")


def test_a_netlist_that_the_user_has_mapped_keeps_its_luts(fpgasplit, gather, monkeypatch):
    design, *options = gather()
    fpgasplit("synth", design, *options[:2], "-o", "mapped.v")
    monkeypatch.delattr(Recutter, "attempt")
    fpgasplit("split", "mapped.v", "--mapped", *options, "-o", "out")


def test_an_interrupt_leaves_the_best_board_so_far(fpgasplit, gather, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Recutter, "attempt", interrupt)
    outcome = fpgasplit("split", *gather(), "-o", "out", "--jobs", 1)
    assert "writing the best board so far" in outcome.err
    fpgasplit("check", "out")


def test_a_design_that_just_misses_a_cheaper_device_is_mapped_further(
    fpgasplit, feed_back, write, tmp_path, monkeypatch
):
    monkeypatch.setitem(MAPPINGS, "default", MappingEffort(1, 1, 0))  # which leaves much to gain
    monkeypatch.setattr("passes.synthesis.cache.load_cached", lambda *_: None)
    monkeypatch.setattr("passes.synthesis.cache.store_cached", lambda *_: None)
    design = write("m.v", QUOTIENT)

    def cost_with_a_device_of(clbs):
        parts = write("parts.csv", f"type,clb,io,cost\nlarge,900,200,2\nsmall,{clbs},200,1\n")
        arguments = [design, "--library", parts, "--max-utilization", 1]
        fpgasplit("split", *arguments, "-o", "out")
        return report_of(tmp_path / "out")["cost"], arguments

    assert cost_with_a_device_of(10)[0] == 2
    cost, arguments = cost_with_a_device_of(report_of(tmp_path / "out")["unsplit_clbs"] - 1)
    assert cost == 1
    fpgasplit("verify", "out")
    feed_back(*arguments)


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
    """Its LUTs as they are need a few pins too many for two, and then take five chips or more."""
    folder = Path(pytest.importorskip("pythondata_cpu_picorv32").data_location)
    dice = random.Random(0)
    write("firmware.hex", "".join(f"{dice.getrandbits(32) * (n < 70):08x}\n" for n in range(128)))
    files = [folder / "scripts/icestorm/example.v", folder / "picorv32.v"]
    options = ["--top", "top", "--library", "ice40", "--device", "HX1K-TQ144", *FAST]
    fpgasplit("split", *files, *options, "-o", "out")
    assert len(report_of(tmp_path / "out")["devices"]) == 2
    feed_back(*files, *options)
