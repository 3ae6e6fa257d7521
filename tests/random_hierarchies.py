"""Random designs of nested modules, with what is awkward at the boundary between two."""

import random

from tests.random_designs import bench_of

_PORTS = "input clk, rst, input [3:0] a, b, output [3:0] x, y"
_BODIES = (
    "assign x = a, y = 4'b{bits};",
    "assign x = a {op} b, y = {{a[1:0], b[3:2]}};",
    "assign x = a[0] ? b : ~a, y = a {op} 4'b{bits};",
    "reg [3:0] r = 4'b{bits}; always @(posedge clk) if (a[0]) r <= r {op} b; assign x = r, y = ~r;",
    "reg [3:0] r = 0; always @(posedge clk) r <= a; assign x = r, y = r {op} b;",
    "reg [3:0] r = 0; always @(negedge clk) r <= rst ? 0 : a {op} b; assign x = r, y = b;",
    "reg [3:0] r = 4'b{bits}; assign x = r, y = a;"
    " always @(posedge clk, posedge rst) if (rst) r <= 4'b{bits}; else r <= a {op} b;",
    "reg [3:0] m [0:3]; integer i; initial for (i = 0; i < 4; i = i + 1) m[i] = i {op} 4'b{bits};"
    " always @(posedge clk) if (a[3]) m[a[1:0]] <= b; assign x = m[b[1:0]], y = a;",
    "assign x = a[0] ? b : 4'bz, x = a[0] ? 4'bz : ~a, y = x {op} b;",
    "(* keep *) wire [3:0] k = a {op} b; reg [3:0] never = 4'b{bits}; assign x = never, y = k;",
)


def random_hierarchy(seed):
    """A design whose top is `top`, and a bench for it."""
    dice, modules = random.Random(seed), []

    def bits():
        return f"{dice.getrandbits(4):04b}"

    def holder():
        words, lines = ["a", "b"], []
        for number in range(dice.randint(2, 3)):
            given = [dice.choice([*words, words[-1], f"4'b{bits()}"]) for _ in "ab"]
            given[0] = dice.choice([given[0], f"{{{dice.choice(words)}[2:0], 1'b0}}"])
            name = dice.choice([f"u{number}", f"\\u.{number} "])
            kind = f"m{dice.randrange(len(modules))}"
            lines.append(f"wire [3:0] x{number}, y{number};")
            lines.append(f"{kind} {name}(clk, rst, {', '.join(given)}, x{number}, y{number});")
            words += [f"x{number}", f"y{number}"]
        lines.append(f"assign x = {words[-2]}, y = {words[-1]} ^ {dice.choice(words[2:-1])};")
        return "\n".join(lines)

    for _ in range(3):
        modules.append(dice.choice(_BODIES).format(bits=bits(), op=dice.choice("+-&|^")))
    modules.append(holder())
    top = f"module top({_PORTS});\n{holder()}\nendmodule\n"
    texts = [f"module m{n}({_PORTS});\n{body}\nendmodule\n" for n, body in enumerate(modules)]
    return "".join([*texts, top]), bench_of("top", [1, 4, 4], [4, 4], ["clk"])
