"""`check` holds each file that goes to manufacture to the netlists, and KiCad can use them."""

import csv
import os
import random
import re
import shutil
from pathlib import Path

import pytest

from tests.hardware import nets_of, parts_of, sites_of
from tests.long_runs import long_only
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


def test_two_ports_swapped_throughout_the_schematic_fail_the_check(fpgasplit, copy_of):
    path = copy_of("ice40") / "board.net"
    other = {"a[0]": "a[1]", "a[1]": "a[0]"}
    path.write_text(re.sub(r"\ba\[[01]\]", lambda name: other[name[0]], path.read_text()))
    assert "is named 'a[1]', but is 'a[0]'" in fpgasplit("check", "out", expect=1).error


@pytest.mark.parametrize("family", ["ice40", *long_only("xc3000", "ecp5", "gowin", "xc7")])
def test_any_changed_field_of_any_file_fails_the_check(copy_of, family, capsys):
    out, dice = copy_of(family), random.Random(family)
    for name in report_of(out)["files"] * (20 if os.environ.get("FPGASPLIT_LONG") else 1):
        path = out / name
        text = path.read_text()
        code = re.sub(r"(?m)(^|\s)(#|//).*", lambda comment: " " * len(comment[0]), text)
        field = dice.choice(list(re.finditer(r"\w+", code)))
        other = str(int(field[0]) + 1) if field[0].isdigit() else f"{field[0]}X"
        path.write_text(text[: field.start()] + other + text[field.end() :])
        failure = run(["check", str(out)]) or (name == "cells.v" and run(["verify", str(out)]))
        assert failure in (1, 2), (name, field)
        assert "Traceback" not in capsys.readouterr().err
        path.write_text(text)


def test_files_saved_in_another_way_still_pass(fpgasplit, copy_of):
    out = copy_of("ice40")
    for name in report_of(out)["files"]:
        (out / name).write_text((out / name).read_text(), "utf-8-sig", newline="\r\n")
    edit(out / "fpga0.pcf", "$", "\n# checked against the schematic\n")
    assert "warning" not in fpgasplit("check", "out").err


@pytest.mark.parametrize(
    "file",
    [
        "steps.json",
        "source.json.gz",
        "boundary.json",
        "inputs.json",
        "models.json",
        "constraints.json",
    ],
)
def test_a_missing_record_is_an_error_and_no_shorter_proof(fpgasplit, copy_of, file):
    (copy_of("ice40") / "work" / file).unlink()
    for command in ("verify", "check"):
        assert f"{file}: is missing" in fpgasplit(command, "out", expect=2).error


def test_a_changed_source_fails_wherever_it_has_moved(fpgasplit, write, tmp_path):
    write("here/top.v", DESIGN)
    fpgasplit("split", "here/top.v", "-o", "here/out", *FAST)
    shutil.copytree(tmp_path / "here/out", tmp_path / "far/away/out")
    (tmp_path / "here").rename(tmp_path / "there")
    fpgasplit("check", "there/out")
    edit(tmp_path / "there/top.v", "near [+] a", "near - a")
    assert "there/top.v has changed" in fpgasplit("check", "there/out", expect=1).error
    assert "there/top.v has changed" in fpgasplit("verify", "there/out", expect=1).out
    fpgasplit("verify", "far/away/out")  # it has travelled without its sources
