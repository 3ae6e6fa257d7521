"""The frequencies that iCE40 PLLs and oscillators make, by Lattice's PLL usage guide."""

from formats.model.family import Rate
from formats.model.netlist import Instance
from formats.model.primitive_family import number_of

_FAST_MHZ, _SLOW_MHZ = 48.0, 0.01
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
