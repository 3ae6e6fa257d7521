"""Verilog means what it means to a simulator, or is refused by its line."""

import re

import pytest

from tests.long_runs import long_only
from tests.support import FAST, NEEDS_SLANG, needs_icarus, report_of, simulate_verilog

CHOICE = "logic [7:0] r; always_comb if ({test}) r = a[7:4]; else r = 0; assign y = r;"
PICK = "function int pick(int n); case (n) 0: return 0; default: return 6; endcase endfunction"
BENCH = """module bench; reg [3:0] a = 0; wire [7:0] y; top {} top(a, y);
  initial repeat (16) begin #1 $display("%b", y); a = a + 1; end endmodule"""


def top(body, head=""):
    return f"module top {head}(input [3:0] a, output [7:0] y);\n{body}\nendmodule\n"


@pytest.fixture
def same_as_source(fpgasplit, write, tmp_path):
    """Splits a design, simulates and proves it, and returns what `split` warned of."""

    def compare(text, *options, overrides="", name="top.v"):
        warnings = fpgasplit("split", write(name, text), "-o", "out", *FAST, *options).err
        bench = write("bench.v", BENCH.format(overrides))
        board = simulate_verilog(tmp_path, bench, *(tmp_path / "out").glob("*.v"))
        assert board == simulate_verilog(tmp_path, bench, tmp_path / name)
        assert "Verilog source" in fpgasplit("verify", "out", "--full").out
        return warnings

    return compare


@needs_icarus
def test_a_hierarchical_reference_is_followed(same_as_source):
    parts = """module leaf(input [3:0] a); wire [3:0] hidden = a + 4'd3; endmodule
      module twig(input [3:0] a, output y); leaf deep(~a); assign y = ^a; endmodule\n"""
    same_as_source(parts + top("twig t(a, y[0]); assign y[7:1] = {t.deep.hidden[2:0], t.a};"))


@needs_icarus
@pytest.mark.parametrize("family", ["xc3000", "ice40"])
def test_wired_nets_join_their_drivers(same_as_source, family):
    body = """wand one; wor other; wand [1:0] pair; triand alone;
      assign one = a[0] ? a[1] : 1'bz, one = a[2], other = a[0] ? 1'bz : a[3], other = a[1];
      assign pair = a[3] ? a[1:0] : 2'bz, pair = ~a[2:1], pair = a[0] ? 2'bz : 2'b01;
      assign alone = a[0] ? a[1] : 1'bz, alone = a[2] ? a[3] : 1'bz;
      assign y = {3'b0, alone, pair, other, one};"""
    same_as_source(top(body), "--library", family)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("tri1 w; assign w = a[0] ? a[1] : 1'bz, y = w;", "the tri1 net 'w'"),
        ("wire w; pulldown (w); assign w = a[0] ? a[1] : 1'bz, y = w;", "'pulldown'"),
        ("wire w; assign (weak0, weak1) w = 1; assign y = w;", "a drive strength"),
        ("wire v, w; tran t(v, w); assign v = a[0], y = w;", "'tran'"),
        (f"wand w; assign w = a[0], w = a[1], y = w; {NEEDS_SLANG}", "the wand net 'w'"),
        (f"assign y[1:0] = a[0] ? a : 2'bz; {NEEDS_SLANG}", "a z must be written"),
        ("assign y = {a[5:2], a};", "out of bounds on signal 'a'"),
        ("reg [7:0] r; always @* r = a[0] ? a[9] : 1; assign y = r;", "out of bounds"),
        (f"assign y = a[6]; {NEEDS_SLANG}", "element 6"),
        (f"{CHOICE.format(test='1')} {NEEDS_SLANG}", "oob"),
        (f"{CHOICE.format(test='a[0]')} {NEEDS_SLANG}", "oob"),
        ("assign y = nowhere.state;", "hierarchical reference 'nowhere.state'"),
        ("reg [7:0] r; always @(posedge a[0]) r <= $urandom; assign y = r;", "urandom"),
    ],
)
def test_what_would_be_misread_is_refused_by_line(fpgasplit, write, body, cause):
    name = "top.sv" if NEEDS_SLANG in body else "top.v"
    error = fpgasplit("synth", write(name, top(body)), "-o", "m.v", expect=2).error
    assert f"{name}:2: " in error and cause in error and "scratch" not in error


@needs_icarus
@pytest.mark.parametrize(
    "options", [(), ("--library", "ice40"), ("--library", "ecp5", "--synthesis", "modules")]
)
def test_blocks_may_share_a_loop_counter(same_as_source, options):
    body = """integer i, j; reg [3:0] low = 0, high = 0, late = 0; reg spare;
      always @* for (i = 0; i < 4; i = i + 1) low[i] = a[3 - i];
      always @* begin
        high = 0;
        if (a[1]) for (j = 0; j < 3; j = j + 1) begin spare = !a[j]; high[j] = spare; end
      end
      always @(posedge a[2]) for (i = 0; i < 4; i = i + 1) late[i] <= !late[i];
      assign y = {high, low ^ late};"""
    assert "flat" not in same_as_source(top(body), *options)


def test_a_select_out_of_range_is_harmless_where_parameters_turn_it_off(fpgasplit, write):
    body = f"""logic [7:0] r; {NEEDS_SLANG}
      always_comb if (WIDE) r = a[7:0]; else r = a;
      assign y = r ^ (a[0] ? 8'bx : 0) + 8'bx;"""
    design = write("top.sv", top(body, "#(parameter WIDE = 0)"))
    assert "oob" not in fpgasplit("synth", design, "-o", "m.v").err
    assert "top.sv:3: " in fpgasplit("synth", design, "-o", "m.v", "-P", "WIDE=1", expect=2).error


def test_an_array_with_a_wide_index_keeps_its_meaning(fpgasplit, write):
    body = f"""logic [203:200][1:0] words; {NEEDS_SLANG}
      always_comb begin words = {{a, ~a}}; words[{{6'd50, a[1:0]}}] = a[3:2]; end
      assign y = {{words[{{6'd50, a[2:1]}}], words[202:200]}};"""
    fpgasplit("split", write("top.sv", top(body)), "-o", "out", "--library", "ice40", *FAST)
    assert "Verilog source" in fpgasplit("verify", "out", "--full").out


def test_what_is_not_synthesised_is_not_refused(fpgasplit, write):
    body = f"""{PICK} {NEEDS_SLANG}
      int zero = pick(0); logic r; assign y = zero + pick(a);
      if (0) begin initial case (1) 1: r = 1; endcase pullup (y[0]); end
      // pragma translate_off
      initial case (1) 1: r = 1; endcase
      // pragma translate_on"""
    fpgasplit("split", write("top.sv", top(body)), "-o", "out", *FAST)
    assert "Verilog source" in fpgasplit("verify", "out", "--full").out


@needs_icarus
def test_warnings_reach_the_user(same_as_source):
    body = "assign tpyo = a[0];\nwire [3:0] cut = a[4:0];\nassign y = {cut, 3'b0, tpyo};"
    warnings = same_as_source(top(body))
    assert "top.v:2: Identifier 'tpyo' is implicitly declared" in warnings
    assert re.search("top.v:3: .*out of bounds", warnings)


@needs_icarus
@pytest.mark.parametrize(
    "value", ["1_000", "-3", "25e1", *long_only("5", "8 'sh f0", "-4'd1", "2.5")]
)
def test_a_parameter_is_the_number_that_it_would_be_in_verilog(same_as_source, value):
    body = "localparam [6:0] LOW = N; assign y = {N - 6 < 0, LOW ^ a};"
    same_as_source(top(body, "#(parameter N = 1)"), "-P", f"N={value}", overrides=f"#({value})")


@pytest.mark.parametrize("more", ["", NEEDS_SLANG], ids=["yosys", "slang"])
def test_the_board_keeps_the_interface(fpgasplit, write, tmp_path, more):
    design = f"""module top #(parameter int STEP = 3, parameter signed [7:0] BIAS = -2,
        parameter real GAIN = 1.5, parameter MODE = "a")
      (output logic signed [4:1] zed, input signed [0:3] mid, input abc);
      localparam HIDDEN = 1; assign zed = MODE == "up" ? mid + STEP : abc; {more} endmodule"""
    fpgasplit("split", write("top.sv", design), "-P", "STEP=-1", "-P", "MODE=up", "-o", "out")
    text = (tmp_path / "out" / "board.v").read_text()
    assert re.findall(r"(?m)^  (\w+put .*?),?$", text) == [
        "output wire signed [4:1] zed",
        "input wire signed [0:3] mid",
        "input wire abc",
    ]
    values = dict(re.findall(r"parameter (\w+) = (.*);", text))
    assert values == {"STEP": "-1", "BIAS": "8'shfe", "GAIN": "1.5", "MODE": "16'h7570"}


def test_an_unused_default_may_name_a_missing_image(fpgasplit, write):
    write("table.hex", "\n".join(f"{n * 7:02x}" for n in range(16)))
    rom = """module rom #(parameter FILE = "nowhere.hex") (input [3:0] a, output [7:0] y);
      reg [7:0] words [0:15]; initial $readmemh(FILE, words); assign y = words[a]; endmodule\n"""
    design = write("d.v", rom + top('rom #("table.hex") r(a, y);'))
    assert "LUTs: 0" not in fpgasplit("synth", design, "-o", "m.v").out


@pytest.mark.parametrize("more", ["", NEEDS_SLANG], ids=["yosys", "slang"])
def test_tasks_for_simulators_are_skipped(fpgasplit, write, tmp_path, more):
    write(
        "rtl/inc/checks.vh", '`define DIE(why) begin $fdisplay(2, why, \\\n ")"); $stop(1); end\n'
    )
    write("rtl/start.hex", "5")
    body = f"""`include "inc/checks.vh"
      reg [7:0] r = 0, first [0:0]; initial $readmemh("start.hex", first); assign y = r; {more}
      always @(posedge a[0]) begin
        if (r == 9) $finish; else r <= r + first[0];  // $finish here means nothing
        if (r == 8) `DIE("eight")
      end"""
    name = "rtl/top.sv" if more else "rtl/top.v"
    warnings = fpgasplit("split", write(name, top(body)), "-o", "out", *FAST).err
    assert f"{name}:5: skipping $finish" in warnings and "checks.vh:2: skipping $stop" in warnings
    assert "rtl/inc/checks.vh" in (tmp_path / "out" / "work" / "split.d").read_text()
    assert report_of(tmp_path / "out")["devices"][0]["used"]["io"] == 9


def test_a_library_folder_gives_the_modules_that_are_missing(fpgasplit, write, tmp_path):
    write("p/top.v", top("outer o(a, y[3:0]); spare s(a, y[7:4]);"))
    part = "module {}(input [3:0] a, output [3:0] y); {} endmodule\n"
    write("p/lib/outer.vlib", part.format("outer", "inner i(a, y);"))
    write("p/lib/inner.vlib", part.format("inner", "assign y = ~a;"))
    write("p/lib/unused.vlib", "not Verilog")
    write("p/more.v", part.format("spare", "assign y = a;") + top("assign y = 0;"))
    listing = write("p/all.f", "top.v -y\nlib +libext+.vlib -v more.v")
    assert fpgasplit("synth", "-f", listing, "-o", "m.v").out.startswith("LUTs: 4,")


@pytest.mark.parametrize("family", ["xc3000", "ice40", *long_only("ecp5", "xc7")])
def test_a_register_belongs_to_its_own_instance(fpgasplit, write, tmp_path, family):
    design = """module stage(input clk, rst, input [2:0] d, output reg [2:0] state);
        always @(posedge clk, posedge rst) if (rst) state <= 1; else state <= state + d; endmodule
      module top(input clk, rst, input [2:0] a, output [2:0] y); wire [2:0] between;
        stage zeroth(clk, rst, a, between), b(clk, rst, between, y); endmodule"""
    rule = '[[fix]]\ncells = "{}"\ndevice = "{}"\n'
    rules = write("rules.toml", rule.format("zeroth", "fpga0") + rule.format("b", "fpga1"))
    options = ["--library", family, "--constraints", rules, *FAST]
    fpgasplit("split", write("top.v", design), "-o", "out", *options)
    first, second = ((tmp_path / "out" / f"fpga{n}.v").read_text() for n in (0, 1))
    assert "output wire \\zeroth.state[1]" in first and "output wire \\y[1]" in second
