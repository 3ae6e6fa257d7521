"""Faults planted in the written links of a board, each of which `verify` and `check` must find."""

import json
import re
import shutil

import pytest

import fpgasplit as api
from tests.multiplexed import APART, DESIGN, RESTLESS_BENCH, split_arguments
from tests.support import edit, needs_icarus, simulate_verilog
from toolchain.main import run


@pytest.fixture(scope="module", params=["ice40", "ecp5"])
def sound_board(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("links")

    def write(name, text):
        (folder / name).write_text(text)
        return folder / name

    arguments = [
        *split_arguments(write, request.param),
        "--multiplex",
        "auto",
        "-o",
        folder / "out",
        # So one board has plain links, and the other has registers in its pads.
        *(["--link-clock", 48] * (request.param == "ice40")),
    ]
    # These make some nets wait for others: `there` reads `right`, and `right` reads `there`.
    write("apart.toml", APART + '[[fix]]\ncells = "there"\ndevice = "fpga0"\n')
    write("stir.v", DESIGN.replace("wire [13:0] there", "(* keep *) wire [13:0] there"))
    assert run(list(map(str, arguments))) == 0
    return folder / "out"


@pytest.fixture
def out(sound_board, tmp_path):
    return shutil.copytree(sound_board, tmp_path / "out")


def rename_readers(path, new_names):
    """Change what the cells read, and leave each signal's driver as it is."""
    text = path.read_text()
    pattern = rf"\.(?![OQZ]\()(\w+)\(({'|'.join(new_names)})\)"
    lines = [
        line
        if "_next" in line
        else re.sub(pattern, lambda pin: f".{pin[1]}({new_names[pin[2]]})", line)
        for line in text.split("\n")
    ]
    assert lines != text.split("\n")
    path.write_text("\n".join(lines))


def swap(out, device, first, second):
    names = [f"link_{device}_slot{first}", f"link_{device}_slot{second}"]
    rename_readers(out / f"{device}.v", dict(zip(names, names[::-1], strict=True)))


def last_slot(out):
    rows = (out / "pins.csv").read_text()
    return max(map(int, re.findall(r"[, ](\d+)=", rows)))


@needs_icarus
def test_the_model_of_the_link_clock_follows_any_stimulus(sound_board, write, tmp_path):
    bench = write("bench.v", RESTLESS_BENCH)
    expected = simulate_verilog(tmp_path, bench, sound_board.parent / "stir.v")
    assert len(set(expected.split())) == 8
    assert simulate_verilog(tmp_path, bench, *sound_board.glob("*.v")) == expected


def test_two_slots_swapped_on_one_chip(fpgasplit, out):
    swap(out, "fpga1", 0, 1)
    assert "failed: " in fpgasplit("verify", "out", expect=1).out


def test_a_frame_one_slot_short(fpgasplit, out):
    path, last = out / "fpga0.v", last_slot(out)
    line = next(
        row
        for row in path.read_text().split("\n")
        if re.search(rf"\(link_fpga0_slot{last - 1}\).*\.[OZ]\(link_fpga0_(all|frame_again)", row)
    )
    path.write_text(
        path.read_text().replace(line, line.replace(f"slot{last - 1})", f"slot{last - 2})"))
    )
    assert re.search(
        "failed: each multiplexed link.*(never takes|every frame)",
        fpgasplit("verify", "out", expect=1).out,
    )
    assert "the links are wrong" in fpgasplit("check", "out", expect=1).error


# The wider tables of ECP5 read past `there`, so that only registers cross and none waits.
@pytest.mark.parametrize("sound_board", ["ice40"], indirect=True)
def test_a_net_sent_too_early(fpgasplit, out):
    """Both chips agree on the new order, so every net is still delivered."""
    sound = {path: path.read_text() for path in out.glob("fpga*.v")}
    for slot in range(last_slot(out), 0, -1):  # until a net that waits for another comes first
        for path, text in sound.items():
            path.write_text(text)
            swap(out, path.stem, 0, slot)
        if "is sent too early" in " ".join(api.check(out)["faults"]):
            break
    assert "is sent too early" in fpgasplit("verify", "out", expect=1).out


def test_a_chip_whose_frame_is_one_cycle_off(fpgasplit, out):
    path = out / "fpga1.v"
    slots = {f"link_fpga1_slot{n + 1}": f"link_fpga1_slot{n}" for n in range(last_slot(out))}
    rename_readers(path, slots | {"link_fpga1_slot0": "link_fpga0_frame_in"})
    assert "failed: " in fpgasplit("verify", "out", expect=1).out


def test_a_clock_that_one_chip_starts_late(fpgasplit, out):
    rename_readers(out / "fpga1.v", {"link_fpga1_open": "link_fpga1_armed"})
    assert "can start on one chip before another" in fpgasplit("verify", "out", expect=1).out


def test_a_report_that_claims_too_few_link_cycles(fpgasplit, out):
    cycles = json.loads((out / "report.json").read_text())["multiplex"]["link_cycles"]
    edit(out / "report.json", r'"link_cycles": \d+', f'"link_cycles": {cycles - 1}')
    assert f"takes {cycles} link cycles" in fpgasplit("verify", "out", expect=1).out
    assert f"takes {cycles} link cycles" in fpgasplit("check", "out", expect=1).error


def test_wires_too_slow_for_the_link_clock(fpgasplit, out):
    assert "the link clock gives" in fpgasplit("check", "out", "--delay", "wire=60", expect=1).error
