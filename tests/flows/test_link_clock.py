"""The link clock of development boards, which a PLL makes from one's oscillator."""

import shutil
import subprocess

import pytest

from formats.families.table import ALL_FAMILIES
from tests.board_pairs import narrow_pair, split_on_a_pair
from tests.long_runs import long_only
from tests.small_design import BENCH
from tests.support import edit, needs_icarus, report_of, simulate_verilog

AUTO = ("--multiplex", "auto")


def lamps_with_a_wire_stuck(write, tmp_path, level):
    """What the LED shows after a run in which one wire is held at a level for a while."""
    fault = f"#90 force pair.link_fpga0_to_fpga1 = {level}; #20 release pair.link_fpga0_to_fpga1;"
    shown = '#200 $display("%b", pair.link_fpga1_error); $finish;'
    bench = BENCH.replace("$display(y);", "")
    bench = bench.replace("endmodule", f"initial begin {fault * bool(level)} {shown} end endmodule")
    files = (tmp_path / "out").glob("*.v")
    return simulate_verilog(tmp_path, write("stuck.v", bench), *files).split()[0]


@needs_icarus
def test_a_pll_makes_the_link_clock_from_one_boards_oscillator(fpgasplit, write, tmp_path):
    said = split_on_a_pair(fpgasplit, write, narrow_pair("iCEstick", False), *AUTO, expect=1)
    assert "add link = true to its [[clock]]" in said.err and "is to run at 12 MHz" in said.error
    said = split_on_a_pair(fpgasplit, write, narrow_pair("iCEstick"), *AUTO)
    assert "48 MHz link clock, which a PLL makes of 12 MHz" in said.out
    out = tmp_path / "out"
    pins = (out / "fpga0.pcf").read_text()
    assert "set_io link_clock 21\n" in pins and "set_frequency link_clock_in 12" in pins
    made, taken = report_of(out)["desk"]["clock_jumper"]
    assert (made["port"], taken["port"]) == ("divided_clock", "clk")
    assert f"{made['label']} to left {taken['label']} too" in said.out
    assert "each multiplexed link" in fpgasplit("verify", "out").out
    expected = simulate_verilog(tmp_path, write("bench.v", BENCH), tmp_path / "pair.v")
    assert simulate_verilog(tmp_path, tmp_path / "bench.v", *out.glob("*.v")) == expected

    assert "a frame that fails its check lights right led.4" in said.out
    for stuck, lit in (("", "0"), ("1'b0", "1"), ("1'b1", "1")):
        assert lamps_with_a_wire_stuck(write, tmp_path, stuck) == lit

    for pattern, fault, message in [
        (r"DIVQ\(3'h4\)", "DIVQ(3'h3)", "makes a link clock of 96 MHz, not 48"),
        (r"RESETB\(1'b1\)", "RESETB(1'b0)", "has no sound setting"),
        (r"I1\(link_pll_locked\)", "I1(1'b1)", "runs before its PLL has locked"),
    ]:
        path = out / "fpga0.v"
        sound = path.read_text()
        edit(path, pattern, fault)
        assert message in fpgasplit("check", "out", expect=1).error
        path.write_text(sound)
    edit(out / "fpga1.v", r"(link_fpga1_wrong_level0_next_link .*)slot\d+\)", r"\1slot1)")
    assert "the check can fail a frame that is sound" in fpgasplit("verify", "out", expect=1).out


def test_a_rate_that_no_pll_makes_is_refused(fpgasplit, write):
    said = split_on_a_pair(
        fpgasplit, write, narrow_pair("iCEstick"), *AUTO, "--link-clock", 10, expect=2
    )
    assert "the oscillator runs at 12 MHz" in said.error


@pytest.mark.parametrize("board", long_only("iCEstick", "iCEBreaker", "ULX3S-12F", "Tang Nano 9K"))
def test_each_kind_of_board_signs_off(fpgasplit, write, tmp_path, board):
    split_on_a_pair(fpgasplit, write, narrow_pair(board), *AUTO)
    links = report_of(tmp_path / "out")["multiplex"]
    assert 27 <= links["link_mhz"] <= 50 and "oscillator_mhz" in links
    fpgasplit("verify", "out")
    subprocess.run(["make", "-s", "-C", "out"], check=True)


@pytest.mark.skipif(not shutil.which("icepll"), reason="needs IceStorm's icepll")
@pytest.mark.parametrize(("reference", "wanted"), [(12, 48), (16, 48), (100, 47.917), (25, 47.656)])
def test_the_settings_are_those_of_icepll(reference, wanted):
    said = subprocess.check_output(["icepll", "-i", str(reference), "-o", "48"], text=True)
    pll = next(pll for pll in ALL_FAMILIES["ice40"].plls(reference) if abs(pll.mhz - wanted) < 1e-3)
    lines = {line.split(":")[0]: line for line in said.splitlines()}
    for name in ("DIVR", "DIVF", "DIVQ", "FILTER_RANGE"):
        assert f"'b{pll.parameters[name]})" in lines[name]
