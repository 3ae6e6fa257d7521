"""The delays that nextpnr leaves out on iCE40, from Project IceStorm's timing database."""

from collections.abc import Iterator, Sequence
from functools import cache

from formats.model.routing import (
    PAD_IN,
    PAD_OUT,
    Dummies,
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

_SPEEDS = {
    "": Speed("", PadDelays((3.9, 4.6), (0.9, 1.2), (1.5, 2.5)), fast_share=0.80),
    "LP": Speed("LP", PadDelays((4.1, 5.7), (0.9, 1.6), (1.6, 3.5)), fast_share=0.63),
    "UP": Speed("UP", PadDelays((2.6, 3.1), (0.7, 1.1), (1.6, 5.0)), fast_share=0.37),
}
# By speed. nextpnr gives 0.1 ns for each of these.
_RESET_SETUP = {"": 0.21, "LP": 0.31, "UP": 0.53}
_RAM_SETUP, _RAM_HOLD = {"": 0.28, "LP": 0.42, "UP": 0.52}, {"": 0.09, "LP": 0.14, "UP": 0.16}
# From the package pin to a pad's register, and back.
_PAD_SETUP, _PAD_LAUNCH = (
    {"": 2.24, "LP": 3.38, "UP": 4.78},
    {"": (2.3, 2.5), "LP": (2.4, 2.7), "UP": (2.8, 3.9)},
)
# The DSP block: through its multiplier or its adder, into a register after each, and out of one.
_PRODUCT, _SUM, _PRODUCT_SETUP, _SUM_SETUP, _PIN_SETUP, _DSP_LAUNCH = (
    9.05,
    5.27,
    6.51,
    2.77,
    0.46,
    2.12,
)
_LEAST = 0.5  # through any part of it, for hold
_ADDER, _ACCUMULATOR = 0, 1  # values of an OUTPUT_SELECT; the others take a product


def _rules(cell: RoutedCell, speed: Speed) -> Sequence[TimingRule]:
    match cell.kind:
        case "ICESTORM_LC":
            return list(_logic_cell_rules(cell, speed))
        case "ICESTORM_RAM":
            times = (_RAM_SETUP[speed.name], _RAM_HOLD[speed.name])
            return [
                Dummies("(?!RDATA|.CLK$).*"),
                Sampled(r"RADDR.*|RE|RCLKE", "RCLK", *times, bool(cell.number("NEG_CLK_R"))),
                Sampled(r"W(?!CLK$).*|MASK.*", "WCLK", *times, bool(cell.number("NEG_CLK_W"))),
            ]
        case "ICESTORM_SPRAM":
            return [
                Dummies("(?!CLOCK$).*"),
                Sampled("(?!CLOCK$|POWEROFF).*", "CLOCK", 0.70, 0.27),
                Launched("DATAOUT.*", "CLOCK", 1.82, 1.83),
                Untimed("POWEROFF", "a RAM's power switch has no clock"),
            ]
        case "ICESTORM_DSP":
            return [Dummies(".*"), *_dsp_rules(cell)]
        case "SB_IO":
            return list(_pad_rules(cell, speed))
        case "SB_GB" if not cell.reads:
            return [Untimed(".*", "a pad or a PLL drives this global network directly")]
        case "ICESTORM_PLL" | "ICESTORM_HFOSC" | "ICESTORM_LFOSC":
            return [
                Untimed(".*", "the controls and the status of a PLL or an oscillator have no clock")
            ]
        case "SB_RGBA_DRV" | "SB_WARMBOOT":
            return [Untimed(".*", f"{cell.kind} has no clock")]
        case "SB_I2C" | "SB_SPI" | "SB_LEDDA_IP":
            return [Dummies(".*")]
    return []


def _logic_cell_rules(cell: RoutedCell, speed: Speed) -> Iterator[TimingRule]:
    if cell.number("DFF_ENABLE"):
        yield Dummies("SR")
        yield Sampled("SR", "CLK", _RESET_SETUP[speed.name], 0, bool(cell.number("NEG_CLK")))
    if idle := _idle_inputs(cell.number("LUT_INIT")):
        yield Untimed(idle, "its LUT does not depend on it")
    if not (cell.number("CARRY_ENABLE") and "COUT" in cell.drives):
        yield Untimed("CIN", "its cell gives no carry")


@cache
def _idle_inputs(rows: int) -> str:
    def is_idle(pin: int) -> bool:
        return all(rows >> row & 1 == rows >> (row ^ 1 << pin) & 1 for row in range(16))

    return "|".join(f"I{pin}" for pin in range(4) if is_idle(pin))


def _pad_rules(cell: RoutedCell, speed: Speed) -> Iterator[TimingRule]:
    mode, is_falling = cell.number("PIN_TYPE"), bool(cell.number("NEG_TRIGGER"))
    launch = _PAD_LAUNCH[speed.name]
    yield Through("LATCH_INPUT_VALUE", "D_IN_0", 0.2, 0.8)
    if mode & 0b1:
        yield Through(PAD_IN, "D_IN_0", *speed.pads.input)
    else:
        yield Sampled(PAD_IN, "INPUT_CLK", _PAD_SETUP[speed.name], 0, is_falling)
    if mode & 0b1100 == 0b1000:
        yield Through("D_OUT_0", PAD_OUT, *speed.pads.output)
    else:
        yield Launched(PAD_OUT, "OUTPUT_CLK", *launch, is_falling)
    if mode >> 4 == 0b10:
        yield Through("OUTPUT_ENABLE", PAD_OUT, *speed.pads.output)
    yield Untimed("(?!D_IN).*", "the pad's mode does not use this pin")


def _dsp_rules(cell: RoutedCell) -> Iterator[TimingRule]:
    """The database has a few whole modes. Any other is taken as the sum of its parts."""
    is_falling = bool(cell.number("NEG_TRIGGER"))
    first_stage = ("TOP_8x8_MULT_REG", "BOT_8x8_MULT_REG", "PIPELINE_16x16_MULT_REG1")
    is_staged = all(map(cell.number, first_stage)) or (
        cell.number("PIPELINE_16x16_MULT_REG2") and not cell.number("MODE_8x8")
    )
    selects = {cell.number(f"{half}OUTPUT_SELECT") for half in ("TOP", "BOT")}
    adds = _SUM * (_ADDER in selects)
    is_stored = selects == {_ACCUMULATOR}
    # The delay from each group of inputs to the outputs, or None if a register lies between.
    onward = {
        "A_.*": None if is_staged or is_stored else _PRODUCT + adds,
        "B_.*": None if is_staged or is_stored else _PRODUCT + adds,
        "C_.*": adds or None,
        "D_.*": adds or None,
        "ADDSUB.*|OLOAD.*|CI|ACCUMCI|SIGNEXTIN": adds or None,
    }
    yield Sampled("CE|.*HOLD.*|.RST.*", "CLK", _PIN_SETUP, 0, is_falling)
    launch = _DSP_LAUNCH + adds
    for pins, delay in onward.items():
        is_registered = cell.number(f"{pins[0]}_REG") and pins[1] == "_"
        if is_registered:
            launch = max(launch, _DSP_LAUNCH + (delay or 0))
        elif delay:
            yield Through(pins, "O_.*", _LEAST, delay)
        inner = _PRODUCT_SETUP if pins[0] in "AB" and pins[1] == "_" else _SUM_SETUP
        if is_registered or not delay or _ACCUMULATOR in selects:
            yield Sampled(pins, "CLK", _PIN_SETUP if is_registered else inner, 0, is_falling)
        if not is_registered:
            yield Through(pins, "CO|ACCUMCO|SIGNEXTOUT", _LEAST, _PRODUCT + _SUM)
    yield Launched("O_.*", "CLK", _LEAST, launch, is_falling)
    yield Launched(
        "CO|ACCUMCO|SIGNEXTOUT", "CLK", _LEAST, _DSP_LAUNCH + _PRODUCT + _SUM, is_falling
    )


ROUTED_TIMING = RoutedTiming(
    _SPEEDS, _rules, "ICESTORM_(LC|DSP)|SB_GB", "ICESTORM_RAM", "SR", "SB_GB"
)
