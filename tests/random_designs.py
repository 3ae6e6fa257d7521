"""Seeded small designs, each with a test bench and the options under which to split it."""

import random
from typing import NamedTuple

from formats.blif.writer import format_blif
from formats.verilog.gates import format_verilog
from passes.partitioning.methods import METHODS
from tests.support import random_netlist

LIBRARIES = {
    "xc3000": "type,clb,io,cost\nsmall,7,20,1\nlarge,12,26,1.6\n",
    "xc2000": "family,type,clb,io,cost\nxc2000,small,10,20,1\nxc2000,large,18,26,1.6\n",
    "ice40": "based_on,type,lc,io,cost\nHX1K-VQ100,small,22,24,1\nHX1K-TQ144,large,36,30,1.6\n",
    "ecp5": "based_on,type,lut,ff,io,cost\nLFE5U-12F-BG256,large,44,20,44,1\n",
    "xc7": "based_on,type,lut,ff,io,cost\nXC7A35T-CPG236,large,24,14,36,1\n",
}
# Any nine seeds in a row cover every family.
FAMILY_OF_SEED = [*LIBRARIES, "xc3000", "ice40", "xc3000", "xc3000"]
AWKWARD = [
    "fpga0",
    "CLB",
    "iob0",
    "n7",
    "clk_in",
    r"\a.b ",
    r"\x[0] ",
    r"\=1+1 ",
    r"\$y#; ",
    r"\wire ",
]
_PARTS = """endmodule
module part #(parameter START = 2, MASK = 0) (input clk, input [2:0] a, output reg [2:0] y = START);
  wire [2:0] next;
  adder #(3) inner(y, MASK < 0 ? a ^ MASK[2:0] : a, next);
  always @(posedge clk) y <= next;
endmodule
"""
# In Verilog, in the SystemVerilog that Yosys reads, and in that which takes slang.
_ADDERS = (
    """module adder(a, b, y); parameter N = 1; input [N-1:0] a, b; output [N-1:0] y;
  assign y = a + b;
endmodule""",
    """module adder #(parameter int N = 1) (input logic [N-1:0] a, b, output logic [N-1:0] y);
  typedef logic [N-1:0] word;
  word total;
  assign total = a + b, y = total;
endmodule""",
    """module adder #(parameter int N = 1) (input logic [N-1:0] a, b, output logic [N-1:0] y);
  function automatic logic [N-1:0] plus(input logic [N-1:0] p, q);
    for (int n = 0; n < N; n++) p += q & 1 << n;
    return p;
  endfunction
  assign y = plus(a, b);
endmodule""",
)


class Case(NamedTuple):
    files: dict[str, str]  # with source.v, which behaves as the design, and bench.v; for `-g2012`
    arguments: list[str]


def random_case(seed):
    dice = random.Random(seed)
    family = FAMILY_OF_SEED[seed % len(FAMILY_OF_SEED)]
    files = _verilog(dice, family != "ecp5") if dice.random() < 0.5 else _blif(dice)
    files["library.csv"] = LIBRARIES[family]
    arguments = [
        "design.blif" if "design.blif" in files else "source.v",
        "--library",
        "library.csv",
    ]
    arguments += ["--preset", dice.choices(["fast", "default", "quality"], [30, 2, 0.5])[0]]
    arguments += ["--mapping", "fast", "--seed", str(seed), "--jobs", "1"]
    extra = dice.random()
    if extra < 0.3:
        arguments += ["--algorithm", dice.choice([*METHODS, "wcdp", "strawman+dfrg"])]
    elif extra < 0.45:
        arguments += dice.choice(
            [["--retime"], ["--retime", "--period", "min", "--max-cost", "40"]]
        )
    elif extra < 0.6:
        files["board.toml"] = _chain_of_chips(dice)
        files["library.csv"] = files["library.csv"].replace(",26,", ",90,").replace(",30,", ",90,")
        files["library.csv"] = (
            files["library.csv"].replace(",44,1", ",90,1").replace(",36,1", ",90,1")
        )
        arguments += ["--board", "board.toml"]
    return Case(files, arguments + ["--no-replication"] * (dice.random() < 0.1))


def _chain_of_chips(dice):
    hub = dice.random() < 0.3
    chips = [
        f'[[chip]]\nname = "c{n}"\ntype = "large"\nfree = 12\ncrossbar = {8 * hub}'
        for n in range(7)
    ]
    links = [f'[[link]]\nchips = ["c{n}", "c{n + 1}"]\nwires = 30' for n in range(6)]
    return "\n".join([*chips, *links, '[[clock]]\nname = "clk"' * (dice.random() < 0.5)])


def bench_of(top, inputs, outputs, clocks):
    """Ports are in that order. Nothing changes at the same time as a clock."""
    names = [f"i{n}" for n in range(len(inputs))], [f"o{n}" for n in range(len(outputs))]
    lines = [f"reg {name};" for name in clocks]
    lines += [f"reg [{width - 1}:0] {n} = 0;" for n, width in zip(names[0], inputs, strict=True)]
    lines += [f"wire [{width - 1}:0] {n};" for n, width in zip(names[1], outputs, strict=True)]
    show = f'#1 $display("%b", {{{", ".join(names[1])}}});'
    change = " ".join(f"{name} = $random;" for name in names[0][1:]) + " i0 = $random % 8 == 0;"
    ticks = " ".join(f"{show} {clock} = {level};" for level in (1, 0) for clock in clocks)
    lines.append(f"{top} dut({', '.join([*clocks, *names[0], *names[1]])});")
    lines.append(f"initial repeat (60) begin {ticks} {show} {change} end")
    return "\n".join(["module bench;", *lines, "endmodule"])


def _blif(dice):
    sizes = (
        dice.randint(8, 70),
        dice.randint(0, 14),
        dice.randint(2, 6),
        dice.randint(6, 9),
        dice.randint(1, 7),
    )
    netlist = random_netlist(dice.getrandbits(32), *sizes[:2], min(sizes[2], 4), *sizes[3:])
    bench = bench_of("random", [1] * sizes[3], [1] * sizes[4], ["clk"])
    return {
        "design.blif": format_blif(netlist),
        "source.v": format_verilog(netlist),
        "bench.v": bench,
    }


def _instance(style, number):
    """An instance with its ports and parameters given by position, by name, or not at all."""
    start, mask = style.randrange(8), style.randrange(-4, 4)
    settings = style.choice(["", f"#({start}, {mask}) ", f"#(.MASK({mask}), .START({start})) "])
    ports = style.choice(["clk, to{0}, of{0}", ".y(of{0}), .clk(clk), .a(to{0})"])
    return f"part {settings}u{number}({ports.format(number)});"


def _verilog(dice, any_reset_value):
    # The style has dice of its own, so that a seed's logic does not depend on it.
    style = random.Random(str(dice.getstate()))
    awkward = iter(dice.sample(AWKWARD, len(AWKWARD)))

    def name(plain):
        return next(awkward, plain) if dice.random() < 0.25 else plain

    inputs = {name(f"in{n}"): dice.randint(1, 4) for n in range(dice.randint(2, 3))}
    stored = {name(f"r{n}"): dice.randint(1, 4) for n in range(dice.randint(1, 5))}
    known, body = inputs | stored, []

    def value(depth=2):
        if depth == 0 or dice.random() < 0.15:
            signal = dice.choice(list(known))
            return dice.choice([signal, signal, f"{signal}[{dice.randrange(known[signal])}]"])
        a, b, c = (value(depth - 1) for _ in range(3))
        operator = dice.choice(["+", "-", "&", "|", "^", "^", "*", "<", "==", ">>", "<<"])
        forms = [f"({a} {operator} {b})"] * 5 + [f"({a} ? {b} : {c})", f"(~{a})", f"(^{a})"]
        return dice.choice([*forms, f"{{{a}, {b}}}", f"({a} + 3'd{dice.randrange(8)})"])

    starts = {register: dice.getrandbits(width) for register, width in stored.items()}
    body += [
        f"reg [{stored[register] - 1}:0] {register} = {start};"
        for register, start in starts.items()
    ]
    if dice.random() < 0.3:
        body.append(
            "reg [1:0] words [0:3]; initial {words[0], words[1], words[2], words[3]} = 8'd"
            f"{dice.getrandbits(8)};"
        )
        body.append(f"wire [1:0] to = {value(1)}, from = {value(1)}, word = words[from];")
        body.append(f"always @(posedge clk) if ({value(1)}) words[to] <= {value(1)};")
        known["word"] = 2
    for number in range(dice.randint(0, 2)):
        body.append(f"wire [2:0] to{number} = {value(1)}; wire [2:0] of{number};")
        body.append(_instance(style, number))
        known[f"of{number}"] = 3
    for register, start in starts.items():
        edge = dice.choices(["posedge clk", "negedge clk", "posedge other"], [6, 1, 1])[0]
        action = dice.choice(["", f"if ({value(1)}) "]) + f"{register} <= {value()};"
        cleared = dice.getrandbits(4) if any_reset_value and dice.random() < 0.3 else start
        events, test = dice.choice([("", ""), ("", value(0)), (", posedge rst", "rst")])
        body.append(
            f"always @({edge}{events}) "
            + f"if ({test}) {register} <= {cleared}; else " * bool(test)
            + action
        )
    outputs = {name(f"out{n}"): dice.randint(1, 4) for n in range(dice.randint(1, 3))}
    body += [f"assign {output} = {value()} ^ {dice.choice(list(stored))};" for output in outputs]
    if dice.random() < 0.3:
        outputs["pad"] = 2
        enable, shown = value(1), value(1)
        body.append(f"wire [1:0] shown = {shown}; assign pad = {enable} ? shown : 2'bz;")
    ports = [f"input [{w - 1}:0] {n}" for n, w in inputs.items()] + [
        f"output [{w - 1}:0] {n}" for n, w in outputs.items()
    ]
    parts = _PARTS + style.choice(_ADDERS)
    if "part u0" in "".join(body) and style.random() < 0.5:  # a tap that changes nothing
        body = [line.replace("of0", "u0.y") if line.startswith("assign") else line for line in body]
    source = "\n".join([f"module top(input clk, other, rst, {', '.join(ports)});", *body, parts])
    bench = bench_of("top", [1, *inputs.values()], list(outputs.values()), ["clk", "other"])
    return {"source.v": source, "bench.v": bench}
