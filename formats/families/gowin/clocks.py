"""The frequencies that Gowin's clock cells make, by the formulas of Apicula's `gowin_pll`."""

from collections.abc import Iterator
from itertools import product

from formats.model.clocking import Pll
from formats.model.family import Rate
from formats.model.netlist import ZERO, Instance
from formats.model.primitive_family import number_of, real_of

_OSCILLATOR_MHZ = 250.0
# In MHz, what every part and grade of `gowin_pll` allows: the phase detector, VCO and output.
_DETECTOR, _VCO, _OUTPUT = (3, 320), (500, 640), (4, 360)
_VCO_DIVIDERS = (2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128)
_IDLE_PINS = {
    **dict.fromkeys(("CLKFB", "RESET", "RESET_P"), 1),
    **dict.fromkeys(("FBDSEL", "IDSEL", "ODSEL"), 6),
    **dict.fromkeys(("DUTYDA", "FDLY", "PSDA"), 4),
}
_PASSED_ON = {"BUFG": "I", "IBUF": "I", "DQCE": "CLKIN"}


def rate_of(cell: Instance, pin: str) -> Rate | None:
    if cell.kind in _PASSED_ON:
        return Rate(1, _PASSED_ON[cell.kind])
    if cell.kind == "OSC":
        return Rate(_OSCILLATOR_MHZ / number_of(cell, "FREQ_DIV", 100))
    if cell.kind == "CLKDIV":
        return Rate(1 / real_of(cell, "DIV_MODE", 2), "HCLKIN")
    return _pll_rate(cell, pin) if cell.kind == "rPLL" and pin.startswith("CLKOUT") else None


def _pll_rate(cell: Instance, pin: str) -> Rate:
    factor = (number_of(cell, "FBDIV_SEL", 0) + 1) / (number_of(cell, "IDIV_SEL", 0) + 1)
    factor /= {"CLKOUTD": number_of(cell, "DYN_SDIV_SEL", 2), "CLKOUTD3": 3}.get(pin, 1)
    if cell.parameters.get(f"{pin}_BYPASS", "").strip() == "true":
        factor = 1
    stated = cell.parameters.get("FCLKIN", "").strip()  # a string, even where it looks binary
    mhz = float(stated) if stated.replace(".", "", 1).isdecimal() else None
    is_shifted = pin == "CLKOUTP" or cell.parameters.get(f"{pin}_SRC", "").strip() == "CLKOUTP"
    return Rate(factor, "CLKIN", mhz, not is_shifted)


def plls(reference_mhz: float) -> Iterator[Pll]:
    """A faster phase detector gives less jitter, so those settings come first."""
    ties = {pin: (ZERO,) * width for pin, width in _IDLE_PINS.items()}
    for dividing, multiplying, below_vco in product(range(1, 65), range(1, 65), _VCO_DIVIDERS):
        detector = reference_mhz / dividing
        mhz = detector * multiplying
        limits = zip((detector, mhz * below_vco, mhz), (_DETECTOR, _VCO, _OUTPUT), strict=True)
        if all(least <= rate <= most for rate, (least, most) in limits):
            numbers = {
                "FBDIV_SEL": multiplying - 1,
                "IDIV_SEL": dividing - 1,
                "ODIV_SEL": below_vco,
            }
            parameters = {name: f"{number:032b}" for name, number in numbers.items()}
            parameters["FCLKIN"] = str(float(reference_mhz))
            yield Pll(mhz, "rPLL", parameters, ties, "CLKIN", "CLKOUT", "LOCK")
