"""The frequencies that ECP5 clock cells make, as nextpnr derives them."""

from collections.abc import Iterator
from itertools import product

from formats.model.clocking import Pll
from formats.model.family import Rate
from formats.model.netlist import ONE, ZERO, Instance
from formats.model.primitive_family import number_of

_OSCILLATOR_MHZ = 310.0
# In MHz, as Trellis's ecppll has them: the reference, the phase detector, the VCO and the output.
_INPUT, _DETECTOR, _VCO, _OUTPUT = (8, 400), (3.125, 400), (400, 800), (10, 400)
_LOOP_FILTER = {
    "ICP_CURRENT": "12",
    "LPF_RESISTOR": "8",
    "MFG_ENABLE_FILTEROPAMP": "1 ",  # Yosys's JSON ends a string with a blank if it looks binary
    "MFG_GMCREF_SEL": "2",
}
_TIES = {
    **dict.fromkeys(("ENCLKOP", "PHASESEL0", "PHASESEL1", "PLLWAKESYNC", "RST", "STDBY"), (ZERO,)),
    **dict.fromkeys(("PHASEDIR", "PHASELOADREG", "PHASESTEP"), (ONE,)),
}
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


def plls(reference_mhz: float) -> Iterator[Pll]:
    """A faster phase detector gives less jitter, so those settings come first."""
    for dividing, multiplying in product(range(1, 129), range(1, 81)):
        detector = reference_mhz / dividing
        mhz = detector * multiplying
        below_vco = round(sum(_VCO) / 2 / mhz)
        rates = (reference_mhz, detector, mhz * below_vco, mhz)
        limits = zip(rates, (_INPUT, _DETECTOR, _VCO, _OUTPUT), strict=True)
        if not all(least <= rate <= most for rate, (least, most) in limits):
            continue
        numbers = {
            "CLKFB_DIV": multiplying,
            "CLKI_DIV": dividing,
            "CLKOP_CPHASE": below_vco - 1,
            "CLKOP_DIV": below_vco,
        }
        parameters = {name: f"{number:032b}" for name, number in numbers.items()}
        parameters |= {"CLKOP_ENABLE": "ENABLED", "FEEDBK_PATH": "CLKOP"}
        yield Pll(mhz, "EHXPLLL", parameters, _TIES, "CLKI", "CLKOP", "LOCK", "CLKFB", _LOOP_FILTER)
