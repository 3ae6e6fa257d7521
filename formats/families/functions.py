"""What the families' LUTs and selectors compute, as Yosys's models of them have it.

A kind that is not here is taken as a block whose working is unknown, which is always safe.
"""

import re
from functools import cache

from formats.model.netlist import FLOATING, ZERO, Gate, Instance
from formats.model.truth_table import all_ones, cubes_of

_LUT = re.compile(r"(?:SB_)?LUT(\d)")
_CONTENTS = ("LUT_INIT", "INIT")
_SELECTORS = {  # the input that is chosen by 0, the one that is chosen by 1, and the select
    "PFUMX": ("BLUT", "ALUT", "C0"),
    "L6MUX21": ("D0", "D1", "SD"),
    **dict.fromkeys(("MUXF7", "MUXF8"), ("I0", "I1", "S")),
}
_SELECT = ("1-0", "-11")
_MAJORITY = ("11-", "1-1", "-11")


def is_lut(cell: Instance) -> bool:
    return _LUT.fullmatch(cell.kind) is not None


def gate_of(cell: Instance) -> Gate | None:
    """The function of a LUT, an inverter or a selector. None for any other cell."""
    if not _is_logic(cell.kind) or len(outputs := cell.outputs) != 1:
        return None
    (output,) = outputs
    if cell.kind == "INV" and cell.inputs:
        return Gate(_nets_at(cell, *cell.reads), output, ("0",))
    if cell.kind in _SELECTORS:
        return Gate(_nets_at(cell, *_SELECTORS[cell.kind]), output, _SELECT)
    if (pins := _lut_pins(cell)) is None:
        return None
    rows = cell.parameters[_contents_of(cell)]
    return Gate(_nets_at(cell, *pins), output, _cubes_in(rows, len(pins)))


@cache
def _is_logic(kind: str) -> bool:
    return kind == "INV" or kind in _SELECTORS or _LUT.fullmatch(kind) is not None


@cache
def _cubes_in(rows: str, width: int) -> tuple[str, ...]:
    return cubes_of(int(rows, 2) & all_ones(width), width)


def with_function(cell: Instance, gate: Gate) -> Instance:
    """A LUT with the gate's inputs and rows. The gate has as many inputs as the LUT."""
    pins = _lut_pins(cell)
    assert pins is not None
    rows = {_contents_of(cell): f"{gate.table():0{1 << len(pins)}b}"}
    reads = {pin: (net,) for pin, net in zip(pins, gate.inputs, strict=True)}
    return cell._replace(parameters={**cell.parameters, **rows}, reads=reads)


def carry_gates(cell: Instance) -> list[Gate]:
    """The functions of an iCE40 carry, alone or as Yosys wraps it with its LUT.

    Other families' carries keep their names through mapping, so they need none.
    """
    if cell.kind == "SB_CARRY" and "CO" in cell.drives:
        return [Gate(_nets_at(cell, "I0", "I1", "CI"), cell.drives["CO"][0], _MAJORITY)]
    if cell.kind != "$__ICE40_CARRY_WRAPPER" or not {"CO", "O"} <= cell.drives.keys():
        return []
    last = "CI" if "1" in cell.parameters["I3_IS_CI"] else "I3"
    rows = int(cell.parameters["LUT"].replace("x", "0"), 2) & all_ones(4)
    return [
        Gate(_nets_at(cell, "A", "B", "CI"), cell.drives["CO"][0], _MAJORITY),
        Gate.from_table(_nets_at(cell, "I0", "A", "B", last), cell.drives["O"][0], rows),
    ]


def _contents_of(cell: Instance) -> str:
    for name in _CONTENTS:
        if name in cell.parameters:
            return name
    return ""


def _lut_pins(cell: Instance) -> tuple[str, ...] | None:
    """A LUT's inputs, from the one that gives the lowest bit of a row's number."""
    rows = cell.parameters.get(_contents_of(cell), "")
    return _pins_of(cell.kind, "Z" in cell.drives) if rows and not rows.strip("01") else None


@cache
def _pins_of(kind: str, is_lettered: bool) -> tuple[str, ...] | None:
    if not (lut := _LUT.fullmatch(kind)):
        return None
    return tuple("ABCDEFGHI"[n] if is_lettered else f"I{n}" for n in range(int(lut[1])))


def _nets_at(cell: Instance, *pins: str) -> tuple[int, ...]:
    nets = [cell.reads.get(pin, (ZERO,))[0] for pin in pins]
    if FLOATING in nets:
        nets = [ZERO if net == FLOATING else net for net in nets]
    return tuple(nets)
