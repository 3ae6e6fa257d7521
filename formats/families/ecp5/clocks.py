"""The frequencies that ECP5 clock cells make, as nextpnr derives them."""

from formats.model.family import Rate
from formats.model.netlist import Instance
from formats.model.primitive_family import number_of

_OSCILLATOR_MHZ = 310.0
_PASSED_ON = {"DCCA": "CLKI", "ECLKSYNCB": "ECLKI", "TRELLIS_IO": "B"}
_MULTIPLEXERS = {"CLKOP": "A", "CLKOS": "B", "CLKOS2": "C", "CLKOS3": "D"}


def rate_of(cell: Instance, pin: str) -> Rate | None:
    if cell.kind in _PASSED_ON:
        return Rate(1, _PASSED_ON[cell.kind])
    if cell.kind == "OSCG":
        return Rate(_OSCILLATOR_MHZ / number_of(cell, "DIV", 128))
    if cell.kind == "CLKDIVF":
        return Rate(1 / (3.5 if cell.parameters.get("DIV") == "3.5" else 2), "CLKI")
    return _pll_rate(cell, pin) if cell.kind == "EHXPLLL" and pin in _MULTIPLEXERS else None


def _pll_rate(cell: Instance, pin: str) -> Rate | None:
    feedback = cell.parameters.get("FEEDBK_PATH", "CLKOP").replace("INT_", "CLK")
    if feedback not in _MULTIPLEXERS:
        return None
    factor = 1.0
    if cell.parameters.get(f"OUTDIVIDER_MUX{_MULTIPLEXERS[pin]}") != "REFCLK":
        oscillator = number_of(cell, "CLKFB_DIV", 1) * number_of(cell, f"{feedback}_DIV", 8)
        factor = oscillator / number_of(cell, "CLKI_DIV", 1) / number_of(cell, f"{pin}_DIV", 8)
    stated = cell.attributes.get("FREQUENCY_PIN_CLKI", "").strip()
    mhz = float(stated) if stated.replace(".", "", 1).isdecimal() else None
    # Lattice's tools write no shift as a coarse phase of one less than the divider.
    phase = (number_of(cell, f"{pin}_CPHASE", 0), number_of(cell, f"{pin}_FPHASE", 0))
    is_fixed = cell.parameters.get("DPHASE_SOURCE", "DISABLED").strip() == "DISABLED"
    return Rate(
        factor, "CLKI", mhz, is_fixed and phase == (number_of(cell, f"{pin}_DIV", 8) - 1, 0)
    )
