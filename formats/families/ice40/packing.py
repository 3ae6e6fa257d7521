"""What iCE40 cells do, before and after nextpnr has packed them."""

import re

from formats.model.circuitry import (
    Block,
    Circuitry,
    Gate,
    NewNet,
    Packing,
    buffer,
    rebuilt_block,
    whole_block,
    with_pins_renamed,
)
from formats.model.netlist import ONE, ZERO
from formats.model.routing import PAD_IN, PAD_OUT, RoutedCell

_MAJORITY = 0b11101000
# Each kind as we write it, and as nextpnr does.
_KINDS = {
    r"SB_RAM40_4K\w*": "ICESTORM_RAM",
    "SB_SPRAM256KA": "ICESTORM_SPRAM",
    "SB_MAC16": "ICESTORM_DSP",
    r"SB_PLL40\w*": "ICESTORM_PLL",
    "SB_HFOSC": "ICESTORM_HFOSC",
    "SB_LFOSC": "ICESTORM_LFOSC",
    "SB_IO|SB_GB_IO": "SB_IO",
    "SB_WARMBOOT": "SB_WARMBOOT",
}
_PINS = {
    **{"RCLKN": "RCLK", "WCLKN": "WCLK", "CLKHF_FABRIC": "CLKHF", "CLKLF_FABRIC": "CLKLF"},
    **{"PLLOUTCORE": "PLLOUT_A", "PLLOUTCOREA": "PLLOUT_A", "PLLOUTCOREB": "PLLOUT_B"},
    **{"PLLOUTGLOBAL": "pllout_a", "PLLOUTGLOBALA": "pllout_a", "PLLOUTGLOBALB": "pllout_b"},
}
# A global buffer that a block feeds with no wire is named after the block and one of these.
_FED_BUFFERS = {
    **{"io": "GLOBAL_BUFFER_OUTPUT", "hfosc": "CLKHF", "lfosc": "CLKLF"},
    **{"pllout_a": "pllout_a", "pllout_b": "pllout_b"},
}
_FEEDBACK_PATHS = {"DELAY": 0, "SIMPLE": 1, "PHASE_AND_DELAY": 2, "EXTERNAL": 6}
_PLL_OUTPUTS = ("GENCLK", "GENCLK_HALF", "SHIFTREG_90deg", "SHIFTREG_0deg")
_FLAGS = ("NEG_CLK", "ASYNC_SR", "SET_NORESET")


def _decode(cell: RoutedCell, new_net: NewNet) -> Circuitry:
    if cell.kind == "SB_LUT4":
        yield _lut(cell, cell.output("O"))
    elif cell.kind == "SB_CARRY":
        yield Gate(cell.output("CO"), cell.inputs("I0", "I1", "CI"), _MAJORITY)
    elif parts := re.fullmatch("SB_DFF(N?)E?(S?)([RS]?)", cell.kind):
        reset = parts[3] or parts[2]
        flags = (bool(parts[1]), bool(reset and not (parts[2] and parts[3])), reset == "S")
        yield _flip_flop(cell, flags, ("C", "E", reset), cell.inputs("D")[0], cell.output("Q"))
    elif cell.kind == "ICESTORM_LC":
        yield from _logic_cell(cell, new_net)
    elif cell.kind == "SB_GB":
        yield _global_buffer(cell)
    else:
        yield _block(cell)


def _lut(cell: RoutedCell, output: int) -> Gate:
    return Gate(output, cell.inputs("I0", "I1", "I2", "I3"), cell.number("LUT_INIT"))


def _flip_flop(
    cell: RoutedCell, flags: tuple[int, ...], pins: tuple[str, str, str], data: int, output: int
) -> Block:
    clock, enable, reset = pins
    reads = {"D": data, "C": cell.inputs(clock)[0], "E": cell.reads.get(enable, ONE)}
    reads["reset"] = cell.reads.get(reset, ZERO)
    settings = dict(zip(_FLAGS, map(int, flags), strict=True))
    return Block("", "flip-flop", settings, reads, {"Q": output})


def _logic_cell(cell: RoutedCell, new_net: NewNet) -> Circuitry:
    value = new_net()
    yield _lut(cell, value)
    yield buffer(cell.output("LO"), value)
    if cell.number("DFF_ENABLE"):
        flags = tuple(map(cell.number, _FLAGS))
        yield _flip_flop(cell, flags, ("CLK", "CEN", "SR"), value, cell.output("O"))
    else:
        yield buffer(cell.output("O"), value)
    if cell.number("CARRY_ENABLE"):
        level = ONE if cell.number("CIN_SET") else ZERO
        carry = level if cell.number("CIN_CONST") else cell.inputs("CIN")[0]
        yield Gate(cell.output("COUT"), (*cell.inputs("I1", "I2"), carry), _MAJORITY)


def _global_buffer(cell: RoutedCell) -> Gate | Block:
    output = cell.output("GLOBAL_BUFFER_OUTPUT")
    fed = re.fullmatch(rf"\$gbuf_(.*)_({'|'.join(_FED_BUFFERS)})", cell.name)
    if fed and not cell.reads:
        return Block(fed[1], "", {}, {}, {_FED_BUFFERS[fed[2]]: output})
    return buffer(output, *cell.inputs("USER_SIGNAL_TO_GLOBAL_BUFFER"))


def _block(cell: RoutedCell) -> Block:
    block = with_pins_renamed(whole_block(cell), lambda pin: _pin_name(cell, pin))
    if cell.kind.startswith("ICESTORM_"):
        return block._replace(name=re.sub("_(RAM|DSP|PLL|OSC)$", "", cell.name))
    for written, packed in _KINDS.items():
        if re.fullmatch(written, cell.kind):
            return block._replace(kind=packed, settings=_packed_settings(block, packed))
    return rebuilt_block(cell)


def _pin_name(cell: RoutedCell, pin: str) -> str:
    if "PLL" in cell.kind and pin in (PAD_IN, PAD_OUT, "PACKAGEPIN"):
        return ""  # the PLL is placed at its pad, with no wire between them
    return _PINS.get(pin, re.sub(r"\[(\d+)\]", r"_\1", pin))


def _packed_settings(block: Block, packed: str) -> dict[str, str | int]:
    settings = dict(block.settings)
    if packed == "ICESTORM_RAM":
        return settings | {f"NEG_CLK_{port}": int(f"N{port}" in block.kind) for port in "RW"}
    if packed == "ICESTORM_PLL":
        for name, value in block.settings.items():
            if name == "FEEDBACK_PATH":
                settings[name] = _FEEDBACK_PATHS.get(str(value), value)
            elif name.startswith("PLLOUT_SELECT") and value in _PLL_OUTPUTS:
                output = "B" if name.endswith("PORTB") else "A"
                settings[f"PLLOUT_SELECT_{output}"] = _PLL_OUTPUTS.index(str(value))
            elif name.startswith("DELAY_ADJUSTMENT_MODE_") and value == "DYNAMIC":
                settings[name.replace("DELAY_ADJUSTMENT_MODE", "FDA")] = 0b1111
    return settings


def _idle(block: Block, pin: str) -> int:
    return ONE if pin in ("CE", "RCLKE", "WCLKE", "CLOCK_ENABLE") else ZERO


PACKING = Packing(_decode, ZERO, _idle)
