import json
import re

import pytest

from tests.support import edit, report_of


def test_json_is_the_recount_alone(fpgasplit, board):
    counted, report = json.loads(fpgasplit("check", "out", "--json").out), report_of(board)
    assert counted["ok"] and (counted["cost"], counted["devices"]) == (
        report["cost"],
        report["devices"],
    )


def test_a_cost_ceiling(fpgasplit, board):
    cost = report_of(board)["cost"]
    fpgasplit("check", "out", "--max-cost", cost)
    error = fpgasplit("check", "out", "--max-cost", cost - 0.5, expect=1).error
    assert error == f"error: cost {cost:g} is over --max-cost {cost - 0.5:g}"


def test_stricter_limits_name_the_device_and_resource(fpgasplit, board, write):
    assert re.search(
        r"fpga0: uses \d+ clb, but \w+ allows \d \(10% of",
        fpgasplit("check", "out", "--max-utilization", 0.1, expect=1).error,
    )
    library = write("l.csv", "type,clb,io,cost\nsmall,8,2,1\nlarge,14,2,1.6\n")
    assert re.search(
        r"fpga1: uses \d+ io, but \w+ allows 2",
        fpgasplit("check", "out", "--library", library, expect=1).error,
    )
    assert (
        "fpga0: library xc3000 has no"
        in fpgasplit("check", "out", "--library", "xc3000", expect=1).error
    )


@pytest.mark.parametrize(
    ("file", "pattern", "replacement", "message"),
    [
        (
            "fpga1.v",
            "endmodule",
            "".join(f"CLB extra{n} ();" for n in range(20)) + "endmodule",
            r"fpga1: uses \d+ clb, but \w+ allows",
        ),
        (
            "fpga1.v",
            r"\(\n",
            "(input wire extra,\n",
            "fpga1: port extra does not pass through exactly one IO buffer",
        ),
        (
            "fpga1.v",
            r"IBUF \w+ \(\.I\((\S+)\), \.O\((\S+)\)\)",
            r"assign \2 = \1",
            "fpga1: port .* does not pass",
        ),
        (
            "fpga1.v",
            r'F2\("\w+"\)',
            'F2("E")',
            "fpga1: 'clb.*' has a setting of F2 that no CLB has",
        ),
        ("fpga1.v", r"\.X\(", ".Z(", "fpga1: 'clb.*' uses pin Z as no CLB can"),
        (
            "fpga1.blif",
            ".inputs ",
            ".inputs extra ",
            r"fpga1: uses \d+ io in its Verilog, but \d+ in its BLIF",
        ),
        ("board.v", r"\.clk\(clk\),", "", "port clk is not wired on the board"),
        ("board.v", r"\.clk\(clk\)", ".clk(open)", "the wire at port clk has 0 drivers"),
        ("report.json", r'"io": \d+', '"io": 1', r"fpga0: uses \d+ io, but report.json says 1"),
    ],
)
def test_edits_by_hand_are_caught(fpgasplit, board, file, pattern, replacement, message):
    edit(board / file, pattern, replacement)
    assert re.search(message, fpgasplit("check", "out", expect=1).error)


@pytest.mark.parametrize("command", ["check", "verify"])
def test_a_damaged_folder_is_bad_input(fpgasplit, board, command):
    edit(board / "fpga1.v", "endmodule", "end module")
    assert re.search(r"fpga1.v:\d+: syntax error", fpgasplit(command, "out", expect=2).error)
    (board / "fpga1.v").unlink()
    assert "fpga1.v: cannot be read" in fpgasplit(command, "out", expect=2).error
    edit(board / "report.json", '"format": 2', '"format": 3')
    assert "report format 3 needs a newer fpgasplit" in fpgasplit(command, "out", expect=2).error
    assert "not an output folder" in fpgasplit(command, ".", expect=2).error
