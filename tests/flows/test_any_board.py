"""Every part that nextpnr routes, and every board that Amaranth or LiteX describes."""

import json
import os

import pytest

from flows.development_boards import listed_boards
from formats.board.library import load_library, shipped_part
from formats.board.pin_outs import pin_out_of
from formats.board.reader import library_for, read_layout
from formats.families.gowin.routed_timing import ROUTED_TIMING as GOWIN_TIMING
from formats.families.packages import _package, catalogue_of, packages_of
from formats.model.routing import RoutedCell
from tests.hardware import make, needs_router
from tests.long_runs import long, long_only
from tests.support import FAST, edit, report_of

pytest.importorskip("amaranth_boards")
pytest.importorskip("litex_boards")
DESIGN = """module top(input wire clock, output lamp);
  reg [5:0] first = 0, second = 0; reg seen = 0;
  always @(posedge clock) begin
    first <= first + 1 + seen; second <= second + first[5]; seen <= ^second;
  end
  assign lamp = second[5];
endmodule"""
APART = """format = 1
[[fix]]
cells = "first"
device = "a"
[[fix]]
cells = "second"
device = "b"
"""
PAIRS = [
    ("iCEBreaker", "upduino_v3"),
    *long_only(("OrangeCrab", "icesugar_pro")),
    ("runber", "runber"),
]
WITH_A_CLOCK = {"ice40": "iCEstick", "ecp5": "ULX3S-12F", "gowin": "Tang Nano 9K"}
if os.environ.get("FPGASPLIT_ALL_BOARDS"):
    PAIRS = [
        (board["name"], board["name"] if board["mhz"] else WITH_A_CLOCK[board["family"]])
        for board in listed_boards()
        if board["free_pins"] >= 8
    ]
OWN = """from amaranth.build import *
from amaranth.vendor import LatticeICE40Platform


class MinePlatform(LatticeICE40Platform):
    device, package, default_clk = "iCE40HX1K", "TQ144", "osc"
    resources = [
        Resource("osc", 0, Pins("21", dir="i"), Clock(10e6)),
        Resource("sensor", 0, Pins("3", dir="i")),
    ]
    connectors = [Connector("p", 0, "1 2 3 - 4 7 8 9 10 11 12 19")]
"""


@pytest.fixture
def splitting_on(fpgasplit, write):
    """Writes a first board file for some boards, and returns the arguments that split for it."""

    def start(*boards):
        fpgasplit("init", "--boards", *boards, write("top.v", DESIGN).name)
        apart = ("--constraints", write("apart.toml", APART))
        return ("split", "top.v", "--board", "board.toml", *apart, *FAST, "-o", "out")

    return start


@pytest.mark.parametrize("family", ["ice40", "ecp5", "gowin"])
def test_the_catalogue_agrees_with_the_parts_that_were_listed_from_other_databases(family):
    catalogue = catalogue_of(family)
    for kind in load_library(family).types:
        sizes, fields = catalogue[kind.name]
        fields = catalogue[fields.get("like", kind.name)][1] | fields
        made = _package({key: value for key, value in fields.items() if key != "like"})
        listed = packages_of(family)[kind.name]
        for name in (
            "pins",
            "signal_pins",
            "arguments",
            "banks",
            "configuration_pins",
            "partner_of",
        ):
            assert getattr(made, name) == getattr(listed, name), (kind.name, name)
        assert sizes.items() <= kind.capacity.items()
    assert len({shipped_part(family, name).part for name in catalogue}) == len(catalogue) > 50


def test_a_part_off_the_short_list_can_be_named(fpgasplit, write, tmp_path):
    design = ("split", write("top.v", DESIGN), *FAST, "-o", "out", "--library")
    fpgasplit(*design, "ecp5", "--device", "lfe5u-25f-8mg285")
    assert "--package CSFBGA285 --speed 8" in (tmp_path / "out/Makefile").read_text()
    fpgasplit(*design, write("mine.csv", "type,cost\nLFE5U-25F-MG285,3\n"))
    assert (tmp_path / "out/fpga0.lpf").exists() and report_of(tmp_path / "out")["cost"] == 3
    unknown = write("mine.csv", "family,type,lut,io,cost\necp5,LFE5U-99F,900,40,3\n")
    assert fpgasplit(*design, unknown).err.startswith("warning: no part is named LFE5U-99F")


def test_each_listed_board_can_be_named(fpgasplit):
    listed = json.loads(fpgasplit("boards", "--json").out)["boards"]
    assert len({(own["part"], *own["connectors"]) for own in listed}) >= 35
    assert all(pin_out_of(own["name"], "").part == own["part"] for own in listed)
    assert "LP8K-CM81" in fpgasplit("boards").out


@pytest.mark.parametrize(
    ("name", "part", "loader"),
    [
        ("tinyfpga_bx", "LP8K-CM81", "tinyprog -p"),
        ("OrangeCrab r0.2 85F", "LFE5U-85F-MG285", "dfu-util -a 0 -D"),
        ("gsd_orangecrab device=85F", "LFE5U-85F-MG285", "dfu-util -d 1209:5af0 -a 0 -D"),
        ("Alhambra2", "HX4K-TQ144", "iceprog"),
    ],
)
def test_a_board_goes_by_its_module_or_its_usual_name(name, part, loader):
    board = pin_out_of(name, "")
    assert (board.part, board.loader) == (part, loader)


@pytest.mark.parametrize(
    ("boards", "error"),
    [
        (("tinyfpga", "icestick"), "did you mean 'TinyFPGABX'"),
        (("ulx3s", "ulx3s"), "name one of ULX3S_12F"),
        (("icestick", "OrangeCrab"), "has a chip of ecp5; all boards must be of one family"),
    ],
)
def test_wrong_boards_are_refused(boards, error, fpgasplit, write, tmp_path):
    assert error in fpgasplit("init", "--boards", *boards, write("top.v", DESIGN), expect=2).error
    assert not (tmp_path / "Makefile").exists()


def test_a_wire_from_a_bank_at_another_voltage_is_refused(splitting_on, fpgasplit, tmp_path):
    arguments, board = (
        splitting_on("versa_ecp5", "gsd_butterstick"),
        pin_out_of("gsd_butterstick", ""),
    )
    site = next(site for site in board.connector_sites if site in board.volts)
    with (tmp_path / "board.toml").open("a") as file:
        file.write(f'[[link]]\npins.a = "expcon2.4"\npins.b = "{board.label_of[site]}"\n')
    assert "is at 1.8 V" in fpgasplit(*arguments, expect=2).error


@pytest.mark.parametrize(
    "is_routed", [False, pytest.param(True, marks=[long, needs_router("gowin")])]
)
def test_wires_may_join_banks_of_one_lower_voltage(splitting_on, fpgasplit, tmp_path, is_routed):
    arguments, file = splitting_on("Tang Nano 9K", "Tang Nano 9K"), tmp_path / "board.toml"
    edit(file, r"chips = .*\nwires = \d+", 'pins.a = "j7.2..9"\npins.b = "j7.9..2"')
    fpgasplit(*arguments)
    for chip in ("fpga0", "fpga1"):
        assert (tmp_path / f"out/{chip}.cst").read_text().count("IO_TYPE=LVCMOS18") >= 5
    if is_routed:
        make(tmp_path / "out", "all", "selftest")


def test_a_slow_grade_has_longer_delays():
    usual, slow = (shipped_part("gowin", own) for own in ("GW1N-4-LQ100", "GW1N-LV4LQ100C5/I4"))
    lut, timing = RoutedCell("lut", "LUT1", {}, {}, {}, {}), GOWIN_TIMING
    delays = [timing.rules(lut, timing.speeds[own.speed])[0].most for own in (usual, slow)]
    assert delays == pytest.approx([1.032, 1.29], abs=0.015)  # Apicula's
    assert load_library("gowin").delays_at(slow.speed) > load_library("gowin").delays


def test_a_board_file_of_one_s_own_runs_once(write, tmp_path):
    write("mine.py", f"{OWN}open({str(tmp_path / 'runs')!r}, 'a').write('ran ')")
    chips = (f'[[chip]]\nname = "{name}"\nboard = "mine.py"\n' for name in "ab")
    file = write("board.toml", "".join(chips))
    read_layout(file, library_for(file))
    assert (tmp_path / "runs").read_text() == "ran "


def test_a_board_of_one_s_own_keeps_its_shared_pin_free(splitting_on, fpgasplit, write, tmp_path):
    own = write("mine.py", OWN)
    fpgasplit(*splitting_on("mine.py", "icestick"))
    pins = [wire["pins"]["fpga0"] for wire in report_of(tmp_path / "out")["desk"]["jumpers"]]
    assert pins[:3] == ["1", "2", "4"]
    own.write_text(OWN.replace("10e6", "ten"))
    assert (
        "mine.py:8: NameError"
        in fpgasplit(*("split", "top.v", "--board", "board.toml", "-o", "out"), expect=2).error
    )
    fpgasplit("check", "out")


@pytest.mark.parametrize("pair", PAIRS, ids=" and ".join)
def test_a_pair_of_boards_signs_off_and_gets_its_self_test(pair, splitting_on, fpgasplit, tmp_path):
    if needs_router(pin_out_of(pair[0], "").family).args[0]:
        pytest.skip("nextpnr is not installed")
    is_fast = min(filter(None, (pin_out_of(name, "").mhz for name in pair))) > 30
    fpgasplit(*splitting_on(*pair), *["--frequency", "clock=20"] * is_fast)
    fpgasplit("verify", "out")
    make(tmp_path / "out", "all", "selftest")
    assert (tmp_path / "out/signed-off").exists()
    has_loan = "lent_0" in "".join(p.read_text() for p in tmp_path.glob("out/selftest/*.v"))
    assert has_loan == any(not pin_out_of(name, "").mhz for name in pair)
