"""What `split` and sign-off make of a chip's SDC."""

import json

import pytest

from tests.hardware import make, needs_router
from tests.support import FAST, report_of

DESIGN = """module top(input clk, tck, set_n, rst_n, input [7:0] d,
    output reg [7:0] q, output reg t);
  reg [7:0] a, slow; reg flag;
  always @(posedge clk) begin a <= d; slow <= a * a * a; q <= slow ^ flag; end
  always @(posedge clk or negedge rst_n or negedge set_n)
    if (!rst_n) flag <= 0; else if (!set_n) flag <= 1; else flag <= a[0];
  always @(posedge tck) t <= ^q;
endmodule"""
CLOCKS = """create_clock -name core -period 2 clk
create_clock -period 20 tck
set_input_delay 0.5 -clock core d
"""
EXCEPTIONS = """set_clock_groups -asynchronous -group core -group tck
set_multicycle_path 4 -from [get_cells a_reg*] -to [get_cells slow_reg*]
"""


@pytest.fixture
def split(fpgasplit, write):
    design = ("split", write("top.v", DESIGN), "--library", "ice40", *FAST, "-o", "out")
    return lambda sdc, *options, **keywords: fpgasplit(
        *design, "--sdc", write("chip.sdc", sdc), *options, **keywords
    )


def test_one_frequency_slows_every_clock_and_delay(split, tmp_path):
    assert "--frequency" in split(CLOCKS, expect=1).error
    split(CLOCKS, "--frequency", "core=10")
    report = report_of(tmp_path / "out")
    rates = {clock["name"]: clock["mhz"] for clock in report["clock_plan"]}
    assert rates == pytest.approx({"clk": 10, "tck": 1})
    assert report["port_delays"]["inputs"]["d[3]"] == pytest.approx(25)


@needs_router("ice40")
def test_sign_off_follows_the_exceptions(split, fpgasplit, tmp_path):
    verdicts = []
    for sdc in (CLOCKS, CLOCKS + EXCEPTIONS):
        split(sdc, "--frequency", "clk=10")
        make(tmp_path / "out", "fpga0.bin")
        said = fpgasplit("signoff", "out", "--json", expect=int(sdc == CLOCKS)).out
        verdicts.append(json.loads(said))
    plain, excepted = verdicts
    assert [("'tck'" in fault, "'set_n'" in fault) for fault in plain["faults"]] == [(True, False)]
    periods = [own["clocks"][0]["period"] for own in verdicts]
    assert periods[1] < 0.6 * periods[0]
    assert any("it has 4 cycles" in own["reason"] for own in excepted["exceptions"])
