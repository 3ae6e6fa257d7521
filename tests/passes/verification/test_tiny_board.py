"""The timer of a written board, and its proof cell by cell, with no flow before them."""

import pytest

from formats.families.ice40.description import ICE40
from formats.model.timing_graph import Delays
from passes.verification.counts.cell_timing import PrimitiveTiming
from passes.verification.counts.hazards import hazards
from passes.verification.proofs.structure import structural_difference
from tests.tiny_board import TinyBoard

# No sum of some of these is a sum of others, so a period tells which delays it has.
DELAYS = Delays(logic=1, carry=0, block=0, register=4, setup=8, input=16, output=32, wire=64)
UNCUT = DELAYS.register + 2 * DELAYS.logic + DELAYS.setup
tiny = TinyBoard()


def timing_of(board, **speeds):
    return PrimitiveTiming(board, ICE40, DELAYS, speeds).fields({})


def test_a_path_pays_for_each_cell_and_for_its_crossing():
    timing = timing_of(tiny.board())
    assert (timing["clock"], timing["period"]) == ("clk", UNCUT + 16 + 32 + 64)
    worst = timing["clocks"][0]["paths"][0]
    assert [(step["device"], step["kind"], step["time"]) for step in worst["steps"]] == [
        ("fpga0", "register", 4),
        ("fpga0", "logic", 5),
        ("fpga1", "crossing", 117),
        ("fpga1", "logic", 118),
        ("fpga1", "register", 126),
    ]
    assert timing["max_crossings"] == worst["crossings"] == 1


def test_a_path_to_a_falling_edge_has_half_a_period():
    falling = tiny.flip_flop("second", "far", "clk1", "SB_DFFN")
    assert timing_of(tiny.board(falling))["period"] == 2 * (UNCUT + DELAYS.crossing)


def test_a_slower_chip_slows_only_its_own_cells():
    timing = timing_of(tiny.board(), fpga1=DELAYS._replace(logic=1.5))
    assert timing["period"] == UNCUT + DELAYS.crossing + 0.5


def test_a_clock_from_another_chips_logic_is_a_hazard():
    assert hazards(tiny.board(), ()) == []
    (found,) = hazards(tiny.board(tiny.flip_flop("second", "far", "near1")), ())
    assert "is made by logic and crosses to fpga1" in found


def test_buffers_and_wires_make_no_difference():
    assert structural_difference(tiny.board(), tiny.netlist()) is None


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        (tiny.lut("far", "near1", "10" * 8), "setting LUT_INIT of 'far' on fpga1"),
        (tiny.lut("far", "clk1"), "input I0 of 'far' on fpga1"),
        (tiny.output("first", "wire"), "input I0 of 'far' on fpga1"),
        (tiny.input("nowhere", "clk1"), "input C of 'second' on fpga1"),
        (tiny.flip_flop("second", "far", "clk1", "SB_DFFN"), "fpga1 holds a SB_DFFN 'second'"),
        (tiny.lut("spare", "near1"), "fpga1 holds a SB_LUT4 'spare'"),
        (tiny.output("far", "y"), "port 'y' is not wired"),
        (tiny.output("far", "wire")._replace(name="rival"), "'wire' has two drivers"),
    ],
)
def test_any_other_change_is_named(changed, cause):
    assert cause in structural_difference(tiny.board(changed), tiny.netlist())


def test_a_lost_cell_is_named():
    assert structural_difference(tiny.board(without="second"), tiny.netlist()) == (
        "no device holds 'second'"
    )
