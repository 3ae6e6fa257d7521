"""Sign-off holds each routed netlist to the written one, and each packed pad to the pin file."""

import json
import os
import re
import shutil
import subprocess

import pytest

import fpgasplit as api
from tests.hardware import make, needs_router
from tests.support import FAST
from toolchain.main import run

DESIGN = """module top(input clk, key, input [1:0] a, output reg lamp = 0, output shared);
  reg [7:0] words [0:511], word = 0; reg [8:0] at = 0;
  integer n; initial for (n = 0; n < 512; n = n + 1) words[n] = n * 37;
  always @(posedge clk) begin
    at <= at + a; word <= words[at]; lamp <= ^word ^ at[8];
    if (key) words[{at[0], at[8:1]}] <= word + 1;
  end
  assign shared = a[0] ? lamp : 1'bz;
endmodule"""
# The pin file's lines, a part, and the bitstream's ending.
FAMILIES = {
    "ice40": ("pcf", "set_io -pullup yes key 44", "HX1K-TQ144", "bin"),
    "ecp5": (
        "lpf",
        'IOBUF PORT "key" PULLMODE=UP;IOBUF PORT "lamp" DRIVE=4;',
        "LFE5U-12F-BG256",
        "bit",
    ),
    "gowin": ("cst", 'IO_PORT "key" PULL_MODE=DOWN;IO_PORT "lamp" DRIVE=4;', "GW1NR-9-QN88P", "fs"),
}


@pytest.fixture(scope="module")
def boards(tmp_path_factory):
    folder = tmp_path_factory.mktemp("routed_chips")
    (folder / "top.v").write_text(DESIGN)

    def board_of(family):
        suffix, lines, part, _ = FAMILIES[family]
        if not (folder / family).exists():
            (pins := folder / f"top.{suffix}").write_text(lines)
            options = ["--library", family, "--device", part, "--pins", pins, *FAST]
            assert (
                run(list(map(str, ["split", folder / "top.v", "-o", folder / family, *options])))
                == 0
            )
            assert "signed off" in make(folder / family)
        return folder / family

    return board_of


def faults_after(out, change):
    """What sign-off finds once the routed cells are changed."""
    path = out / "fpga0.routed.json"
    before = path.read_text()
    netlist = json.loads(before)
    (module,) = netlist["modules"].values()
    change(list(module["cells"].values()))
    path.write_text(json.dumps(netlist))
    faults = " ".join(api.signoff(out)["faults"])
    path.write_text(before)
    return faults


def flip_a_bit_of(pattern, is_wanted=lambda cell: True):
    def change(cells):
        settings = (
            (c["parameters"], key) for c in filter(is_wanted, cells) for key in c["parameters"]
        )
        own, key = next((own, key) for own, key in settings if re.fullmatch(pattern, key))
        own[key] = "".join({"0": "1", "1": "0"}.get(digit, digit) for digit in own[key])

    return change


def swap_address_pins(cells):
    pins = next(c["connections"] for c in cells if re.search("RAM$|DP16KD|^S?DP$", c["type"]))
    first, second = [pin for pin in pins if re.fullmatch(r"(RADDR_|ADB)[56]", pin)]
    pins[first], pins[second] = pins[second], pins[first]


def has_two_inputs(cell):
    wired = [pin for pin, bits in cell["connections"].items() if bits]
    return sum(bool(re.fullmatch("I[0-3]|[A-D]", pin)) for pin in wired) > 1


@pytest.mark.parametrize("family", [pytest.param(f, marks=needs_router(f)) for f in FAMILIES])
def test_planted_faults_are_found(boards, tmp_path, monkeypatch, family):
    out = shutil.copytree(boards(family), tmp_path / "out")
    (clock,) = api.signoff(out)["clocks"]
    if family != "gowin":  # there, nextpnr's own figure leaves paths out
        reported = re.findall(r"Max frequency.*: ([\d.]+) MHz", (out / "fpga0.log").read_text())
        assert 1000 / clock["period"] == pytest.approx(float(reported[-1]), rel=0.05)
    with monkeypatch.context() as patched:  # the bitstream is read below, and takes seconds
        patched.setattr("flows.audit.routed_chips._wrong_pads", lambda *_: [])
        patched.setattr("flows.audit.routed_chips._wrong_rams", lambda *_: [])
        lut = flip_a_bit_of("LUT_INIT|INITVAL|INIT", has_two_inputs)
        assert "reads something else" in faults_after(out, lut)
        contents = flip_a_bit_of("INIT_1|INITVAL_01|INIT_RAM_01")
        assert re.search(r"INIT\w+ of words\S* is changed", faults_after(out, contents))
        assert re.search(
            r"\w+5 of words\S* reads something else", faults_after(out, swap_address_pins)
        )

    # The tools are given other settings than the pin file and the netlist have.
    suffix, _, _, ending = FAMILIES[family]
    files = {path: path.read_bytes() for path in (out / f"fpga0.{suffix}", out / "fpga0.json")}
    for path in files:
        text = re.sub(r"(PULL_?MODE=)(UP|DOWN)", r"\1NONE", path.read_text())
        path.write_text(re.sub(r'("PULLUP": ?)"1"', r'\1"0"', text).replace("DRIVE=4", "DRIVE=12"))
    make(out, f"fpga0.{ending}")
    for path, content in files.items():
        path.write_bytes(content)
        os.utime(path, (0, 0))
    faults = " ".join(api.signoff(out)["faults"])
    assert re.search(rf"(?i)in fpga0.{ending}, key (lacks its|has another) pull", faults)
    assert family == "ice40" or re.search(r"(?i)lamp has another [\w ,]*drive", faults)


@pytest.mark.skipif(not shutil.which("icetime"), reason="icetime is not installed")
def test_the_period_is_icetimes(boards, tmp_path):
    out = boards("ice40")
    shutil.copy(out / "fpga0.routed", tmp_path / "chip.asc")
    command = ["icetime", "-d", "hx1k", "-i", "-t", tmp_path / "chip.asc"]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    period = float(re.search(r"Total path delay: ([\d.]+) ns", said)[1])
    assert api.signoff(out)["clocks"][0]["period"] == pytest.approx(period, rel=0.1)
