"""Boards that are made of development boards, by name."""

import csv
import json
import random
import re
import sys

import jsonschema
import pytest

from formats.board import pin_outs
from formats.board.library import load_library
from formats.board.platforms import finding
from formats.board.reader import read_layout
from formats.errors import InputError
from tests.board_pairs import pair_file, split_on_a_pair
from tests.formats.test_report_schema import closed
from tests.long_runs import long_only
from tests.support import edit, report_of

pytest.importorskip("amaranth_boards")
pytest.importorskip("litex_boards")

# From the makers' schematics: the oscillator's pin and MHz, the first LED, and the UART's input.
FACTS = {
    "iCEstick": ("21", 12, "99", "9"),
    "iCEBreaker": ("35", 12, "11", "6"),
    "ULX3S-12F": ("G2", 25, "B2", "M1"),
    "Tang Nano 9K": ("52", 27, "10", "18"),
}
SETTINGS = {
    "iCEstick": "set_io -pullup yes a[0] 9\n",
    "iCEBreaker": "set_io -pullup yes a[0] 6\n",
    "ULX3S-12F": 'IOBUF PORT "y[0]" IO_TYPE=LVCMOS33 DRIVE=4;\n',
    "Tang Nano 9K": 'IO_PORT "y[0]" IO_TYPE=LVCMOS18;\n',
}


@pytest.mark.parametrize(
    "board", ["iCEstick", "Tang Nano 9K", *long_only("iCEBreaker", "ULX3S-12F")]
)
def test_two_boards_of_each_kind(fpgasplit, write, tmp_path, board):
    said = split_on_a_pair(fpgasplit, write, pair_file(board))
    assert "join the grounds and 12 jumpers (5 spare)" in said.out
    out, (oscillator, mhz, led, uart) = tmp_path / "out", FACTS[board]
    report = report_of(out)
    jsonschema.validate(report["desk"], jumpers_schema(fpgasplit))
    rows = list(csv.DictReader((out / "pins.csv").read_text().splitlines()))
    site_of = {(row["device"], row["port"]): row["package_pin"] for row in rows}
    assert [site_of[end] for end in [("fpga0", "clk"), ("fpga1", "y[0]"), ("fpga0", "a[0]")]] == [
        oscillator,
        led,
        uart,
    ]
    assert SETTINGS[board] in "".join(path.read_text() for path in out.glob("fpga?.[plc][cps][ft]"))
    if "Tang" in board:
        assert 'CLOCK_LOC "start_fpga1_gated_clock" BUFG;' in (out / "fpga1.cst").read_text()
    (clock,) = report["clock_plan"]
    assert (clock["mhz"], clock["skew"], clock["is_held"]) == (mhz, 0, True)

    drawn = {
        (device, jumper["net"]): site
        for jumper in report["desk"]["jumpers"]
        for device, site in jumper["pins"].items()
        if jumper["net"]
    }
    drawn |= {(p["device"], p["port"]): p["package_pin"] for p in report["desk"]["ports"]}
    assert drawn == site_of
    page = (out / "report.html").read_text()
    assert (page.count('class="jumper '), page.count(">GND<")) == (13, 2)
    assert ("led.0, active at 0" in page) == (board in ("iCEBreaker", "Tang Nano 9K"))
    fpgasplit("check", "out")
    assert "each held clock" in fpgasplit("verify", "out").out


def jumpers_schema(fpgasplit):
    schema = closed(json.loads(fpgasplit("schema").out))
    return {**schema["properties"]["desk"], "$defs": schema["$defs"]}


def test_the_hold_can_be_left_out_and_an_output_cannot_fight_the_board(fpgasplit, write, tmp_path):
    said = split_on_a_pair(fpgasplit, write, pair_file("iCEstick"), "--no-sync-start")
    assert "(7 spare)" in said.out
    edit(tmp_path / "board.toml", '"a.0."', '"y[2]"')
    refusal = split_on_a_pair(fpgasplit, write, (tmp_path / "board.toml").read_text(), expect=2)
    assert "port 'y[2]' is an output, but the iCEstick drives uart.rx" in refusal.error


def layout_of(write, text, family="ice40"):
    return read_layout(write("board.toml", text), load_library(family))


def two(board, link, more=""):
    chips = "".join(f'[[chip]]\nname = "{name}"\nboard = "{board}"\n' for name in "ab")
    return f"{chips}[[link]]\n{link}\n{more}"


@pytest.mark.parametrize(
    ("pins", "sites"),
    [
        ('"J2"', "78 79 80 81 87 88 90 91"),
        ('"j2.3..8"', "80 81 87 88"),
        ('"j2.8 .. 3"', "88 87 81 80"),
        ('["j1.3", 62]', "112 62"),
    ],
)
def test_the_ways_to_name_pins(write, pins, sites):
    layout = layout_of(write, two("ICE stick", f"pins.a = {pins}\npins.b = {pins}"))
    assert [wire.sites[0] for wire in layout.wires] == sites.split()
    assert len(layout.chips[0].free) == 24 - len(layout.wires)


def test_counted_wires_take_connectors_and_avoid_the_bank_at_1v8(write):
    layout = layout_of(write, two("iCEstick", 'chips = ["a", "b"]\nwires = 24'))
    assert {layout.chips[1].label_of(w.sites[1])[:2] for w in layout.wires} == {"j1", "j2", "j3"}
    layout = layout_of(write, two("tangnano9k", 'pins.a = "j7"\npins.b = "j7"'), "gowin")
    sites = [*(wire.sites[0] for wire in layout.wires), *layout.chips[0].free]
    assert len(sites) == 37 and not any(79 <= int(site) <= 86 for site in sites)


@pytest.mark.parametrize(
    ("board", "link", "message"),
    [
        ("iCEstik", "", "board.toml:1: unknown board 'iCEstik' .did you mean 'iCEstick'"),
        ("ULX3S-25F", "", "has a chip of ecp5, but the library is ice40"),
        ("iCEstick", 'pins.a = "pmod"\npins.b = "j2"', "board.toml:7: unknown part .* 'pmod'"),
        ("iCEstick", 'pins.a = "j4"\npins.b = "j2"', "unknown part .* 'j4'"),
        ("iCEstick", 'pins.a = "j2.5"\npins.b = "j2.1"', "unknown pin of j2, '5'"),
        ("iCEstick", 'pins.a = "j2"\npins.b = "j2.1..4"', "differ in length: 8, 4"),
        ("iCEstick", 'pins.a = ["j2", "j2.1"]\npins.b = "j2"', "j2.1 of 'a' is already used"),
        ("iCEstick", 'pins.a = "oscillator"\npins.b = "j2.1"', "oscillator of 'a' is on no conn"),
        ("iCEstick", 'chips = ["a", "b"]\nwires = 25', "its connectors have 24 left"),
        (
            "Tang Nano 9K",
            'pins.a = "j7.2"\npins.b = "j6.1"',
            "j7.2 of 'a' is at 1.8 V, and j6.1 of 'b'",
        ),
    ],
)
def test_mistakes_are_named(write, board, link, message):
    with pytest.raises(InputError, match=message):
        layout_of(write, two(board, link), "gowin" if "Tang" in board else "ice40")


def test_the_missing_extra_is_named(write, monkeypatch):
    pin_outs._named.cache_clear()
    finding._platforms.cache_clear()
    monkeypatch.setitem(sys.modules, "amaranth_boards.icestick", None)
    with pytest.raises(InputError, match=r"pip install 'fpgasplit\[boards\]'"):
        layout_of(write, two("iCEstick", ""))


def test_a_damaged_file_is_read_or_refused_and_no_pin_is_used_twice(write):
    dice, text, read = random.Random(1), pair_file("iCEstick"), 0
    pieces = ["", ".", "..", "led", "j2", "0", "99", "uart", "oscillator", '", "', " "]
    for _ in range(400):
        word = dice.choice(list(re.finditer(r"\w+|\.+", text)))
        try:
            layout = layout_of(
                write, text[: word.start()] + dice.choice(pieces) + text[word.end() :]
            )
        except InputError:
            continue
        ends = [end for wire in layout.wires for end in wire.sites.items()]
        ends += [(n, site) for n, chip in enumerate(layout.chips) for site in chip.free]
        assert len(set(ends)) == len(ends)
        read += 1
    assert read > 10
