"""The delays that nextpnr leaves out on Gowin, from Project Apicula's database.

They are those of the GW1N-9C at speed C6/I5, which is slower than the GW2A-18C. A slower grade
has them all times one factor, as in the database.
"""

from collections.abc import Sequence

from formats.model.routing import (
    PAD_IN,
    PAD_OUT,
    Launched,
    PadDelays,
    RoutedCell,
    RoutedTiming,
    Sampled,
    Speed,
    Through,
    TimingRule,
    Untimed,
)

# The database has nothing on pads or multipliers, and only a slow corner. These are wide guesses.
_PADS = PadDelays((1.5, 5.0), (0.5, 1.5), (0.5, 1.5))
_SLOWER_BY = {"": 1.0, "C5": 1.25, "ES": 1.44}
_SPEEDS = {
    name: Speed(name, _PADS._replace(global_input=(0.5, 1.5 * factor)), fast_share=0.7)
    for name, factor in _SLOWER_BY.items()
}
_PRODUCT = {"MULT9X9": 8.0, "MULT18X18": 10.0, "MULT36X36": 16.0}
_LUT_INPUTS = {"I0": (0.73, 1.04), "I1": (0.72, 1.10), "I2": (0.56, 0.83), "I3": (0.37, 0.63)}
_RAM_SETUP, _RAM_HOLD, _RAM_LAUNCH = 0.35, 0.16, 3.46


def _rules(cell: RoutedCell, speed: Speed) -> Sequence[TimingRule]:
    return [_slowed(rule, _SLOWER_BY[speed.name]) for rule in _rules_at_c6(cell, speed)]


def _slowed(rule: TimingRule, factor: float) -> TimingRule:
    """The least delays stay, since a chip may be better than its grade."""
    if isinstance(rule, Sampled):
        return rule._replace(setup=rule.setup * factor, hold=rule.hold * factor)
    if isinstance(rule, Through | Launched):
        return rule._replace(most=rule.most * factor)
    return rule


def _rules_at_c6(cell: RoutedCell, speed: Speed) -> Sequence[TimingRule]:
    match cell.kind:
        case "LUT1" | "LUT2" | "LUT3" | "LUT4":
            return [Through(pin, "F", *delays) for pin, delays in _LUT_INPUTS.items()]
        case "ALU":
            return [Through("I2", "SUM|COUT", *_LUT_INPUTS["I2"])]
        case "RAM16SDP4":
            return [Sampled(r"DI.*|CE", "CLK", 0.04, 0.01)]
        case "SP" | "ROM":
            clock = "CLK" if "CLK" in cell.reads else "CLKB"
            twice = Untimed("CLKB", "a wide RAM has its one clock on two pins")
            return [*_ram_port(clock, "(?!CLKB?$).*", "DO.*"), twice]
        case "SDP":
            reading = _ram_port("CLKB", r"(ADB|BLKSELB)\d+|CEB|OCEB?|RESETB|WREB", "DO.*")
            return [*_ram_port("CLKA", r"(ADA|BLKSELA|DI)\d+|CEA|OCEA|RESETA|WREA", ""), *reading]
        case "DP":
            ports = (_ram_port(f"CLK{x}", rf"(?!CLK).*{x}\d*", rf"DO{x}\d+") for x in "AB")
            return [rule for port in ports for rule in port]
        case kind if kind in _PRODUCT:
            return _multiplier(cell)
        case "IBUF" | "OBUF" | "TBUF" | "IOBUF":
            return [
                Through(PAD_IN, "O", *speed.pads.input),
                Through("I|OEN", PAD_OUT, *speed.pads.output),
            ]
        case "IDDR" | "IDDRC" | "ODDR" | "ODDRC":  # taken as two flip-flops and a LUT
            return [Sampled("(?!CLK$).*", "CLK", 0.4), Launched("Q.*", "CLK", 0.4, 1.6)]
        case "BUFG":
            return [Through("I", "O", 0.0, 0.0)]
        case "rPLL" | "OSC" | "CLKDIV" | "GSR" | "BANDGAP":
            return [Untimed(".*", f"the controls and the status of {cell.kind} have no clock")]
    return []


def _ram_port(clock: str, inputs: str, outputs: str) -> list[TimingRule]:
    return [
        Sampled(inputs, clock, _RAM_SETUP, _RAM_HOLD),
        Launched(outputs, clock, 0.83, _RAM_LAUNCH),
    ]


def _multiplier(cell: RoutedCell) -> list[TimingRule]:
    """Wherever its registers are, no part of it takes longer than the whole."""
    delay = _PRODUCT[cell.kind]
    is_stored = any(cell.number(key) for key in cell.parameters if key.endswith("OUT_REG"))
    is_stored |= bool(cell.number("PIPE_REG") or (cell.number("AREG") and cell.number("BREG")))
    return [
        *([] if is_stored else [Through("(?!CLK|CE|RESET).*", ".*", 0.5, delay)]),
        Sampled("(?!CLK).*" if is_stored else "CE.*|RESET.*", "CLK", delay),
        Launched(".*", "CLK", 0.5, delay),
    ]


ROUTED_TIMING = RoutedTiming(
    _SPEEDS,
    _rules,
    r"LUT\d|ALU|MULT\w+|BUFG|GOWIN_(GND|VCC)",
    "RAM16SDP4|S?DP",
    "CLEAR|PRESET",
)
