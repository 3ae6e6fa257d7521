"""`check` holds each file that goes to manufacture to the netlists, and KiCad can use them."""

import csv
import re
import shutil
from pathlib import Path

import pytest

from tests.hardware import nets_of, parts_of, sites_of
from tests.support import FAST, edit, report_of
from toolchain.main import run

DESIGN = """module top(input clk, input [1:0] a, output reg [1:0] near = 0, far = 0);
  always @(posedge clk) begin near <= near + a; far <= far ^ near; end
endmodule"""
RULES = '[[fix]]\ncells = "near"\ndevice = "fpga0"\n[[fix]]\ncells = "far"\ndevice = "fpga1"\n'
FOOTPRINTS = Path("/usr/share/kicad/footprints")


@pytest.fixture(scope="module")
def boards(tmp_path_factory):
    """Gives a family's board, which is made when it is first asked for."""
    folder = tmp_path_factory.mktemp("manufactured")
    (folder / "top.v").write_text(DESIGN)
    (folder / "rules.toml").write_text(RULES)

    def board_of(family):
        options = ["--library", family, "--constraints", folder / "rules.toml", *FAST]
        arguments = ["split", folder / "top.v", "-o", folder / family, "--frequency", "clk=5"]
        assert (folder / family).exists() or run(list(map(str, [*arguments, *options]))) == 0
        return folder / family

    return board_of


@pytest.fixture
def copy_of(boards, tmp_path):
    return lambda family: shutil.copytree(boards(family), tmp_path / "out")


@pytest.mark.parametrize(
    ("family", "file"),
    [
        *(("xc3000", file) for file in ("pins.csv", "board.toml", "board.net", "bom.csv")),
        *(("ice40", file) for file in ("fpga1.pcf", "Makefile")),
        *(("xc7", file) for file in ("fpga0.edf", "fpga1.xdc")),
    ],
)
def test_junk_in_any_file_fails_the_check(fpgasplit, copy_of, family, file):
    (copy_of(family) / file).write_text("junk\n")
    assert file in fpgasplit("check", "out", expect=1).error


def swapped(path, first, second):
    """Exchange two words of a file."""
    other = {first: second, second: first}
    path.write_text(
        re.sub(rf"(?<![\w.])({first}|{second})\b", lambda m: other[m[1]], path.read_text())
    )


@pytest.mark.parametrize(
    ("family", "file"),
    [("ice40", name) for name in ("fpga1.pcf", "pins.csv", "board.toml", "board.net")]
    + [("ecp5", "fpga1.lpf"), ("xc7", "fpga1.xdc")],
)
def test_two_swapped_pins_fail_the_check(fpgasplit, copy_of, family, file):
    out = copy_of(family)
    sites = sites_of(out, "fpga1")
    swapped(out / file, sites["near[0]"], sites["far[1]"])
    assert file in fpgasplit("check", "out", expect=1).error


@pytest.mark.parametrize(
    ("file", "pattern", "replacement", "message"),
    [
        ("report.json", r'"period": [\d.]+', '"period": 1', "timing.period is not what"),
        ("report.json", r'"held_by": "board"', '"held_by": "chips"', "start_up.held_by is not"),
        ("fpga0.pcf", r"set_frequency.*", "", "does not hold clock 'clk' to 5 MHz"),
        ("board.net", r'\(node [^\n]*"CDONE"\)\)', "", "board.net|start_up|hazards"),
        ("board.net", r'\(node \(ref "U1"\)[^\n]*"VCCINT"\)\)', "", "board.net"),
        ("fpga0.v", r"\.I3\([^)]*\), \.O\(([^)]*)\)", r".I3(\1), .O(\1)", "combinational loop"),
        ("work/constraints.json", '"fpga1"', '"fpga0"', "against the `fix` at"),
    ],
)
def test_an_edit_fails_the_check(fpgasplit, copy_of, file, pattern, replacement, message):
    edit(copy_of("ice40") / file, pattern, replacement)
    assert re.search(message, fpgasplit("check", "out", expect=1).error)


@pytest.mark.parametrize("family", ["xc3000", "ice40", "xc7"])
def test_verify_notices_a_stray_cell_and_an_edited_model(fpgasplit, copy_of, family):
    out = copy_of(family)
    board = (out / "board.v").read_text()
    edit(out / "board.v", "endmodule", "wire spare = !clk;\nendmodule")
    assert "failed" in fpgasplit("verify", "out", expect=1).out
    (out / "board.v").write_text(board)
    edit(out / "cells.v", "endmodule", "wire spare;\nendmodule")
    assert "cells.v has been edited" in fpgasplit("verify", "out", expect=1).out


@pytest.mark.parametrize("family", ["xc3000", "xc2000", "ice40", "ecp5", "xc7"])
def test_every_part_has_power_a_footprint_and_a_row_in_the_bill(boards, family):
    out = boards(family)
    parts, nets = parts_of(out), nets_of(out)
    grounded = {reference for reference, _, _ in nets["GND"]}
    assert {reference for reference in parts if reference[0] == "U"} <= grounded
    bill = list(csv.DictReader((out / "bom.csv").read_text().splitlines()))
    assert sorted(" ".join(row["references"] for row in bill).split()) == sorted(parts)
    assert {device["package"] for device in report_of(out)["devices"]} < {
        row["part"] for row in bill
    }
    if not FOOTPRINTS.is_dir():
        pytest.skip("KiCad's footprints are not installed")
    for reference, part in parts.items():
        library, name = part["footprint"].split(":")
        folder = out if library == "fpgasplit" else FOOTPRINTS
        text = (folder / f"{library}.pretty" / f"{name}.kicad_mod").read_text()
        pins = {pin for nodes in nets.values() for own, pin, _ in nodes if own == reference}
        assert pins <= set(re.findall(r'\(pad "?(\w+)', text)), part
