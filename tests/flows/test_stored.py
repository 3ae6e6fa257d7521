"""Files as each release wrote or took them, less logs and paths. Never edit one: add a folder."""

import json
import re
import shutil
from pathlib import Path

import pytest

from tests.docs import blocks_under
from tests.support import FAST, edit, report_of

TESTS = Path(__file__).parents[1]


@pytest.fixture(params=sorted((TESTS / "stored").iterdir()), ids=lambda path: path.name)
def stored(request, tmp_path):
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    return tmp_path / "result"


def test_an_output_folder_opens(fpgasplit, stored):
    report = report_of(stored)
    recounted = json.loads(fpgasplit("check", stored, "--against", stored, "--json").out)
    assert recounted["cost"] == report["cost"] == 3
    assert recounted["timing"]["period"] == report["timing"]["period"]
    has_source = (stored / "work/source.json.gz").exists()  # the first release kept none
    verdicts = fpgasplit("verify", stored, expect=0 if has_source else 3).out
    assert verdicts.count("proved") == 2 + has_source
    assert has_source or "kept no source; split again" in verdicts
    assert "fpga1" in fpgasplit("explain", stored, "total").out
    fpgasplit("split", "design.v", "-o", "next", "--previous", stored, *FAST)
    assert report_of(stored.parent / "next")["devices"][-1]["name"] == "fpga1"
    fpgasplit("clean", stored)
    assert not list(stored.glob("*"))


@pytest.mark.parametrize("library", ["library.toml", "library.csv"])
@pytest.mark.parametrize("board", ["board.toml", "result/board.toml"])
def test_libraries_boards_and_constraints_open(fpgasplit, stored, library, board):
    files = ["--library", library, "--board", board, "--constraints", "constraints.toml"]
    fpgasplit("split", "design.v", "-o", "next", *files, *FAST)
    report = report_of(stored.parent / "next")
    assert report["cost"] == 3
    assert report["devices"][0]["reserved"] == {"clb": 1, "io": 2}


def test_a_release_may_have_judged_the_clocks_otherwise(fpgasplit, stored):
    """The last one worded a hazard otherwise, and took one of Gowin's pins for a global pad."""
    report = report_of(stored)
    report["hazards"] = ["nothing holds clock 'clk'; --sync-start builds a hold into them"]
    (stored / "report.json").write_text(json.dumps(report))
    fpgasplit("check", stored, expect=int(report["format"] > 1))


def test_an_edited_period_fails_the_check(fpgasplit, stored):
    edit(stored / "report.json", r'"period": [\d.]+', '"period": 1')
    assert "timing.period is not what the files give" in fpgasplit("check", stored, expect=1).error


DOCUMENTED = """(* blackbox *) module phy (input clk, input a, output y); endmodule
module count (input clk, input [1:0] a, output reg [1:0] q); always @(posedge clk) q <= q + a;
endmodule
module core (input clk, input [1:0] a, output [1:0] q);
  wire [1:0] b, c; count pc(clk, a, b), regs(clk, b, c), alu(clk, c, q);
endmodule
module top (input clk, input [1:0] a, output [1:0] led, output y);
  wire [1:0] q; core cpu(clk, a, q); count uart(clk, q, led); phy phy(clk, a[0], y);
endmodule"""


def test_the_documented_board_and_constraints_work(fpgasplit, write, tmp_path):
    [board] = blocks_under("boards.md", "A board that exists", "toml")
    [rules] = blocks_under("boards.md", "Constraints", "toml")
    files = ["--board", write("b.toml", board), "--constraints", write("c.toml", rules)]
    fpgasplit("split", write("top.v", DOCUMENTED), "-o", "out", *files, *FAST)
    assert re.search(r"set_io led\S*1\S* 113\n", (tmp_path / "out" / "fpga1.pcf").read_text())
