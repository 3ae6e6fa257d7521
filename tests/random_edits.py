"""Random designs that are edited line by line, full of what synthesis does across registers.

Their registers are often equal, constant, unread, in a row, the address of a memory, or an output.
"""

import random

from tests.random_designs import bench_of

BENCH = bench_of("top", [1, 4, 4], [4, 4, 4], ["clk"])
_REGISTERS = 9
_FORMS = (
    "reg [3:0] {name} = {start}; always @(posedge clk) {name} <= {value};",
    "reg [3:0] {name} = {start}; always @(posedge clk) if (a[0]) {name} <= {value};",
    "reg [3:0] {name} = {start}; always @(posedge clk, posedge rst)"
    " if (rst) {name} <= {start}; else {name} <= {value};",
    "reg [3:0] {name} = {start}; always @(posedge clk) {name} <= v0[0] ? 4'd9 : {value};",
    "reg [4:7] {name} = {start}; always @(posedge clk) if (v1[1]) {name} <= {value};",
    "reg {name}_p = 1, {name}_p_inv = {start}; wire [3:0] {name} = {{2{{{name}_p, {name}_p_inv}}}};"
    " always @(posedge clk) {{{name}_p, {name}_p_inv}} <= {value};",
    "(* keep *) reg [3:0] {name} = {start}; always @(negedge clk) {name} <= {value};",
    "wire [3:0] {name}; stage #({start}) {name}_stage(clk, {value}, {name});",
    "reg [3:0] {name}_at = 0, {name}_words [0:3]; wire [3:0] {name} = {name}_words[{name}_at[1:0]];"
    " initial for (i = 0; i < 4; i = i + 1) {name}_words[i] = {start};"
    " always @(posedge clk) begin {name}_at <= {value}; if (b[0]) {name}_words[a[1:0]] <= b; end",
    'reg [3:0] {name} = 0; (* ram_style = "block" *) reg [3:0] {name}_ram [0:255];'
    " initial for (i = 0; i < 256; i = i + 1) {name}_ram[i] = i + {start};"
    " always @(posedge clk) if (b[0]) {name}_ram[a] <= b; else {name} <= {name}_ram[{{{value}}}];",
)
_OUTPUTS = ("({value}) ^ {others}", "{first}", "{value}", "b[2] ? {first} : 4'bz")
_STAGE = """module stage #(parameter START = 0) (input clk, input [3:0] d, output [3:0] q);
  reg [3:0] r = START; assign q = r;
  always @(posedge clk) r <= d;
endmodule
"""


class EditedDesign:
    def __init__(self, seed):
        self._dice = random.Random(seed)
        self._values = ["a", "a ^ b"]
        self._registers = [self._register() for _ in range(_REGISTERS)]
        self._outputs = [self._output() for _ in range(3)]
        self._suffixes = [""] * _REGISTERS

    def edit(self):
        dice, number = self._dice, self._dice.randrange(_REGISTERS)
        key = dice.choice(["value", "value", "value", "start", "form", "output", "name"])
        if key == "output":
            self._outputs[number % 3] = self._output()
        elif key == "name":
            self._suffixes[number] += "n"
        else:
            self._registers[number][key] = self._register()[key]

    def text(self):
        names = [f"r{n}{suffix}" for n, suffix in enumerate(self._suffixes)]
        lines = [
            "module top(input clk, rst, input [3:0] a, b, output [3:0] x, y, z);",
            "integer i;",
        ]
        lines.append(f"wire [3:0] {', '.join(f'v{n}' for n in range(_REGISTERS))};")
        for number, (name, register) in enumerate(zip(names, self._registers, strict=True)):
            lines += [register["form"].format(name=name, **register), f"assign v{number} = {name};"]
        for number, (port, (form, value)) in enumerate(zip("xyz", self._outputs, strict=True)):
            others = " ^ ".join(f"v{n}" for n in range(number, _REGISTERS - 2, 3))
            shown = form.format(value=value, others=others, first=f"v{number}")
            lines.append(f"assign {port} = {shown};")
        return "\n".join([*lines, "endmodule", _STAGE])

    def _output(self):
        return self._dice.choices(_OUTPUTS, [6, 3, 1, 1])[0], self._value()

    def _register(self):
        form = self._dice.choices(_FORMS, [10, 3, 2, 2, 2, 1, 1, 3, 2, 0.7])[0]
        return {"form": form, "start": self._dice.choice([0, 0, 5]), "value": self._value()}

    def _value(self):
        """An expression; often one that was made before, so that registers come out equal."""
        dice = self._dice
        if dice.random() < 0.45:
            return dice.choice(self._values[-4:])
        one, other = (f"v{dice.randrange(_REGISTERS)}" for _ in range(2))
        shapes = [
            one,
            f"{one} & 4'd3",
            f"{one} + {other}",
            f"{one} + a",
            f"b[1] ? {one} : ~{other}",
        ]
        shapes += [f"{one} * {other}", f"{{{one}[1:0], {other}[3:2]}}"]
        shapes += [f"{one} ^ a", f"b - {one}", f"{one} < b ? a : {other}", "a | 4'd0", "4'd0"]
        self._values.append(dice.choice(shapes))
        return self._values[-1]
