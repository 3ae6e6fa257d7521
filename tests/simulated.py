"""Holds the synthesised form of a small design to what Icarus shows of its source."""

import random

from tests.support import NEEDS_SLANG, simulate_verilog

PORTS = "input clk, input rst_n, input [7:0] d, output [7:0] q"
BENCH = """module bench; reg clk = 0, rst_n = 1; reg [7:0] d = 0; wire [7:0] q; integer seed = 1;
  top top(clk, rst_n, d, q);
  initial repeat (600) begin
    #10 $display("%b", q);
    case ($unsigned($random(seed)) / 256 % 8)  // one input at a time, as a short list needs
      0, 1, 2, 3: clk = !clk;
      4: rst_n = $unsigned($random(seed)) / 256 % 8 != 0;
      5: d = $random(seed) / 256;
      default: d = d ^ 1 << $unsigned($random(seed)) / 256 % 8;
    endcase
  end
endmodule"""


def design(body, parts="", by_slang=False):
    """A design whose body is on line 2. Icarus does not see what makes it need slang."""
    newer = f"\n`ifndef __ICARUS__\n{NEEDS_SLANG}\n`endif" * by_slang
    return f"module top({PORTS});\n{body}{newer}\nendmodule\n{parts}\n"


def assert_same(folder, source, netlist):
    """The netlist shows whatever the source defines. Returns how many bits that is."""
    bench = folder / "bench.v"
    bench.write_text(BENCH)
    expected, actual = (
        [line for line in simulate_verilog(folder, bench, path).split("\n") if len(line) == 8][2:]
        for path in (source, netlist)
    )
    for step, (wanted, got) in enumerate(zip(expected, actual, strict=True)):
        assert all(a in ("x", b) for a, b in zip(wanted, got, strict=True)), (step, wanted, got)
    return sum(bit != "x" for line in expected for bit in line)


def random_block(seed):
    """Code with the constructs on which synthesis and simulators can differ, rightly or wrongly."""
    dice = random.Random(seed)
    pick = dice.choice

    def value(names):
        one, other = (pick([*names, "d[3:0]", "d[7:4]"]) for _ in "ab")
        return pick([one, f"{one} ^ {other}", f"{one} + {other}", f"mix({one})", "4'd5"])

    def statement(targets, names, signs, depth=0):
        kind = pick(["assign", "assign", "if", "case", "hidden"] if depth < 2 else ["assign"])
        inner = lambda: statement(targets, names, signs, depth + 1)  # noqa: E731
        if kind == "if":
            return f"if (d[{dice.randrange(8)}]) begin {inner()} end else begin {inner()} end"
        if kind == "case":
            promise = pick(["", "(* full_case *)", "(* parallel_case *)"])
            head = pick(["(1'b1) d[0]: {} d[1]: {}", "(d[1:0]) 0, 1: {} 2: {}"])
            return f"{promise} case {head.format(*(f'begin {inner()} end' for _ in 'ab'))} endcase"
        line = f"{pick(targets)} {pick(signs)} {value(names)};"
        if kind == "hidden" and dice.random() < 0.15:
            return f"/* synthesis translate_off */ {line} /* synthesis translate_on */"
        return line

    def rarely(odd, usual):
        return odd if dice.random() < 0.15 else usual

    events = rarely(pick(["(d)", "(d or r)", "(clk)"]), pick(["*", "(d or r or s)"]))
    start = pick(
        ["r = 3;", "r <= 3; s = 1;", "s = 2; r = s + 1;", "r = 1;" + rarely("#25 r = 0;", "")]
    )
    first = rarely("a = b; b = 0;", "a = d[3:0]; b = 1;")
    clocked = (statement(["r"], "rsab", rarely(["=", "<="], ["<="])) for _ in range(2))
    return f"""reg [3:0] a, b, r, s = 0;
      function [3:0] mix(input [3:0] v); mix = v + {rarely("s", "4'd1")}; endfunction
      initial begin {start} end
      always @{events} begin {first} {statement("ab", "rsab", ["="])} end
      always @(posedge clk) begin {" ".join(clocked)} end
      always @(posedge clk{pick(["", " or negedge rst_n"])}) s <= rst_n ? {value("rsab")} : 4'd0;
      assign q = {{a ^ r, b ^ s}};"""
