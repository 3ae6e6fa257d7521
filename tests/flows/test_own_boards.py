"""A board of ours, fed back with its design. FPGASPLIT_RANDOM_DESIGNS chooses other seeds."""

import os

import pytest

from tests.flows.test_timing import PIPELINE
from tests.long_runs import long
from tests.random_designs import LIBRARIES, random_case
from tests.support import FAST, report_of
from toolchain.main import run

SEEDS = range(*map(int, os.environ.get("FPGASPLIT_RANDOM_DESIGNS", "0:2").split(":")))
FITTING_SEEDS = 6  # the first designs are known to fit; the summary counts later ones that do not
ADDERS = """module m(input clk, input [3:0] a, output [3:0] y);
  reg [23:0] p = 0, q = 0;
  always @(posedge clk) begin p <= {p[19:0], a}; q <= q + p; end
  assign y = q[23:20];
endmodule"""


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_design_goes_back_where_it_was(fpgasplit, feed_back, write, capsys, seed):
    files, arguments = random_case(seed)
    for name, text in files.items():
        write(name, text)
    left_out = ("--board", "board.toml", "--retime", "--period", "min")  # these search on a board
    arguments = [word for word in arguments if word not in left_out]
    arguments += ["--top", "top"] * ("design.blif" not in files)
    if run(["split", *arguments, "-o", "out"]) == 1:
        assert "error: nothing fits" in capsys.readouterr().err and seed >= FITTING_SEEDS
        pytest.xfail("the design does not fit these devices")
    feed_back(*arguments, "--algorithm", "auto")


def test_chains_are_cut_where_that_pays_and_again_for_that_board(
    fpgasplit, feed_back, write, tmp_path
):
    library = write("l.csv", LIBRARIES["ice40"].replace(",36,30,", ",48,60,").replace("1.6", "9"))
    arguments = [write("m.v", ADDERS), "--library", library, *FAST]
    assert "as shorter chains" in fpgasplit("split", *arguments, "-o", "out").err
    assert {device["type"] for device in report_of(tmp_path / "out")["devices"]} == {"small"}
    fpgasplit("verify", "out")
    feed_back(*arguments, "--seed", 7)
    assert "0 pins changed" in fpgasplit("split", *arguments, "-o", "b", "--previous", "out").out


def test_a_board_without_dsp_blocks_takes_its_design_back_whatever_the_library_has(
    fpgasplit, feed_back, write
):
    design = write(
        "m.v", ADDERS.replace("q[23:20];", "q[23:20] ^ (p[1:0] * p[10:2] + 11'd0) >> 7;")
    )
    rows = "based_on,type,lc,io,cost\nHX1K-VQ100,small,22,24,1\nUP5K-SG48,dsp,48,30,9\n"
    arguments = [design, "--library", write("l.csv", rows), *FAST]
    assert "shorter chains" in fpgasplit("split", *arguments, "--device", "small", "-o", "out").err
    feed_back(*arguments)


@long
def test_a_retimed_design_goes_back_where_it_was(fpgasplit, feed_back, write, tmp_path):
    design = write("m.v", PIPELINE.format(enable=1, events="", reset=""))
    library = write("l.csv", "type,clb,io,cost\nchip,50,60,1\n")
    arguments = [design, "--library", library, *FAST, "--retime"]
    fpgasplit("split", *arguments, "-o", "out")
    assert (tmp_path / "out/work/retiming.json").exists()
    assert len(report_of(tmp_path / "out")["devices"]) > 1
    feed_back(*arguments)
    fpgasplit("verify", "again")
