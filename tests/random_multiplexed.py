"""Seeded designs whose parts are fixed on chips that have too few pins to join them directly."""

import random

from tests.random_designs import Case

_LIBRARIES = {
    "xc3000": "type,clb,io,cost\nchip,300,{pins},1\n",
    "ice40": "based_on,type,lc,io,cost\nHX1K-TQ144,chip,500,{pins},1\n",
    "xc2000": "family,type,clb,io,cost\nxc2000,chip,500,{pins},1\n",
    "ecp5": "based_on,type,lut,ff,io,cost\nLFE5U-12F-BG256,chip,500,500,{pins},1\n",
    "xc7": "based_on,type,lut,ff,io,cost\nXC7A35T-CPG236,chip,500,500,{pins},1\n",
}
_WIDTH, _GIVEN_WIRES = 18, 20
# A simulator would take the first value of a clock for a falling edge.
_STARTED = "`ifdef SYNTHESIS\n`define STARTED\n`else\n`define STARTED if ($time > 0)\n`endif"
_BENCH = """module bench;
reg clk = 0, other = 0, rst = 0;
reg [1:0] key = 0;
wire [2:0] lamps;
top dut(clk, other, rst, key, lamps);
initial repeat (40) begin
  #1 clk = 1;
  #1 $display("%b", lamps); other = 1;
  #1 $display("%b", lamps); clk = 0;
  #1 $display("%b", lamps); other = 0;
  #1 $display("%b", lamps); key = $random; rst = $random % 8 == 0;
end
endmodule"""


def multiplexed_case(seed):
    """Any five seeds in a row cover every family."""
    dice, family = random.Random(seed), list(_LIBRARIES)[seed % len(_LIBRARIES)]
    parts, is_given = dice.randint(2, 3), dice.random() < 0.35
    device = "c" if is_given else "fpga"
    files = {
        "source.v": _design(dice, parts, has_memory=family in ("ice40", "ecp5")),
        "bench.v": _BENCH,
        "library.csv": _LIBRARIES[family].format(pins=90 if is_given else 14 + 5 * parts),
        "apart.toml": "".join(
            f'[[fix]]\ncells = "bank{n}"\ndevice = "{device}{n}"\n' for n in range(parts)
        ),
    }
    arguments = ["source.v", "--library", "library.csv", "--constraints", "apart.toml"]
    arguments += ["--multiplex", dice.choice(["auto", "auto", "16"]), "--no-replication"]
    arguments += ["--preset", "fast", "--mapping", "fast", "--seed", str(seed), "--jobs", "1"]
    if is_given:
        files["board.toml"] = _row_of_chips(parts)
        return Case(files, [*arguments, "--board", "board.toml"])
    return Case(files, [*arguments, "--device", f"chip:{parts}"])


def _row_of_chips(count):
    chips = [f'[[chip]]\nname = "c{n}"\ntype = "chip"\nfree = 8' for n in range(count)]
    links = [
        f'[[link]]\nchips = ["c{n}", "c{n + 1}"]\nwires = {_GIVEN_WIRES}' for n in range(count - 1)
    ]
    clocks = ['[[clock]]\nname = "clk"', "[[clock]]\nlink = true"]
    return "\n".join([*chips, *links, *clocks])


def _design(dice, parts, has_memory):
    """Wide registers that read each other, and a narrow one that may have another clock."""
    known = [f"bank{n}" for n in range(parts)]
    starts = [dice.getrandbits(_WIDTH) for _ in known]
    body = [f"reg [{_WIDTH - 1}:0] bank{n} = {start};" for n, start in enumerate(starts)]

    def rotated(name):
        cut = dice.randrange(1, _WIDTH)
        return f"{{{name}[{cut - 1}:0], {name}[{_WIDTH - 1}:{cut}]}}"

    def mixed():
        first, second = (rotated(dice.choice(known)) for _ in range(2))
        return f"({first} {dice.choice('&|^^+')} {second})"

    for number in range(dice.randint(0, 2)):
        body.append(f"wire [{_WIDTH - 1}:0] between{number} = {mixed()};")
        known.append(f"between{number}")
    body.append("reg [1:0] side = 0;")
    edge = dice.choice(["posedge clk", "negedge clk", "posedge other"])
    body.append(f"always @({edge}) `STARTED side <= side + bank0[1:0];")
    shown = f"{known[-1]}[3]"
    if has_memory and dice.random() < 0.5:
        body += [
            "reg [3:0] words [0:255]; reg [3:0] word = 0; integer n;",
            "initial for (n = 0; n < 256; n = n + 1) words[n] = n;",
            "always @(posedge clk) if (key[1]) words[bank0[7:0]] <= bank1[3:0];",
            "  else word <= words[bank1[15:8]];",
        ]
        shown += " ^ (^word)"
    main = dice.choices(["posedge clk", "negedge clk"], [4, 1])[0]
    for number in range(parts):
        neighbours = (rotated(f"bank{(number + step) % parts}") for step in (1, -1))
        update = " ^ ".join([*neighbours, mixed()])
        update += " ^ side ^ key[0]" * (number == 0)
        events, clear = dice.choice([("", ""), ("", "rst"), (", posedge rst", "rst")])
        if clear and number:
            body.append(
                f"always @({main}{events}) `STARTED if (rst) bank{number} <= {starts[number]}; else"
            )
        else:
            body.append(f"always @({main}) `STARTED")
        body.append(f"  bank{number} <= {update};")
    body.append(f"assign lamps = {{^bank0[5:0], ^bank1[16:11], bank0[9] ^ {shown}}};")
    header = "module top(input clk, other, rst, input [1:0] key, output [2:0] lamps);"
    return "\n".join([_STARTED, header, *body, "endmodule"])
