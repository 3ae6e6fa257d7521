"""Designs as a chip has them, and a bench that holds a board to what Icarus shows of the source."""

import random

from tests.support import simulate_verilog

PORTS = "input clk, input rst_n, input [7:0] d, output [7:0] q"
# The inputs change while the clock is low, and the reset comes again now and then if it may.
BENCH = """`timescale 1ns / 1ps
module bench; reg clk = 0, rst_n = 1; reg [7:0] d = 0; wire [7:0] q; integer seed = 1, cycle;
  top top(clk, rst_n, d, q);
  initial for (cycle = 0; cycle < 300; cycle = cycle + 1) begin
    #10 d = $random(seed) >> 8;
    #10 rst_n = cycle > 0 && !($test$plusargs("resets") && cycle % 37 == 0);
    #10 $display("%b", q); clk = cycle > 0;
    #10 $display("%b", q); clk = 0;
  end
endmodule"""


def chip(body, parts=""):
    """A design whose body starts on line 2."""
    return f"module top({PORTS});\n{body}\nendmodule\n{parts}\n"


def samples(folder, *files, resets=False):
    (folder / "bench.v").write_text(BENCH)
    shown = simulate_verilog(folder, folder / "bench.v", *files, arguments=["+resets"] * resets)
    return [line for line in shown.split("\n") if len(line) == 8][2:]


def assert_as_the_source(folder, *sources, resets=False):
    """The board in `out` shows whatever the source defines. Returns the source's samples."""
    expected = samples(folder, *sources, resets=resets)
    actual = samples(folder, *(folder / "out").glob("*.v"), resets=resets)
    for step, (wanted, got) in enumerate(zip(expected, actual, strict=True)):
        assert all(a in ("x", b) for a, b in zip(wanted, got, strict=True)), (step, wanted, got)
    return expected


def random_chip(seed, is_rising_only=False):
    """Registers `r0` to `r5` and some latches, on a tree of gates, dividers and multiplexers.

    It has no race that the language leaves open: every clock is made from registers and `clk`.
    """
    dice = random.Random(seed)
    pick, lines = dice.choice, ["reg [7:0] lfsr;"]
    words = [f"r{n}" for n in range(6)]

    def register(name, clock, value, edge="pos"):
        start = dice.randrange(1, 256) if name == "lfsr" or name in words else 0
        events = f"{edge}edge {clock} or negedge rst_n"
        return f"always @({events}) if (!rst_n) {name} <= {start}; else {name} <= {value};"

    lines += [f"reg [7:0] {', '.join(words)};"]
    lines += [register("lfsr", "clk", "{lfsr[6:0], ^(lfsr & 8'hb8)}")]
    gated, divided = ["clk"], []
    kinds = ["latch", "latch", "divider", "ripple"]
    kinds += [] if is_rising_only else ["flip-flop", "or", "multiplexer", "inverter"]
    others = []
    for number in range(5):
        kind, name, own = pick(kinds), f"c{number}", f"s{number}"
        parent, enable = pick(gated), f"{pick(['lfsr', 'lfsr', *words])}[{dice.randrange(8)}]"
        lines.append(f"reg {own}; wire {name};")
        if kind == "latch":
            lines.append(f"always @* if (!{parent}) {own} <= {enable};")
            lines.append(f"assign {name} = {parent} & {own};")
        elif kind == "flip-flop":
            lines += [register(own, parent, enable, "neg"), f"assign {name} = {parent} & {own};"]
        elif kind == "or":
            lines += [register(own, "clk", enable), f"assign {name} = clk | {own};"]
        elif kind == "inverter":
            lines.append(f"assign {name} = !{parent};")
        elif kind == "multiplexer":  # it switches while both clocks are low
            lines.append(register(own, "clk", enable, "neg"))
            lines.append(f"assign {name} = {own} ? {parent} : {pick(gated)};")
        else:
            ripples = kind == "ripple" and divided
            lines.append(register(own, pick(divided) if ripples else parent, f"!{own}"))
            name = own
        is_divider, is_gate = name == own, kind in ("latch", "flip-flop")
        (divided if is_divider else gated if is_gate else others).append(name)
    read = [*words, "lfsr", "d"]
    for name in () if is_rising_only else ("l0", "l1", "l2"):
        is_open = pick(["", "!"]) + pick([*gated, *gated, "lfsr[1]", f"{pick(words)}[0]"])
        data = f"{pick(read)} ^ {pick(words)}"
        lines.append(f"reg [7:0] {name}; always @* if (!rst_n) {name} <= 0;")
        lines.append(f"  else if ({is_open}) {name} <= {data};")
        read.append(name)
    for name in words:
        clock = pick([*gated, *divided, *others])
        # A latch that opens at an edge and a divided clock would race in the next round.
        seen = [own for own in read if clock not in divided or own[0] != "l" or own == "lfsr"]
        value = f"{{{name}[2:0], {name}[7:3]}} {pick('+^')} {pick(seen)} ^ {pick(seen)}"
        lines.append(
            register(name, clock, value, "pos" if is_rising_only else pick(["pos", "pos", "neg"]))
        )
    shown = [own for own in read if own != "d"]
    if is_rising_only:
        lines += ["reg [7:0] sum;", register("sum", "clk", " ^ ".join(shown))]
    return chip(
        "\n".join([*lines, f"assign q = {'sum' if is_rising_only else ' ^ '.join(shown)};"])
    )
