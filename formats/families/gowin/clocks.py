"""The frequencies that Gowin's clock cells make, by the formulas of Apicula's `gowin_pll`."""

from formats.model.family import Rate
from formats.model.netlist import Instance
from formats.model.primitive_family import number_of, real_of

_OSCILLATOR_MHZ = 250.0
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
