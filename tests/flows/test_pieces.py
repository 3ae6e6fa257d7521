"""`--synthesis modules`. FPGASPLIT_RANDOM_DESIGNS=FIRST:END chooses other seeds."""

import json
import os
import zipfile

import pytest

from passes.runtime.scale import LARGE
from passes.synthesis.pieces import synthesis
from tests.long_runs import long
from tests.random_hierarchies import random_hierarchy
from tests.support import FAST, edit, needs_icarus, report_of, simulate_verilog, snapshot

SEEDS = range(*map(int, os.environ.get("FPGASPLIT_RANDOM_DESIGNS", "0:1").split(":")))
FAMILIES = ["ice40", "xc3000", "ecp5", "gowin", "xc7", "xc2000"]
MODULES = ["--synthesis", "modules", *FAST]
PROVED = "proved: the unsplit netlist behaves as the Verilog source"
TWINS = """
module step(input clk, input [3:0] a, output reg [3:0] q = 3);
  always @(posedge clk) q <= q + a;
endmodule
module mix(input clk, input [3:0] a, b, output reg [3:0] q = 0);
  always @(posedge clk) q <= a ^ b;
endmodule
module top(input clk, input [3:0] a, output [3:0] y);
  wire [3:0] first, second;
  step one(clk, a, first), two(clk, first, second);
  mix last(clk, first, second, y);
endmodule
"""
AWKWARD = """
module store(input clk, we, input [7:0] at, to, input [15:0] d, output [15:0] q);
  reg [15:0] words [0:255];
  always @(posedge clk) if (we) words[to] <= d;
  assign q = words[at];
endmodule
module hold #(parameter N = 1) (input clk, input [N-1:0] d, output reg [N-1:0] q = 0);
  always @(posedge clk) q <= d;
endmodule
module pad(input d, enable, inout line, output seen);
  assign line = enable ? d : 1'bz, seen = line;
endmodule
module nothing(input a, output y); assign y = a & !a; endmodule
module top(input clk, we, input [7:0] at, input [15:0] d, inout line, output [15:0] q,
           output late, never, one, other, loose);
  wire [15:0] read;
  wire seen, zero;
  store memory(clk, we, at, d[7:0], d, read);
  hold #(16) out(clk, read, q);
  pad io(d[0], we, line, seen);
  hold falling(!clk, seen, late);
  nothing n(we, zero);
  hold idle(clk, zero, never), first(clk, d[1], one), second(clk, d[1], other);
endmodule
"""


@pytest.fixture(autouse=True)
def a_piece_for_each_instance(monkeypatch):
    monkeypatch.setattr(LARGE, "piece_gates", -1)
    monkeypatch.setattr(LARGE, "lone_instance_gates", 0)


def pieces_of(folder):
    with zipfile.ZipFile(folder / "work/pieces.zip") as archive:
        return {p["path"]: p["folder"] for p in json.loads(archive.read("pieces.json"))["pieces"]}


def cells_of(folder):
    return json.loads((folder / "fpga0.json").read_text())["modules"]["fpga0"]["cells"]


@needs_icarus
@pytest.mark.parametrize("seed", SEEDS)
def test_the_board_behaves_as_the_source(fpgasplit, write, tmp_path, seed):
    design, bench = map(write, ("top.v", "bench.v"), random_hierarchy(seed))
    family = FAMILIES[seed % len(FAMILIES)]
    run = fpgasplit("split", design, "--top", "top", "-o", "out", "--library", family, *MODULES)
    assert "flat" not in run.err and pieces_of(tmp_path / "out")
    assert PROVED in fpgasplit("verify", "out", "--full").out
    expected = simulate_verilog(tmp_path, bench, design)
    assert "x" not in expected
    assert simulate_verilog(tmp_path, bench, *(tmp_path / "out").glob("*.v")) == expected


@long
@needs_icarus
@pytest.mark.parametrize("seed", SEEDS)
def test_an_edited_board_behaves_as_the_source(fpgasplit, write, tmp_path, as_if_large, seed):
    design, bench = map(write, ("top.v", "bench.v"), random_hierarchy(seed))
    family = ("ice40", "ecp5", "gowin", "xc7")[seed % 4]
    command = ["split", design, "--top", "top", "--library", family, *MODULES, "-o", "out"]
    fpgasplit(*command)
    edit(design, r"(?s)(module m[012]\(.*?\n.*?\bx = )", r"\1a[1] & b[2] & a[0] ? 4'd5 : ")
    fpgasplit(*command, "--previous", "out")
    assert PROVED in fpgasplit("verify", "out", "--full").out
    expected = simulate_verilog(tmp_path, bench, design)
    assert simulate_verilog(tmp_path, bench, *(tmp_path / "out").glob("*.v")) == expected


@long
@pytest.mark.parametrize("family", ["ice40", "ecp5", "gowin", "xc7"])
def test_boundaries_cost_nothing(fpgasplit, write, tmp_path, family):
    """Block RAM, the other clock edge, constants and twins are no worse than in flat synthesis."""
    command = ["split", write("top.v", AWKWARD), "--library", family, *FAST, "-o"]
    assert "nothing drives output loose" in fpgasplit(*command, "out", *MODULES).err
    fpgasplit(*command, "flat")
    ours, flat = (report_of(tmp_path / name) for name in ("out", "flat"))
    assert len(pieces_of(tmp_path / "out")) > 4
    for resource in ("ram", "io"):
        assert ours["devices"][0]["used"][resource] == flat["devices"][0]["used"][resource]
    stored = [
        sum("FF" in cell["type"] or "FD" in cell["type"] for cell in cells_of(folder).values())
        for folder in (tmp_path / "out", tmp_path / "flat")
    ]
    assert stored[0] <= stored[1]
    assert [clock["name"] for clock in ours["clock_plan"]] == ["clk"]
    verdicts = fpgasplit("verify", "out", "--full").out
    assert PROVED in verdicts and "trusted: Yosys's mapping of memory memory.words" in verdicts


def test_an_edit_costs_one_piece_and_leaves_the_others_as_they_were(
    fpgasplit, write, tmp_path, monkeypatch
):
    monkeypatch.setattr("passes.synthesis.cache.cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(LARGE, "remapped_cells", 0)
    design = write("top.v", TWINS)
    command = ["split", design, "--library", "ice40", *FAST, "-o"]
    assert "3 of 3 pieces" in fpgasplit(*command, "out", *MODULES).err
    pieces = pieces_of(tmp_path / "out")
    assert pieces["one"] == pieces["two"] != pieces["last"]
    assert PROVED in fpgasplit("verify", "out", "--full").out

    design.write_text("// Every line has moved.\n" + TWINS.replace("a ^ b", "a & b"))
    assert "2 of 3 pieces are cached" in fpgasplit(*command, "new", "--previous", "out").err
    before, after = (cells_of(tmp_path / name) for name in ("out", "new"))
    untouched = {name for name in before if name.startswith(("one.", "two."))}
    assert untouched and all(before[n]["parameters"] == after[n]["parameters"] for n in untouched)
    again = fpgasplit("verify", "new", "--full")
    assert PROVED in again.out and "2 of 3 pieces were proved before" in again.err

    edit(tmp_path / "new/work/unsplit.v", r"SB_DFF ", "SB_DFFN ")
    fpgasplit("verify", "new", expect=1)


def swapped_inputs(real):
    def faulty(*arguments):
        pieces = real(*arguments)
        pieces[-1].inputs[-2:] = pieces[-1].inputs[:-3:-1]
        return pieces

    return faulty


def other_sum(real):
    return lambda *arguments: [
        piece._replace(text=piece.text.replace("$add", "$sub")) for piece in real(*arguments)
    ]


def lost_register(real):
    def faulty(*arguments):
        netlist, same = real(*arguments)
        stored = next(cell for cell in netlist.instances if cell.name.startswith("one.q"))
        return netlist.rewired(lambda net: 0 if net in stored.outputs else net), same

    return faulty


@pytest.mark.parametrize(
    ("step", "fault"),
    [
        ("cut_into_pieces", swapped_inputs),
        ("tidied", lost_register),
        pytest.param("cut_into_pieces", other_sum, marks=long),
    ],
)
def test_verify_catches_a_fault_in_any_step(fpgasplit, write, monkeypatch, step, fault):
    monkeypatch.setattr("flows.synth.cached", lambda _, __, make, ___, progress: make(progress))
    monkeypatch.setattr(synthesis, step, fault(getattr(synthesis, step)))
    fpgasplit("split", write("top.v", TWINS), "-o", "out", "--library", "ice40", *MODULES)
    assert "failed: the unsplit netlist differs" in fpgasplit("verify", "out", expect=1).out


def test_the_size_decides_and_the_threads_do_not(fpgasplit, write, tmp_path, monkeypatch):
    command = ["split", write("top.v", TWINS), "--library", "ice40", *FAST, "-o"]
    fpgasplit(*command, "one", "--jobs", 1, *MODULES)
    monkeypatch.setattr(LARGE, "flat_gates", 10)
    fpgasplit(*command, "large", "--jobs", 3)
    assert snapshot(tmp_path / "large") == snapshot(tmp_path / "one")
    fpgasplit(*command, "flat", "--synthesis", "flat")
    assert not (tmp_path / "flat/work/pieces.zip").exists()

    (tmp_path / "one/work/pieces.zip").write_bytes(b"PK")
    assert "pieces.zip: is damaged" in fpgasplit("verify", "one", expect=2).error


def test_a_fault_in_a_piece_is_named_as_in_the_source(fpgasplit, write):
    design = TWINS.replace(
        "always @(posedge clk) q <= a ^ b", "wire ghost; always @(posedge clk) q <= a ^ b ^ ghost"
    )
    command = ["split", write("top.v", design), "-o", "out", "--library", "ice40", *MODULES]
    error = fpgasplit(*command, expect=2).error
    assert "top.v:6: " in error and "nothing drives 'last.ghost'" in error
