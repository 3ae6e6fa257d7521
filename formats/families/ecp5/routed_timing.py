"""The delays that nextpnr leaves out on ECP5, from Project Trellis's database, at speed grade 6."""

from collections.abc import Sequence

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

# The pads are LVCMOS33's. The database has a least delay of its own for every arc.
_SPEEDS = {"": Speed("", PadDelays((2.0, 2.7), (1.0, 1.15), (1.0, 1.15)), fast_share=1.0)}
_THREE_STATE = (2.2, 3.03)
_LOWER_VOLTAGES = {  # in, out, and from the three-state control
    "LVCMOS25": ((0.88, 1.01), (1.91, 1.96), (1.83, 2.17)),
    "LVCMOS18": ((1.31, 1.47), (1.59, 1.86), (1.84, 2.17)),
    "LVCMOS15": ((1.70, 1.77), (1.54, 1.83), (1.64, 2.06)),
    "LVCMOS12": ((0.68, 0.77), (1.54, 1.79), (1.65, 2.19)),
}
_CLOCK_BLOCKS = (
    "EHXPLLL",
    "OSCG",
    "CLKDIVF",
    "DCSC",
    "ECLKSYNCB",
    "ECLKBRIDGECS",
    "DDRDLL",
    "DLLDELD",
)


def _rules(cell: RoutedCell, speed: Speed) -> Sequence[TimingRule]:
    match cell.kind:
        case "TRELLIS_COMB" if cell.text("MODE") == "DPRAM":
            return [Launched("F", "WCK", 0.9, 0.93, cell.text("WCKMUX") == "INV")]
        case "TRELLIS_IO":
            usual = (speed.pads.input, speed.pads.output, _THREE_STATE)
            sense, drive, release = _LOWER_VOLTAGES.get(cell.attributes.get("IO_TYPE", ""), usual)
            return [
                Through(PAD_IN, "O", *sense),
                Through("I|IOLDO", PAD_OUT, *drive),
                Through("T|IOLTO", PAD_OUT, *release),
            ]
        case "IOLOGIC" | "SIOLOGIC":  # the worst of its modes; nextpnr gives constants
            return [
                Dummies(".*"),
                Sampled("PADDI|DI", "CLK", 0.45),
                Sampled("T[XS]DATA.|LSR|CE|SLIP", "CLK", 0.21),
                Launched("RXDATA.|INFF", "CLK", 0.35, 0.48),
                Launched("IOL[DT]OD?", "CLK", 0.98, 1.31),
                Through("PADDI", "INDD", 0.0, 3.2),  # 127 steps of a delay line
                Untimed(
                    "ECLK|DQS.*|..PNTR.", "an edge clock's phase is the geared pad's own affair"
                ),
                Untimed("LOADN|MOVE|DIRECTION|CFLAG", "the controls of a delay line have no clock"),
            ]
        case "DCCA":
            return [Through("CE", "CLKO", 0.0, 0.0)]
        case "GSR" | "USRMCLK":
            return [Untimed(".*", f"{cell.kind} acts without a clock")]
        case kind if kind in _CLOCK_BLOCKS:
            return [Untimed(".*", "the controls and the status of a clock's block have no clock")]
    return []


ROUTED_TIMING = RoutedTiming(
    _SPEEDS, _rules, "TRELLIS_(COMB|RAMW)|MULT18X18D|DCCA|GND|VCC", "TRELLIS_COMB|DP16KD", "LSR"
)
