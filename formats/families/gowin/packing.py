"""What Gowin cells do, before and after nextpnr has packed them."""

import re

from formats.model.circuitry import (
    Block,
    Circuitry,
    Gate,
    NewNet,
    Packing,
    buffer,
    rebuilt_block,
    truth_table,
    whole_block,
    with_pins_renamed,
)
from formats.model.netlist import ONE, ZERO
from formats.model.routing import RoutedCell

_KEPT_WHOLE = "(I|O|T|IO)BUF|RAM16SDP4|MULT(9X9|18X18)|rPLL|OSC|DP|SDP|SP|ROM"
# An ALU is a LUT whose I2 is high, and whose four lowest rows give the carry that it generates.
_ALU_ROWS = {
    **{"0": 0x606A, "1": 0x909A, "2": 0x609A, "3": 0x909F, "4": 0x909A, "5": 0x909C},
    **{"6": 0xA0A0, "7": 0x505F, "8": 0xA05A, "9": 0x7088, "C2L": 0x0000, "ONE2C": 0x000F},
}
_WIDE = 32  # nextpnr makes a RAM of this width, or more, from two
_READ_OFFSET = 18  # a narrow RAM with one read port has its word in the upper outputs


def _decode(cell: RoutedCell, new_net: NewNet) -> Circuitry:
    if width := re.fullmatch("LUT([1-4])", cell.kind):
        inputs = cell.inputs(*(f"I{number}" for number in range(int(width[1]))))
        yield Gate(cell.output("F"), inputs, cell.number("INIT"))
    elif level := re.fullmatch("(?:GOWIN_)?(GND|VCC)", cell.kind):
        yield Gate(cell.output(level[1][0]), (), int(level[1] == "VCC"))
    elif cell.kind == "BUFG":
        yield buffer(cell.output("O"), *cell.inputs("I"))
    elif cell.kind == "ALU":
        yield from _alu(cell)
    elif cell.kind.startswith("DFF"):
        yield whole_block(cell)._replace(name="")
    elif ram := re.fullmatch("(DP|SDP|SP|pROM)(?:X9)?B?", cell.kind):
        yield _ram(cell, ram[1]) if "BSRAM_SUBTYPE" not in cell.attributes else _whole(cell)
    elif re.fullmatch(_KEPT_WHOLE, cell.kind):
        yield _whole(cell)
    else:
        yield rebuilt_block(cell)


def _whole(cell: RoutedCell) -> Block:
    return with_pins_renamed(whole_block(cell), lambda pin: re.sub(r"[][]", "", pin))


def _sum(rows: int, i0: int, i1: int, i3: int, carry: int) -> int:
    return rows >> (i0 + 2 * i1 + 4 + 8 * i3) ^ carry


def _carry(rows: int, i0: int, i1: int, i3: int, carry: int) -> int:
    return carry if rows >> (i0 + 2 * i1 + 4 + 8 * i3) & 1 else rows >> (i0 + 2 * i1)


def _alu(cell: RoutedCell) -> Circuitry:
    if "RAW_ALU_LUT" in cell.parameters:
        rows = cell.number("RAW_ALU_LUT")
    else:
        rows = _ALU_ROWS.get(str(whole_block(cell).settings.get("ALU_MODE", 0)), 0)
    first_carry = ONE if cell.text("CIN_NETTYPE") == "VCC" else ZERO
    inputs = (*cell.inputs("I0", "I1", "I3"), cell.reads.get("CIN", first_carry))
    yield Gate(cell.output("SUM"), inputs, truth_table(_sum, rows))
    yield Gate(cell.output("COUT"), inputs, truth_table(_carry, rows))


def _ram(cell: RoutedCell, kind: str) -> Block:
    """A block RAM as we write it. Round some, nextpnr builds cures for faults of the chip."""
    block = _whole(cell)
    widths = [cell.number(name) or _WIDE for name in ("BIT_WIDTH_0", "BIT_WIDTH_1")]
    is_pipelined = any(map(cell.number, ("READ_MODE", "READ_MODE0", "READ_MODE1")))
    if kind == "SDP" and max(widths) >= _WIDE:
        return rebuilt_block(cell)
    if kind in ("SP", "pROM") or is_pipelined:
        contents = {key: own for key, own in block.settings.items() if key.startswith("INIT_RAM")}
        return rebuilt_block(cell)._replace(settings=contents)

    def rename(pin: str) -> str:
        if not (data := re.fullmatch(r"(D[IO][AB]?)(\d+)", pin)):
            return "" if pin.startswith("OCE") else pin  # it acts only on a pipeline's register
        bit, width = int(data[2]), widths[data[1] in ("DO", "DIB", "DOB")]
        place = bit + (bit // 8 if width == 16 else 0) + (_READ_OFFSET if data[1] == "DO" else 0)
        return f"{data[1]}{place}" if bit < width else ""

    return with_pins_renamed(block, rename)._replace(kind=kind)


def _idle(block: Block, pin: str) -> None:
    """nextpnr wires each constant that matters."""


PACKING = Packing(_decode, ONE, _idle)
