"""What is built is what a simulator shows of the source, or the source is refused by its line."""

import os
import re

import pytest

from tests.long_runs import long_only
from tests.simulated import assert_same, design, random_block
from tests.support import needs_icarus
from toolchain.main import run

OFF, ON = "/* synthesis translate_off */", "/* synthesis translate_on */"
IMAGE = "11// a\n22/* b */33 4_4\n@6 77\n"
ROM = "reg [7:0] m [{}]; integer k; {} assign q = m[d[2:0]];"
STORE = """module store(input clk, input [7:0] d, output reg [7:0] q); reg [7:0] words [0:7];
  integer k; initial for (k = 0; k < 8; k = k + 1) words[k] = 8'h5a;
  always @(posedge clk) begin q <= words[d[2:0]]; if (&d[7:4]) words[d[2:0]] <= d; end endmodule"""
FILL = "for (k = 0; k < 8; k = k + 1) m[k] {} 8'ha5 + k;"
LOAD = '$readmemh("image.hex", m);'
STATES = """reg [1:0] state; reg [7:0] y; assign q = y;
  always @(posedge clk) state <= !rst_n || state == {last} ? 0 : state + 1;
  always @* (* full_case *) case (state) 0: y = d; 1: y = ~d; 2: y = d + 1; endcase"""

BUILT = {
    "a fill and then an image": ROM.format("0:7", f"initial begin {FILL.format('=')} {LOAD} end"),
    "a fill that waits for the image": ROM.format(
        "7:0", f"initial begin {FILL.format('<=')} {LOAD} end"
    ),
    "a word changed after the image": ROM.format(
        "0:7", f"initial begin {LOAD} m[1] = m[0] + 1; end"
    ),
    "an image loaded downwards": ROM.format("1:7", 'initial $readmemh("image.hex", m, 7, 2);'),
    "an image with constant addresses": (
        f"reg [7:0] m [7:0]; initial {LOAD} assign q = d[0] ? m[1] : m[6];"
    ),
    "an image loaded by a task": ROM.format(
        "0:7", 'task load(input [71:0] f); $readmemh(f, m); endtask initial load("image.hex");'
    ),
    "an image from the parent": (
        'store s(clk, d, q); initial begin $readmemh("image.hex", s.words); s.words[5] = 1; end'
    ),
    "two dimensions": """reg [7:0] m [0:1][4:1]; integer i, j; wire [2:0] k = d[2:1] + 1;
      assign q = m[d[0]][k];
      initial for (i = 0; i < 2; i = i + 1) for (j = 1; j < 5; j = j + 1) m[i][j] = 16 * i + j;""",
    "a case that gives an initial value": (
        "reg [7:0] r; initial case (1) 1: r = 9; 0: r = 4; endcase assign q = r ^ d;"
    ),
    "a hidden initial value": (
        f"reg [7:0] r; {OFF} initial r = 7; {ON} always @(posedge clk) r <= r + d; assign q = r;"
    ),
    "hidden code that only watches": f"""reg [7:0] r = 0; assign q = r;
      {OFF} integer count = 0; always @(posedge clk) count <= count + 1; {ON}
      always @(posedge clk) {OFF} if (^d === 1'bx) r <= 8'bx; else {ON} r <= d;""",
    "broken promises in a clocked block": """reg [7:0] r = 0; assign q = r; always @(posedge clk)
      case (1'b1) // synopsys full_case parallel_case
        d[0]: r <= d; d[1]: r <= ~d; endcase""",
    "a promise after a default": """reg [7:0] y; assign q = y;
      always @* begin y = 3; (* full_case *) case (d[1:0]) 0: y = d; 1: y = ~d; endcase end""",
    "a promise that is kept": STATES.format(last=2),
    "a promise that is broken unseen": """reg [7:0] y; assign q = &d[1:0] ? 0 : y;
      always @* (* full_case *) case (d[1:0]) 0: y = d; 1: y = ~d; 2: y = d + 1; endcase""",
    "resets by conditional operators": """reg [3:0] a, b; assign q = {a, b};
      always @(posedge clk or negedge rst_n) begin : both
        a <= rst_n ? a + d : 4'hc;
        b <= !rst_n ? 4'h1 : a;
      end""",
    "lists that are long enough": """reg [7:0] y, t, m [0:1]; wire one = 1; assign q = y;
      initial begin m[0] = 4; m[1] = 9; end
      always @(d[3:0] or d[7:4]) begin t = d + one; y = t ^ m[d[0]]; end""",
    "a chain in a loop": """reg [7:0] c; integer i; assign q = c;
      always @* begin c[0] = d[0]; for (i = 1; i < 8; i = i + 1) c[i] = c[i - 1] ^ d[i]; end""",
    "a temporary in a clocked block": """reg [7:0] t, r = 0; assign q = r;
      always @(posedge clk) begin t = d + r; r <= #1 t ^ 8'h11; end""",
}
REFUSED = {
    "a delay in initial": ("reg r; initial begin r = 1; #100 r = 0; end assign q = r;", "time has"),
    "a wait in initial": ("reg r = 0; initial @(posedge clk) r = 1; assign q = r;", ""),
    "an initial value from a port": ("reg [7:0] r; initial r = d; assign q = r;", "constant"),
    "a short list": ("reg y; always @(d[0]) y = d[0] & d[1]; assign q = y;", "reads 'd'"),
    "an expression as an event": (
        "reg y; always @(clk || rst_n) y = clk ^ rst_n; assign q = y;",
        "",
    ),
    "any change of a clock": ("reg [7:0] y; always @(clk) y <= d; assign q = y;", "reads 'd'"),
    "both edges": ("reg y; always @(posedge clk or negedge clk) y <= d; assign q = y;", "edges"),
    "an edge and a level": ("reg y; always @(posedge clk or rst_n) y <= d; assign q = y;", ""),
    "a function's own reading": (
        "function f(input a); f = a & clk; endfunction assign q = f(d[0]);",
        "reads 'clk'",
    ),
    "the same in a block": (
        "function f(input a); f = a & clk; endfunction reg y; always @* y = f(d[0]); assign q = y;",
        "reads 'clk'",
    ),
    "a read before its write": (
        "reg [7:0] y, t; always @* begin y = t; t = d; end assign q = y;",
        "old value",
    ),
    "= after <=": ("reg y; always @(posedge clk) begin y <= d; y = 0; end assign q = y;", ""),
    "a race": (
        "reg a, b; wire n = !a; always @(posedge clk) a = d; always @(posedge clk) b <= n; "
        "assign q = b;",
        "simulators differ",
    ),
    "a late sample": (
        "reg a, b; always @(posedge clk) a <= d; always @(posedge clk) #1 b <= a; assign q = b;",
        "after the edge",
    ),
    "a hidden assignment": (
        f"reg y; always @(posedge clk) begin y <= d; {OFF} y <= 0; {ON} end assign q = y;",
        "--obey-translate-off",
    ),
    "a hidden test": (
        f"reg y; always @(posedge clk) {OFF} if (d[1]) {ON} y <= d; assign q = y;",
        "does not see",
    ),
    "half a parameter": (f"localparam N = 1 {OFF} + 1 {ON}; assign q = d + N;", "parameter 'N'"),
    "a variable that nothing drives": ("reg en; assign q = en ? d : 1;", "nothing drives 'en'"),
    "an image loaded late": (ROM.format("0:7", f"always @(posedge clk) {LOAD}"), "power-up"),
    "a missing image": (ROM.format("0:7", 'initial $readmemh("none.hex", m);'), "'none.hex'"),
    "a huge memory": (
        "reg [7:0] m [0:1 << 24]; integer i; initial for (i = 0; i < 1 << 24; i = i + 1) m[i] = 0;",
        "memory bits",
    ),
}
both_front_ends = pytest.mark.parametrize("by_slang", [False, True], ids=["yosys", "slang"])


@pytest.fixture
def synthesise(fpgasplit, write):
    def synthesise(body, *options, by_slang=False, expect=0):
        write("image.hex", IMAGE)
        parts = STORE * ("store" in body)
        source = write("top.sv" if by_slang else "top.v", design(body, parts, by_slang))
        arguments = [source, "--top", "top", "-o", "mapped.v", "--mapping", "fast", *options]
        return source, fpgasplit("synth", *arguments, expect=expect)

    return synthesise


@needs_icarus
@both_front_ends
@pytest.mark.parametrize("name", BUILT)
def test_it_is_built_as_a_simulator_shows_it(synthesise, tmp_path, name, by_slang):
    source, outcome = synthesise(BUILT[name], by_slang=by_slang)
    assert assert_same(tmp_path, source, tmp_path / "mapped.v") > 1000
    assert "warning" not in outcome.err


@both_front_ends
@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused_by_line(synthesise, name, by_slang):
    body, cause = REFUSED[name]
    error = synthesise(body, by_slang=by_slang, expect=2)[1].error
    assert re.search(r"top\.s?v:2: ", error) and cause in error and "scratch" not in error


def test_a_field_that_a_block_leaves_out_is_zero_where_that_is_safe(synthesise):
    body = """struct packed {{logic [6:0] used; logic spare;}} s; always_comb s.used = d[6:0];
      assign q = {}s.spare || d[7] ? s.used : 1;"""
    synthesise(body.format(""), by_slang=True)
    assert "nothing drives" in synthesise(body.format("!"), by_slang=True, expect=2)[1].error


@needs_icarus
@both_front_ends
def test_a_statement_after_the_reset_s_branches_is_built(synthesise, tmp_path, by_slang):
    body = """always @(posedge clk or negedge rst_n) begin if (!rst_n) a <= 0; else a <= a + d;
      b <= a; end assign q = {a, b};"""
    source, outcome = synthesise(f"reg [3:0] a = 0, b = 0; {body}", by_slang=by_slang)
    assert re.search(r"top\.s?v:2: what follows the reset", outcome.err)
    assert assert_same(tmp_path, source, tmp_path / "mapped.v") > 1000


TRACER = """module tracer(input clk, input [7:0] d{port}); string last;
  always @(posedge clk) begin last = $sformatf("%h", d); $display(last); {effect} end endmodule"""


@pytest.mark.parametrize(
    ("port", "effect", "is_left_out"),
    [("", "", True), (", output reg y", "y <= d;", False), ("", "top.r <= d;", False)],
)
def test_a_tracer_is_left_out_only_if_it_can_affect_nothing(
    fpgasplit, write, port, effect, is_left_out
):
    body = "reg [7:0] r = 0; tracer t(.clk, .d); assign q = d ^ r;"
    source = write("top.sv", design(body, TRACER.format(port=port, effect=effect)))
    said = fpgasplit("synth", source, "--top", "top", "-o", "q.v", expect=2 * (not is_left_out))
    assert ("top.sv:5: skipping module 'tracer'" in said.err) == is_left_out


def test_hidden_code_is_left_out_on_request(synthesise):
    body = REFUSED["a hidden assignment"][0]
    assert "flip-flops: 1" in synthesise(body, "--obey-translate-off")[1].out


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("assign q = d +;", "not valid Verilog: expected expression"),
        ("missing u(d, q);", "instance of 'missing', which no file defines"),
        ('`include "none.vh"', "name its folder with -I"),
        ("reg r; always @(posedge clk or negedge rst_n) r <= d;", "its reset from its clock"),
        ("reg [7:0] r; always @* begin r = d; while (r > 3) r = r - 3; end", "unrolls each loop"),
    ],
)
def test_a_refusal_is_in_our_own_words(synthesise, body, words):
    error = synthesise(body, expect=2)[1].error
    assert "top.v:2: " in error and words in error


@pytest.mark.parametrize("style", ['ram_style = "distributed"', *long_only('syn_ramstyle = "M9K"')])
def test_a_style_that_the_chip_lacks_is_only_a_wish(synthesise, style):
    body = f"""(* {style} *) reg [7:0] m [0:255]; reg [7:0] r; assign q = r;
      always @(posedge clk) if (rst_n) r <= m[d]; else m[d] <= r + d;"""
    outcome = synthesise(body, "--library", "ice40")[1]
    assert "ram: 1," in outcome.out and "style that 'm' asks for" in outcome.err


def test_products_that_share_an_adder_get_their_blocks(synthesise):
    body = """reg [7:0] r = 0, s = 0; wire [15:0] p = d * (d ^ 8'h35), t = r * r; assign q = s;
      always @(posedge clk) r <= (r >> 1) + p[11:4] + 8'h35;
      always @(negedge clk) s <= (s >> 1) + t[11:4];"""
    assert "dsp: 2," in synthesise(body, "--library", "xc7")[1].out


@needs_icarus
def test_random_blocks_are_right_or_refused(write, tmp_path, capsys):
    first, last = map(int, os.environ.get("FPGASPLIT_RANDOM_DESIGNS", "0:12").split(":"))
    built = 0
    for seed in range(first, last):
        by_slang = seed % 3 == 0
        source = write(f"seed{seed}.sv", design(random_block(seed), by_slang=by_slang))
        code = run(["synth", str(source), "-o", str(tmp_path / "mapped.v"), "--mapping", "fast"])
        if code:
            assert code == 2 and re.search(rf"seed{seed}\.sv:\d+: ", capsys.readouterr().err)
        else:
            built += assert_same(tmp_path, source, tmp_path / "mapped.v") > 0
    assert built >= (last - first) // 5


@needs_icarus
def test_a_promise_that_is_broken_leaves_a_latch(fpgasplit, write, tmp_path):
    source = write("top.v", design(STATES.format(last=3)))
    assert "leaves 'y' unassigned" in fpgasplit("synth", source, "-o", "mapped.v").err
    assert assert_same(tmp_path, source, tmp_path / "mapped.v") > 1000
