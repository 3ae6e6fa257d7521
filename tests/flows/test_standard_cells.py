"""Cell libraries and memory macros, in the styles in which foundries and compilers ship them."""

import pytest

from tests.random_chips import assert_as_the_source, chip
from tests.support import FAST, needs_icarus, report_of

pytestmark = needs_icarus
NETLIST = chip("""supply1 VDD; wire gated, one, mixed; wire [7:0] n;
  TIE tie (.HI(one)); FILL fill (.VDD(VDD)); DIODE diode (.A(d[0]));
  GATE gate (.CK(clk), .E(d[0]), .G(gated));
  AOI aoi (.A(n[0]), .B(d[1]), .C(d[2]), .Y(mixed), .VDD(VDD));
  FLOP f0 (.CK(gated), .D(mixed), .RN(rst_n), .SN(one), .Q(n[0]), .QN(n[1]));
  FLOP f1 (.CK(n[0]), .D(n[3]), .RN(rst_n), .SN(one), .Q(n[2]), .QN(n[3]));
  FLOP f2 (.CK(gated), .D(d[3]), .RN(rst_n), .SN(d[7]), .Q(n[4]), .QN());
  LATCH l (.GN(clk), .D(d[4]), .Q(n[5]));
  DRIVE a (.A(d[5]), .OFF(n[0]), .Z(n[6])), b (.A(d[6]), .OFF(n[1]), .Z(n[6]));
  assign q = {gated, n[6:0]};""")
MODELS = """`celldefine
primitive store (q, notifier, ck, d, r, s);
  output q; reg q; input notifier, ck, d, r, s;
  table
    *  ?   ? ? ? : ? : x;
    ?  ?   ? 1 ? : ? : 0;  // the reset comes first
    ?  ?   ? 0 1 : ? : 1;
    ? (01) 0 0 0 : ? : 0;
    ?  r   1 0 0 : ? : 1;
    ? (?0) ? 0 0 : ? : -;
    ?  ?   * 0 0 : ? : -;
    ?  ?   ? f 0 : ? : -;
    ?  ?   ? 0 f : ? : -;
  endtable
endprimitive
primitive hold (q, gn, d); output q; reg q; input gn, d;
  table 00:?:0; 01:?:1; 1?:?:-; endtable
endprimitive
primitive powered (y, a, vdd); output y; input a, vdd;
  table 0 1 : 0; 1 1 : 1; ? 0 : x; endtable
endprimitive
module TIE (output HI); pullup up (HI); endmodule
module FILL (input VDD); endmodule
module DIODE (input A); endmodule
module AOI (input A, B, C, VDD, output Y); powered #0 (Y, !(A & B | C), VDD); endmodule
module GATE (input CK, E, output G); wire m; hold (m, CK, E); and (G, CK, m); endmodule
module LATCH (input GN, D, output Q); hold own (Q, GN, D); endmodule
module DRIVE (input A, OFF, output Z); notif0 #(0, 0) n (Z, !A, OFF); endmodule
module FLOP (input CK, D, RN, SN, output Q, QN);
  reg notifier; wire late_CK, late_D;
  store (Q, notifier, late_CK, late_D, !RN, !SN); not (QN, Q);
`ifdef __ICARUS__
  assign {late_CK, late_D} = {CK, D};
`else
  specify
    (posedge CK => (Q : D)) = (0.1, 0.1);
    $setuphold (posedge CK &&& RN, posedge D, 0.0, 0.0, notifier,,, late_CK, late_D);
  endspecify
`endif
endmodule
`endcelldefine
"""
LIBERTY = r"""/* A library of our own. */
library (small) {
  capacitive_load_unit (1, pf);
  cell (TIE) { pin (HI) { direction : output; function : "1"; driver_type : open_drain; } }
  cell (FILL) { pg_pin (VDD) { pg_type : primary_power; } }
  cell (DIODE) { pin (A) { direction : inout; } }
  cell ("AOI") {
    pg_pin (VDD) { pg_type : primary_power; }
    pin (A, B, C) { direction : "input"; }
    pin (Y) { direction : output; function : "(A B + C)'"; timing () { values ("1, 2", \
      "3, 4"); } }
  }
  cell (GATE) {
    statetable ("CK E", "M") { table : "L L/H : - : L/H, \
                                        H -   : - : N"; }
    pin (M) { direction : internal; internal_node : "M"; }
    pin (CK, E) { direction : input; }
    pin (G) { direction : output; state_function : "CK * M"; }
  }
  cell (LATCH) {
    latch (IQ, IQN) { enable : "!GN"; data_in : D; }
    pin (GN, D) { direction : input; } pin (Q) { direction : output; function : IQ; }
  }
  cell (DRIVE) {
    pin (A, OFF) { direction : input; }
    pin (Z) { direction : output; function : A; three_state : OFF; }
  }
  cell (FLOP) {
    ff (IQ, IQN) { clocked_on : CK; next_state : D; clear : "!RN"; preset : "SN'";
      clear_preset_var1 : L; clear_preset_var2 : H; }
    pin (CK, D, RN, SN) { direction : input; }
    pin (Q) { direction : output; function : IQ; } pin (QN) { direction : output; function : IQN; }
  }
  cell (UNUSED) { pin (Y) { direction : output; } }
}
"""
SAMPLING_RAM = """module ram(input clk, select_n, write_n, input [1:0] mask, input [7:0] at, data,
    output reg [7:0] word);
  reg [7:0] cells [0:255]; reg selects, writes; reg [1:0] lanes; reg [7:0] row, given;
  always @(posedge clk) begin
    selects = !select_n; writes = !write_n; lanes = mask; row = at; given = data;
    #(1) word = 8'bx;
    if (selects && !writes) $display("reading the word %b", cells[row]);
  end
  always @(negedge clk) if (selects && writes) begin
    if (lanes[0]) cells[row][3:0] = given[3:0];
    if (lanes[1]) cells[row][7:4] = given[7:4];
  end
  always @(negedge clk) if (selects && !writes) word <= #(3) cells[row];
endmodule"""
MASKED_RAM = """module ram(input clk, select_n, write_n, input [1:0] mask, input [7:0] at, data,
    output reg [7:0] word);
  reg [7:0] cells [0:255]; wire [7:0] bits = {4{mask}};
  always @(posedge clk)
    if (!select_n && !write_n) begin
      cells[at] <= cells[at] & ~bits | data & bits;
      word <= cells[at] & ~bits | data & bits;
    end else if (!select_n) word <= cells[at];
endmodule"""


@pytest.mark.parametrize("form", ["models", "liberty"])
def test_a_netlist_of_cells_does_what_its_models_do(form, fpgasplit, write, tmp_path):
    netlist, models = write("top.v", NETLIST), write("models.v", MODELS)
    library = ("--liberty", write("small.lib", "\ufeff" + LIBERTY.replace("\n", "\r\n")))
    cells = library if form == "liberty" else (models,)
    fpgasplit("split", netlist, *cells, "--top", "top", "--library", "ice40", *FAST, "-o", "out")
    assert len(set(assert_as_the_source(tmp_path, netlist, models, resets=True))) > 20
    assert "the converted design behaves" in fpgasplit("verify", "out").out
    places = {own["where"].rpartition("/")[2] for own in report_of(tmp_path / "out")["latches"]}
    assert places == ({"small.lib:13", "small.lib:20"} if form == "liberty" else {"models.v:16"})


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("(A B + C)'", "(A B + W)", "small.lib:7: cannot build the cell AOI: its function"),
        ("function : A; ", "", "small.lib:24: cannot build the cell DRIVE: its output Z has no"),
        ("next_state : D;", "next_state : D; clocked_on_also : D;", "it has a clocked_on_also"),
        ("cell (DIODE) {", "cell DIODE {", "small.lib:6: not valid Liberty"),
        ("output; } }\n}", "output; } }", "small.lib:2: this library never ends"),
    ],
)
def test_a_cell_that_is_not_understood_is_refused(old, new, error, fpgasplit, write):
    library = write("small.lib", LIBERTY.replace(old, new))
    arguments = (write("top.v", NETLIST), "--liberty", library, "-o", "top.blif")
    assert error in fpgasplit("synth", *arguments, expect=2).error


def test_a_primitive_with_two_clocks_is_refused_by_name(fpgasplit, write):
    both = """primitive both (output reg q, input c, d);
      table * 0 : ? : 0; * 1 : ? : 1; ? * : ? : -; endtable endprimitive"""
    design = write("top.v", chip("both (q[0], clk, d[0]);", both))
    assert "the primitive 'both'" in fpgasplit("synth", design, "-o", "top.blif", expect=2).error


@pytest.mark.parametrize("model", [SAMPLING_RAM, MASKED_RAM], ids=["sampling", "masked"])
def test_a_macro_becomes_block_ram(model, fpgasplit, write, tmp_path):
    body = """reg [7:0] n = 0; always @(posedge clk) n <= n * 8'd5 + 8'd1;
      ram ram(clk, &d[1:0], d[2], d[4:3],
        {d[7:5], d[7:5], n[7:6]} & {{6{&n[5:0]}}, 2'b11}, n ^ d, q);"""
    design = write("top.v", chip(body, model))
    fpgasplit("split", design, "--library", "ice40", *FAST, "-o", "out")
    (device,) = report_of(tmp_path / "out")["devices"]
    assert device["used"]["ram"] == 1 and device["used"]["lc"] < 200
    assert len(set(assert_as_the_source(tmp_path, design))) > 20
    fpgasplit("verify", "out")


def test_a_latch_with_a_short_list_is_built_only_if_its_data_stand_still(fpgasplit, write):
    body = """reg [7:0] a, l; reg on; always @({}edge clk) a <= d; always @(posedge clk) on <= d[0];
      reg off; always @(negedge clk) off <= on;
      wire open = on & !off; always @(open) if (open) l <= a; assign q = l;"""
    fpgasplit("synth", write("top.v", chip(body.format("pos"))), "-o", "top.blif")
    moving = body.format("neg").replace("on & !off", "on")
    error = fpgasplit("synth", write("top.v", chip(moving)), "-o", "top.blif", expect=2).error
    assert "top.v:4: this block reads 'a', but a simulator does not wake it" in error
