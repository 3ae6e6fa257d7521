"""Seeded designs of pad primitives and many control sets, which nearly fill their chips."""

import random

ICE40_PARTS = {"HX1K-TQ144": 92, "HX1K-VQ100": 68, "UP5K-SG48": 32}  # with their free pins
_HX1K_CELLS = 1152
_PLL = '.FEEDBACK_PATH("SIMPLE"), .DIVR(0), .DIVF(63), .DIVQ(5), .FILTER_RANGE(1)'


def hardware_case(seed):
    """The text of a netlist, and the options with which to split it."""
    dice = random.Random(seed)
    if seed % 10 == 9:
        design, part, chips = _Ecp5(dice), "LFE5U-12F-BG256", 1
        pins, cells = dice.randint(120, 190), dice.randint(200, 600)
    else:
        part = dice.choice([*ICE40_PARTS, "HX1K-TQ144"])
        design, chips = _Ice40(dice, part), 1 if "UP5K" in part else dice.choice([1, 1, 1, 1, 2])
        pins = round(ICE40_PARTS[part] * dice.uniform(0.6, 1.05))
        cells = round(_HX1K_CELLS * chips * dice.uniform(0.65, 1.0))
    design.add_clocks()
    design.add_inputs(pins // 2)
    design.add_logic(cells, widest_set=dice.choice([3, 8, 16, 40]))
    design.add_outputs(pins)
    more = ["--sync-start"] * (seed % 7 == 3)
    return design.text(), ["--library", design.family, "--device", part, "--mapped", *more]


class _Design:
    def __init__(self, dice):
        self.dice, self.ports, self.lines, self.signals, self.clocks = dice, [], [], [], []
        self.unread, self.strobes, self.fewest_inputs = [], [], dice.choice([2, 3, 4])

    def text(self):
        return "\n".join([f"module top({', '.join(self.ports)});", *self.lines, "endmodule\n"])

    def port(self, direction):
        self.ports.append(f"{direction} p{len(self.ports)}")
        return self.ports[-1].split()[1]

    def wire(self):
        self.lines.append(f"wire w{len(self.lines)};")
        return self.lines[-1][5:-1]

    def cell(self, kind, settings="", **pins):
        wired = ", ".join(f".{pin}({net})" for pin, net in pins.items() if net)
        self.lines.append(
            f"{kind} {f'#({settings})' * bool(settings)} c{len(self.lines)} ({wired});"
        )

    def recent(self):
        return self.dice.choice(self.signals[-12:])

    def logic(self):
        """A table of the newest signal, so that nothing is left unread, and of recent ones."""
        fresh = [self.unread.pop()] if self.unread and self.dice.random() < 0.3 else []
        count = self.dice.randint(self.fewest_inputs, 4)
        others = self.dice.sample(self.signals[-12:-1], count - 1 - len(fresh))
        return self.table(self.signals[-1], *fresh, *others, *["1'b0"] * (4 - count))

    def add_inputs(self, pins):
        self.strobes = [self.port("input"), self.port("input"), "", ""]
        while len(self.ports) < pins:
            self.unread.append(self.input())
        self.signals = [self.unread.pop() for _ in range(4)]

    def add_logic(self, cells, widest_set):
        dice, made, luts_a_register = self.dice, 0, self.dice.choice([0, 0.5, 2])
        while made < cells:
            enable, reset = (self.logic() if dice.random() < share else "" for share in (0.8, 0.3))
            clock, is_falling, size = (
                dice.choice(self.clocks),
                dice.random() < 0.1,
                dice.randint(1, widest_set),
            )
            for _ in range(size):
                self.signals.append(self.register(self.logic(), clock, is_falling, enable, reset))
            for _ in range(spare_luts := round(size * luts_a_register)):
                self.signals.append(self.logic())
            made += size + spare_luts + bool(enable) + bool(reset)

    def add_outputs(self, pins):
        self.output(self.signals[-1])
        while len(self.ports) < pins:
            self.output(self.dice.choice(self.signals[4:][-60:]))


class _Ice40(_Design):
    family = "ice40"

    def __init__(self, dice, part):
        super().__init__(dice)
        self.part = part

    def add_clocks(self):
        dice, made = self.dice, self.wire()
        self.clocks.append(self.port("input"))
        kind = dice.choice(["pad", "none"] + ["CORE", "PAD", "2F_CORE"] * ("VQ" not in self.part))
        if kind == "pad":
            pad = self.port("input")
            self.cell(
                "SB_GB_IO", ".PIN_TYPE(6'b000001)", PACKAGE_PIN=pad, GLOBAL_BUFFER_OUTPUT=made
            )
        elif kind != "none":
            pins = {"PACKAGEPIN" if kind == "PAD" else "REFERENCECLK": self.port("input")}
            pins["PLLOUTGLOBALB" if "2F" in kind else "PLLOUTGLOBAL"] = made
            self.cell(f"SB_PLL40_{kind}", _PLL, RESETB="1'b1", BYPASS="1'b0", **pins)
        self.clocks += [made] * (kind != "none")

    def table(self, *inputs):
        output, pins = self.wire(), dict(zip(("I0", "I1", "I2", "I3"), inputs, strict=True))
        self.cell("SB_LUT4", f".LUT_INIT(16'd{self.dice.randrange(1, 65535)})", O=output, **pins)
        return output

    def register(self, data, clock, is_falling, enable, reset):
        output, kind = (
            self.wire(),
            f"SB_DFF{'N' * is_falling}{'E' * bool(enable)}{'SR' * bool(reset)}",
        )
        self.cell(kind, C=clock, D=data, E=enable, R=reset, Q=output)
        return output

    def input(self):
        dice, pad, inside = self.dice, self.port("input"), self.wire()
        kind = dice.choices(["plain", "stored", "differential"], [12, 7, 1])[0]
        if kind == "stored":
            controls = {
                "INPUT_CLK": dice.choice(self.clocks),
                "CLOCK_ENABLE": dice.choice(self.strobes),
            }
            self.cell("SB_IO", ".PIN_TYPE(6'b000000)", PACKAGE_PIN=pad, D_IN_0=inside, **controls)
        elif kind == "differential":
            settings = '.PIN_TYPE(6\'b000001), .IO_STANDARD("SB_LVDS_INPUT")'
            self.cell("SB_IO", settings, PACKAGE_PIN=pad, D_IN_0=inside)
        return pad if kind == "plain" else inside

    def output(self, signal):
        dice, pad = self.dice, self.port("output")
        mode = dice.choice(["", "", "010101", "010001", "101001"])
        pins = {"OUTPUT_CLK": dice.choice(self.clocks), "CLOCK_ENABLE": dice.choice(self.strobes)}
        if mode == "101001":
            pins = {"OUTPUT_ENABLE": self.strobes[0]}
        if mode:
            self.cell("SB_IO", f".PIN_TYPE(6'b{mode})", PACKAGE_PIN=pad, D_OUT_0=signal, **pins)
        else:
            self.lines.append(f"assign {pad} = {signal};")

    def add_outputs(self, pins):
        if "UP5K" in self.part and self.dice.random() < 0.5:
            lamps = {f"RGB{n}": self.port("output") for n in range(3)}
            levels = {f"RGB{n}PWM": self.recent() for n in range(3)}
            self.cell("SB_RGBA_DRV", CURREN="1'b1", RGBLEDEN="1'b1", **lamps, **levels)
        super().add_outputs(pins)


class _Ecp5(_Design):
    family = "ecp5"

    def add_clocks(self):
        self.clocks += [self.port("input"), self.wire()]
        settings = '.CLKOP_DIV(12), .CLKFB_DIV(2), .FEEDBK_PATH("CLKOP")'
        self.cell(
            "EHXPLLL", settings, CLKI=self.port("input"), CLKOP=self.clocks[1], CLKFB=self.clocks[1]
        )

    def table(self, *inputs):
        output, pins = self.wire(), dict(zip("ABCD", inputs, strict=True))
        self.cell("LUT4", f".INIT(16'd{self.dice.randrange(1, 65535)})", Z=output, **pins)
        return output

    def register(self, data, clock, is_falling, enable, reset):
        output = self.wire()
        settings = (
            f""".CLKMUX("{"INV" if is_falling else "CLK"}"), .CEMUX("{"CE" if enable else "1"}")"""
        )
        self.cell(
            "TRELLIS_FF", settings, CLK=clock, DI=data, CE=enable, LSR=reset or "1'b0", Q=output
        )
        return output

    def input(self):
        dice, pad, inside = self.dice, self.port("input"), self.wire()
        kind = dice.choices(["plain", "double rate", "differential"], [12, 6, 1])[0]
        if kind == "double rate":
            self.cell("IDDRX1F", D=pad, SCLK=dice.choice(self.clocks), RST="1'b0", Q0=inside)
        elif kind == "differential":
            self.lines.append('(* IO_TYPE = "LVDS" *)')
            self.cell("TRELLIS_IO", '.DIR("INPUT")', B=pad, O=inside)
        return pad if kind == "plain" else inside

    def output(self, signal):
        dice, pad = self.dice, self.port("output")
        kind = dice.choices(["plain", "double rate", "1.8 V"], [12, 6, 1])[0]
        if kind == "double rate":
            clock = dice.choice(self.clocks)
            self.cell("ODDRX1F", D0=signal, D1=self.recent(), SCLK=clock, RST="1'b0", Q=pad)
        elif kind == "1.8 V":
            self.lines.append('(* IO_TYPE = "LVCMOS18" *)')
            self.cell("TRELLIS_IO", '.DIR("OUTPUT")', B=pad, I=signal)
        else:
            self.lines.append(f"assign {pad} = {signal};")
