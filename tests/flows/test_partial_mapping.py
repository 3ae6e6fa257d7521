"""An edit of which only the changes are mapped. FPGASPLIT_RANDOM_EDITS=FIRST:END chooses seeds."""

import os

import pytest

from flows.split import quick_edit, stages
from formats.results.kept_netlist import read_kept_netlist
from passes.runtime.scale import LARGE
from tests.long_runs import each_of
from tests.random_edits import BENCH, EditedDesign
from tests.support import FAST, needs_icarus, simulate_verilog

SEEDS = range(*map(int, os.environ.get("FPGASPLIT_RANDOM_EDITS", "0:1").split(":")))
FAMILIES = ("ice40", "ecp5", "gowin", "xc7")
PROVED = "proved: the unsplit netlist behaves as the Verilog source"
PARTIAL = "mapping only what has changed"
# Yosys makes `twin` one with `first`, and `at` one with the register that it adds to the memory.
MERGED = """module top(input clk, rst, input [3:0] a, b, output [3:0] x, y, z);
  reg [3:0] first = 5, twin = 5, at = 0, also_at = 0, idle = 0, total = 0, words [0:3];
  integer i; initial for (i = 0; i < 4; i = i + 1) words[i] = 0;
  wire [3:0] sum = total + a;
  always @(posedge clk) begin
    first <= a; twin <= a | idle; idle <= idle & b; total <= sum;
    at <= b; also_at <= b;
    if (a[3]) words[a[1:0]] <= b;
  end
  assign x = first + (twin << 1), y = words[also_at[1:0]] ^ at, z = sum ^ 4'd1;
endmodule
"""
# Yosys says how `p` starts on the port alone. It stores `p` inverted, which we would call `p_inv`.
# The pads of `x` stay out of the small design.
NAMESAKES = """module top(input clk, rst, input [3:0] a, b, output [3:0] x, y, z);
  reg p = 1, p_inv = 0; reg [3:0] u = 0, v = 0;
  always @(posedge clk) begin
    p <= a[0] ^ b[1]; p_inv <= a[1] & b[2]; u <= u + p; v <= v + p_inv;
  end
  assign x = b[3] ? u : 4'bz, y = v, z = {p, p_inv};
endmodule
"""


@pytest.fixture(autouse=True)
def always_partial(monkeypatch):
    monkeypatch.setattr(LARGE, "remapped_cells", 0)
    monkeypatch.setattr("passes.synthesis.partial.mapping._MOST_CHANGED", 1.0)
    monkeypatch.setattr(stages, "is_worth_mapping_whole", lambda _: False)


@pytest.fixture
def split(fpgasplit, write, tmp_path):
    """Splits a design as an edit of the one before, and holds the board to it in Icarus."""
    out, bench = tmp_path / "out", write("bench.v", BENCH)

    def split_and_simulate(text, family):
        design, previous = write("top.v", text), ["--previous", "out"] * out.exists()
        said = fpgasplit("split", design, "-o", "out", "--library", family, *FAST, *previous)
        expected = simulate_verilog(tmp_path, bench, design)
        assert "x" not in expected
        assert simulate_verilog(tmp_path, bench, *out.glob("*.v")) == expected, text
        return said.err

    return split_and_simulate


@needs_icarus
@pytest.mark.parametrize("family", each_of(FAMILIES, but_long=FAMILIES[1:]))
def test_registers_that_were_one_can_part(split, fpgasplit, tmp_path, family):
    def carries():
        cells = read_kept_netlist(tmp_path / "out").instances
        return sum(cell.kind in ("SB_CARRY", "CCU2C", "ALU", "CARRY4") for cell in cells)

    split(MERGED, family)
    before, text = carries(), MERGED.replace("4'd1", "4'd14")
    assert PARTIAL in split(text, family)
    assert carries() == before  # the sum is not built twice
    for old, new in (("first <= a", "first <= ~a"), (" at <= b", " at <= a")):
        assert PARTIAL in split(text := text.replace(old, new), family)
    assert PROVED in fpgasplit("verify", "out", "--full").out


@needs_icarus
def test_starts_namesakes_and_pads_survive_an_edit(split):
    split(text := NAMESAKES, "ice40")
    for old, new in (("u + p;", "u - p;"), ("v + p_inv", "v - p_inv")):
        assert PARTIAL in split(text := text.replace(old, new), "ice40")


@needs_icarus
def test_an_edit_that_changes_pins_is_mapped_whole(split, fpgasplit, monkeypatch, tmp_path):
    monkeypatch.setattr(stages, "is_worth_mapping_whole", quick_edit.is_worth_mapping_whole)
    split(text := NAMESAKES.replace("p_inv", "q"), "ice40")
    for old, new, stays_partial in (("u + p;", "u - p;", True), ("b[2]", "rst", False)):
        assert PARTIAL in split(text := text.replace(old, new), "ice40")
        assert (tmp_path / "out/work/partly_mapped").exists() == stays_partial
    assert PROVED in fpgasplit("verify", "out").out


@needs_icarus
@pytest.mark.parametrize("seed", SEEDS)
def test_after_random_edits_the_board_behaves_as_the_source(split, fpgasplit, seed):
    design, family, texts = EditedDesign(seed), FAMILIES[seed % len(FAMILIES)], []
    while len(texts) < 4:
        if design.text() not in texts:  # or its mapping would be cached
            texts.append(design.text())
            assert (PARTIAL in split(texts[-1], family)) == (len(texts) > 1)
        design.edit()
    assert PROVED in fpgasplit("verify", "out", "--full").out
