"""The frequencies that 7-series clock cells make, by AMD's clocking guide (UG472)."""

import re

from formats.model.family import Rate
from formats.model.netlist import Instance
from formats.model.primitive_family import matches, number_of, real_of


def rate_of(cell: Instance, pin: str) -> Rate | None:
    if matches(r"BUF(G|H|IO|MR)(CE)?|IBUFG?(DS)?", cell.kind):
        return Rate(1, "I")
    if cell.kind == "BUFR":
        divisor = cell.parameters.get("BUFR_DIVIDE", "BYPASS").strip()
        return Rate(1 / int(divisor) if divisor.isdecimal() else 1, "I")
    output = re.fullmatch(r"(CLKOUT\d)B?", pin)
    if not output or not matches(r"(MMCM|PLL)E2_\w+", cell.kind):
        return None
    multiple = real_of(cell, "CLKFBOUT_MULT_F", real_of(cell, "CLKFBOUT_MULT", 5))
    share = real_of(cell, f"{output[1]}_DIVIDE_F", real_of(cell, f"{output[1]}_DIVIDE", 1))
    period = real_of(cell, "CLKIN1_PERIOD", 0)
    factor = multiple / number_of(cell, "DIVCLK_DIVIDE", 1) / share
    return Rate(factor, "CLKIN1", 1000 / period if period else None)
