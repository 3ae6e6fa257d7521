import csv
import json
import re

import pytest

from formats.blif.reader import read_blif
from formats.blif.writer import format_blif
from passes.partitioning.methods import METHODS
from passes.planning.cost.incumbent import Incumbent
from tests.long_runs import long_only
from tests.support import (
    EXAMPLES,
    FAST,
    random_netlist,
    random_steps,
    report_of,
    run_cycles,
    snapshot,
)


def test_the_folder_holds_what_is_promised(board):
    report = report_of(board)
    names = [device["name"] for device in report["devices"]]
    assert len(names) >= 3
    files = {f"{name}.{kind}" for name in names for kind in ("v", "blif")}
    assert snapshot(board).keys() == files | {
        "board.v",
        "board.net",
        "board.toml",
        "bom.csv",
        "cells.v",
        "fp-lib-table",
        "pins.csv",
        "report.json",
        "report.html",
    }
    assert (
        0
        < report["lower_bound"]
        <= report["cost"]
        == pytest.approx(sum(d["cost"] for d in report["devices"]))
    )
    with (board / "pins.csv").open() as stream:
        pins = list(csv.DictReader(stream))
    for device in report["devices"]:
        text = (board / f"{device['name']}.v").read_text()
        assert device["used"]["clb"] == text.count("  CLB ") <= 0.9 * device["capacity"]["clb"]
        assert (
            device["used"]["io"] == len(re.findall(r"[IO]BUF ", text)) <= device["capacity"]["io"]
        )
        assert device["used"]["io"] == sum(pin["device"] == device["name"] for pin in pins)
    assert report["cut_nets"] == len({pin["net"] for pin in pins if "fpga" in pin["other_ends"]})
    assert all(pin["other_ends"] for pin in pins)


def test_any_number_of_jobs_gives_the_same_bytes(fpgasplit, board, tiny, tmp_path):
    for jobs in (1, 3):
        fpgasplit("split", "design.blif", "-o", f"jobs{jobs}", "--jobs", jobs, *tiny)
        assert snapshot(tmp_path / f"jobs{jobs}") == snapshot(board)


@pytest.mark.parametrize("seed", [0, *long_only(1, 2, 3)])
@pytest.mark.parametrize(
    "options", [*long_only([], ["--no-replication"]), ["--algorithm", "wcdp"]], ids=str
)
def test_random_designs_give_proven_boards(fpgasplit, write, tiny, tmp_path, seed, options):
    design = write(
        "r.blif", format_blif(random_netlist(seed + 10 * len(options), gates=80, widest=6))
    )
    fpgasplit("split", design, "-o", "out", *tiny, *options)
    assert fpgasplit("verify", "out").out.count("proved") == 3
    report = report_of(tmp_path / "out")
    assert len(report["devices"]) > 1
    assert not options or report["replicated_cells"] == report["pins_saved_by_replication"] == 0


def test_replication_makes_a_pin_bound_board_cheaper(fpgasplit, write, tmp_path):
    design = write(
        "banks.v",
        """module banks(input clk, input [3:0] d, output reg [3:0] y);
          reg [23:0] key = 1; reg [95:0] mixed = 0; integer i;
          always @(posedge clk) begin
            key <= {key, key[23] ^ key[17] ^ d[0]};
            for (i = 0; i < 96; i = i + 1)
              mixed[i] <= key[i % 24] & key[i * 7 % 23] ^ (i % 24 ? mixed[i - 1] : d[i / 24]);
            y <= {mixed[95], mixed[71], mixed[47], mixed[23]};
          end
        endmodule""",
    )
    options = ["--library", write("l.csv", "type,clb,io,cost\npart,45,12,1\n"), *FAST]
    fpgasplit("split", design, "-o", "out", *options)
    report = report_of(tmp_path / "out")
    assert report["replicated_cells"] > 0 and report["pins_saved_by_replication"] > 0
    fpgasplit("split", design, "-o", "plain", *options, "--no-replication")
    assert report["cost"] < report_of(tmp_path / "plain")["cost"]


def test_the_blif_example_needs_several_devices(fpgasplit, tmp_path):
    fpgasplit("split", EXAMPLES / "sorter" / "sorter.blif", "-o", "out", *FAST)
    report = report_of(tmp_path / "out")
    assert len(report["devices"]) >= 3 and report["binds"] == "logic"
    assert "slice_0.kept" in "".join(
        path.read_text() for path in (tmp_path / "out").glob("fpga*.v")
    )


@pytest.mark.parametrize("algorithm", ["auto", "wcdp"])
def test_stock_and_lower_limits_are_kept(fpgasplit, board, write, algorithm):
    library = write("l.csv", "type,clb,io,cost\ncheap,12,40,1\ndear,12,40,3\n")
    options = [
        "--library",
        library,
        "--algorithm",
        algorithm,
        "--preset",
        "fast",
        "--min-utilization",
        0.5,
    ]
    fpgasplit(
        "split", "design.blif", "-o", "out", "--device", "dear", "--device", "CHEAP:1", *options
    )
    devices = report_of(board)["devices"]
    assert sum(device["type"] == "cheap" for device in devices) <= 1 < len(devices)
    assert min(device["used"]["clb"] for device in devices) >= 6


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (
            "a,10,99,1,1",
            r"the design needs \d+ CLBs and the devices allowed offer 9, \d+ too few; allow more",
        ),
        (
            "a,999,8,1,2",
            "the design's ports need 17 pins and the devices allowed offer 16, 1 too few",
        ),
        (
            "a,999,3,1,",
            r"the closest board, of \d+ devices?, is short of \d+ pins; allow more or larger",
        ),
    ],
)
def test_when_nothing_fits_the_old_board_stays(fpgasplit, board, write, row, message):
    before, library = snapshot(board), write("l.csv", f"type,clb,io,cost,stock\n{row}\n")
    outcome = fpgasplit("split", "design.blif", "-o", "out", "--library", library, *FAST, expect=1)
    assert re.match(f"error: nothing fits: {message}", outcome.error)
    assert snapshot(board) == before


def test_a_time_limit_of_nothing_still_gives_a_legal_board(fpgasplit, board, tiny):
    fpgasplit("split", "design.blif", "-o", "out", "--time-limit", 0, *tiny)
    assert json.loads(fpgasplit("check", "out", "--json").out)["ok"]


def test_an_interrupt_writes_the_best_board_so_far(fpgasplit, board, tiny, monkeypatch):
    offer, costs = Incumbent.offer, []

    def interrupting(incumbent, plan):
        offer(incumbent, plan)
        if incumbent.best:
            costs.append(incumbent.cost)
            raise KeyboardInterrupt

    monkeypatch.setattr(Incumbent, "offer", interrupting)
    assert "interrupted" in fpgasplit("split", "design.blif", "-o", "out", *tiny).err
    assert [report_of(board)["cost"]] == pytest.approx(costs)


@pytest.mark.parametrize("algorithm", [*list(METHODS)[1:], "hyper-mamc+newton-kring+dfrg"])
def test_every_method_gives_a_board_that_behaves_as_the_design(fpgasplit, board, tiny, algorithm):
    options = ["--algorithm", algorithm, *["--set", "iterations=4"] * (algorithm == "gfm")]
    fpgasplit("split", "design.blif", "-o", "out", *options, "--mapped", *tiny)
    design, devices = read_blif([board.parent / "design.blif"]), sorted(board.glob("fpga*.blif"))
    steps = random_steps(design, 100)
    assert len(devices) > 2
    assert run_cycles(read_blif([board / "work/board.blif", *devices]), steps) == run_cycles(
        design, steps
    )
