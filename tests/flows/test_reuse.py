"""A split is skipped if its result is there already, and in no other case."""

import shutil

import pytest

from flows.split import reuse, stages
from passes.runtime.progress import Progress
from tests.support import FAST, report_of

SKIPPED = "nothing has changed"
DESIGN = """`include "width.vh"
module top(input clk, input [1:0] a, output reg [`WIDTH-1:0] y);
  reg [`WIDTH-1:0] rom [0:3];
  initial $readmemh("rom.hex", rom);
  always @(posedge clk) y <= rom[a];
endmodule"""
FILES = {
    "rtl/top.v": DESIGN,
    "rtl/width.vh": "`define WIDTH 4\n",
    "rom.hex": "1 2 7 c\n",
    "parts.csv": "type,clb,io,cost\nsmall,8,18,1\n",
    "rules.toml": "[[reserve]]\nclb = 0\n",
    "top.sdc": "create_clock -period $::env(PERIOD) clk\nset_load 1 y\n",
}
SPLIT = ["split", "rtl/top.v", "--library", "parts.csv", "--constraints", "rules.toml", *FAST]
SPLIT += ["--sdc", "top.sdc", "-o", "out"]


@pytest.fixture
def never_skipped():
    """Here they are."""


@pytest.fixture
def first(fpgasplit, write, monkeypatch):
    monkeypatch.setenv("PERIOD", "500")
    for name, text in FILES.items():
        write(name, text)
    return fpgasplit(*SPLIT)


def test_any_change_redoes_the_work(fpgasplit, first, write, tmp_path, monkeypatch):
    def is_skipped(*more):
        ran = []
        report = report_of(tmp_path / "kept")
        with monkeypatch.context() as patch:
            patch.setattr(stages, "split", lambda *_: ran.append(1) or report)
            fpgasplit(*SPLIT, *more)
        return not ran

    shutil.copytree(tmp_path / "out", tmp_path / "kept")
    again = fpgasplit(*SPLIT)
    assert SKIPPED in again.err and SKIPPED not in first.err
    assert again.out == first.out and "set_load" in again.err
    assert is_skipped("--jobs", 2) and not is_skipped("--seed", 2) and not is_skipped("-D", "X")
    for name in (*FILES, "out/fpga0.v", "out/report.json", "out/work/unsplit.v"):
        kept = (tmp_path / name).read_bytes()
        write(name, kept + b"\n")
        assert not is_skipped(), name
        write(name, kept)
        assert is_skipped(), name
    for name in ("out/cells.v", "out/work/manifest.json"):
        (tmp_path / name).rename(tmp_path / "aside")
        assert not is_skipped(), name
        (tmp_path / "aside").rename(tmp_path / name)
    hiding = write("width.vh", "`define WIDTH 3\n")
    assert not is_skipped()
    hiding.unlink()
    with monkeypatch.context() as patch:
        patch.setenv("PERIOD", "400")
        assert not is_skipped()
    with monkeypatch.context() as patch:
        patch.syspath_prepend(write("site/numba-9.dist-info/RECORD", "").parents[1])
        patch.setattr(reuse, "_program_digest", reuse._program_digest.__wrapped__)
        assert not is_skipped()
    assert is_skipped()


def test_an_unchanged_previous_board_is_copied(fpgasplit, first, tmp_path):
    assert SKIPPED in fpgasplit(*SPLIT, "--previous", "out", "-o", "next").err
    assert report_of(tmp_path / "next")["edit"]["unchanged_devices"] == ["fpga0"]
    assert "next/report.json" in (tmp_path / "next/work/split.d").read_text()
    assert SKIPPED in fpgasplit(*SPLIT, "--previous", "next", "-o", "next").err
    fpgasplit("check", "next")
    assert SKIPPED not in fpgasplit(*SPLIT, "-o", "next").err  # that board followed another
    assert "edit" not in report_of(tmp_path / "next")


def test_a_source_that_is_edited_during_a_run_is_not_trusted(fpgasplit, first, write, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Progress, "stage", lambda *_: write("rules.toml", "[[reserve]]\nclb = 1\n"))
        fpgasplit(*SPLIT, "--seed", 2, "-q")
    assert SKIPPED not in fpgasplit(*SPLIT, "--seed", 2).err
