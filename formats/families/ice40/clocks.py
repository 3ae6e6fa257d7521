"""The frequencies that iCE40 PLLs and oscillators make, by Lattice's PLL usage guide."""

from bisect import bisect
from collections.abc import Iterator
from itertools import product

from formats.model.clocking import Pll
from formats.model.family import Rate
from formats.model.netlist import ONE, ZERO, Instance
from formats.model.primitive_family import number_of

_FAST_MHZ, _SLOW_MHZ = 48.0, 0.01
# In MHz, as IceStorm's icepll has them: the reference, the phase detector, the VCO and the output.
_INPUT, _DETECTOR, _VCO, _OUTPUT = (10, 133), (10, 133), (533, 1066), (16, 275)
_FILTER_STEPS = (17, 26, 44, 66, 101)  # of the detector, at which FILTER_RANGE rises from 1
_SHIFT_STEPS = {0: 4, 1: 7, 3: 5}  # by SHIFTREG_DIV_MODE


def rate_of(cell: Instance, pin: str) -> Rate | None:
    if pin == "CLKHF":
        return Rate(_FAST_MHZ / 2 ** int(cell.parameters.get("CLKHF_DIV", "0b00"), 2))
    if pin == "CLKLF":
        return Rate(_SLOW_MHZ)
    if pin == "GLOBAL_BUFFER_OUTPUT" and cell.kind == "SB_GB":
        return Rate(1, "USER_SIGNAL_TO_GLOBAL_BUFFER")
    if pin in ("GLOBAL_BUFFER_OUTPUT", "D_IN_0"):
        return Rate(1, "PACKAGE_PIN")
    return _pll_rate(cell, pin) if pin.startswith("PLLOUT") else None


def _pll_rate(cell: Instance, pin: str) -> Rate:
    reference = "PACKAGEPIN" if cell.pads else "REFERENCECLK"
    port = pin.removeprefix("PLLOUTCORE").removeprefix("PLLOUTGLOBAL")
    if cell.kind == "SB_PLL40_2_PAD" and port == "A":
        return Rate(1, reference)
    factor = (number_of(cell, "DIVF", 0) + 1) / (number_of(cell, "DIVR", 0) + 1)
    steps = _SHIFT_STEPS.get(number_of(cell, "SHIFTREG_DIV_MODE", 0), 4)
    feedback = cell.parameters.get("FEEDBACK_PATH", "SIMPLE")
    if feedback == "SIMPLE":
        factor /= 2 ** number_of(cell, "DIVQ", 0)
    elif feedback == "PHASE_AND_DELAY":
        factor *= steps
    chosen = cell.parameters.get(f"PLLOUT_SELECT_PORT{port}" if port else "PLLOUT_SELECT", "GENCLK")
    is_delayed = number_of(cell, "FDA_RELATIVE", 0) or any(
        value.strip() == "DYNAMIC" for value in cell.parameters.values()
    )
    return Rate(
        factor / {"GENCLK": 1, "GENCLK_HALF": 2}.get(chosen, steps),
        reference,
        is_in_phase=chosen.startswith("GENCLK") and not is_delayed,
    )


def plls(reference_mhz: float) -> Iterator[Pll]:
    """A faster phase detector gives less jitter, so those settings come first."""
    for divr, divf, divq in product(range(16), range(128), range(1, 7)):
        detector = reference_mhz / (divr + 1)
        vco = detector * (divf + 1)
        rates = (reference_mhz, detector, vco, vco / 2**divq)
        limits = zip(rates, (_INPUT, _DETECTOR, _VCO, _OUTPUT), strict=True)
        if not all(least <= mhz <= most for mhz, (least, most) in limits):
            continue
        parameters = {
            "DIVF": f"{divf:07b}",
            "DIVQ": f"{divq:03b}",
            "DIVR": f"{divr:04b}",
            "FEEDBACK_PATH": "SIMPLE",
            "FILTER_RANGE": f"{1 + bisect(_FILTER_STEPS, detector):03b}",
        }
        ties = {"BYPASS": (ZERO,), "RESETB": (ONE,)}
        pll = Pll(
            rates[-1], "SB_PLL40_CORE", parameters, ties, "REFERENCECLK", "PLLOUTCORE", "LOCK"
        )
        yield pll
        yield pll._replace(kind="SB_PLL40_PAD", reference="PACKAGEPIN", is_on_pad=True)
