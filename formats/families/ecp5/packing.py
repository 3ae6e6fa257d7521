"""What ECP5 cells do, before and after nextpnr has packed them."""

import re

from formats.model.circuitry import (
    Block,
    Circuitry,
    Gate,
    NewNet,
    Packing,
    buffer,
    rebuilt_block,
    settings_of,
    truth_table,
    whole_block,
    with_pins_renamed,
)
from formats.model.netlist import FLOATING, ONE, ZERO
from formats.model.routing import RoutedCell

_MULTIPLEXER, _AND = 0b11001010, 0b1000  # the first takes its second input when its third is 1
_KEPT_WHOLE = ("DP16KD", "MULT18X18D", "EHXPLLL", "TRELLIS_IO", "OSCG")
_FLIP_FLOP = {"REGSET": "RESET", "SRMODE": "LSR_OVER_CE", "LSRMODE": "LSR"}  # if they are left out
# The pins of a RAM's write port, and of its LUTs, in the order of the address's or word's bits.
_WRITE_ADDRESS, _WRITE_DATA, _READ_ADDRESS = (
    ("D0", "B0", "C0", "A0"),
    ("C1", "A1", "D1", "B1"),
    "DBCA",
)
# The wide RAM is a DP16KD with other names. An entry is a bus, its first bit, and where that goes.
_WIDE_BUSES = (
    *(("BE", 0, "ADA", 0), ("ADW", 0, "ADA", 5), ("ADR", 0, "ADB", 0)),
    *(("CSW", 0, "CSA", 0), ("CSR", 0, "CSB", 0)),
    *(("DI", 18, "DIB", 0), ("DI", 0, "DIA", 0), ("DO", 18, "DOA", 0), ("DO", 0, "DOB", 0)),
)
_WIDE_PINS = {"CLKW": "CLKA", "CLKR": "CLKB", "CEW": "CEA", "CER": "CEB", "OCER": "OCEB"}
_WIDE_SETTINGS = {
    **{"DATA_WIDTH_W": "DATA_WIDTH_A", "DATA_WIDTH_R": "DATA_WIDTH_B", "REGMODE": "REGMODE_B"},
    **{"CSDECODE_W": "CSDECODE_A", "CSDECODE_R": "CSDECODE_B"},
}


def _decode(cell: RoutedCell, new_net: NewNet) -> Circuitry:
    match cell.kind:
        case "LUT4":
            yield Gate(cell.output("Z"), cell.inputs(*"ABCD"), cell.number("INIT"))
        case "INV":
            yield Gate(cell.output("Z"), cell.inputs("A"), 0b01)
        case "GND" | "VCC":
            yield Gate(cell.output("Y"), (), int(cell.kind == "VCC"))
        case "PFUMX":
            yield Gate(cell.output("Z"), cell.inputs("BLUT", "ALUT", "C0"), _MULTIPLEXER)
        case "L6MUX21":
            yield Gate(cell.output("Z"), cell.inputs("D0", "D1", "SD"), _MULTIPLEXER)
        case "DCCA":
            yield Gate(cell.output("CLKO"), cell.inputs("CLKI", "CE"), _AND)
        case "TRELLIS_ECLKBUF":
            yield buffer(cell.output("ECLKO"), *cell.inputs("ECLKI"))
        case "CCU2C":
            yield from _carry_pair(cell, new_net())
        case "TRELLIS_COMB":
            yield from _packed_lut(cell, new_net)
        case "TRELLIS_RAMW":
            for bit in range(4):
                yield buffer(cell.output(f"WADO{bit}"), *cell.inputs(_WRITE_ADDRESS[bit]))
                yield buffer(cell.output(f"WDO{bit}"), *cell.inputs(_WRITE_DATA[bit]))
        case "TRELLIS_DPR16X4":
            for bit in range(4):
                yield from _with_switches(_ram_bit(cell, bit), new_net)
        case "TRELLIS_FF" if _is_a_plain_output_register(cell):
            yield from _output_register(cell, "DI", "Q", new_net)
        case "IOLOGIC" | "SIOLOGIC" if cell.text("OUTREG.OUTREGMODE") == "FF":
            yield from _output_register(cell, "TXDATA0", "IOLDO", new_net)
            yield from [rebuilt_block(cell)] * (len(cell.drives) > 1)
        case "TRELLIS_IO" if cell.text("DATAMUX_OREG") == "IOLDO":
            pad = with_pins_renamed(whole_block(cell), lambda pin: "I" if pin == "IOLDO" else pin)
            yield from _with_switches(pad, new_net)
        case "TRELLIS_FF" if cell.is_marked("syn_useioff"):
            yield rebuilt_block(cell)._replace(kind="TRELLIS_FF of a pad")
        case "TRELLIS_FF":
            yield from _with_switches(_flip_flop(cell), new_net)
        case "PDPW16KD":
            *gates, block = _with_switches(whole_block(cell), new_net)
            assert isinstance(block, Block)
            yield from (*gates, _as_dual_port(block))
        case kind if kind in _KEPT_WHOLE:
            yield from _with_switches(whole_block(cell), new_net)
        case _:
            yield rebuilt_block(cell)


def _sum(rows: int, injects: int, a: int, b: int, c: int, d: int, carry: int) -> int:
    return rows >> (a + 2 * b + 4 * c + 8 * d) ^ (carry and not injects)


def _carry(rows: int, injects: int, a: int, b: int, c: int, d: int, carry: int) -> int:
    passes = rows >> (a + 2 * b + 4 * c + 8 * d) & 1
    return carry if passes else 0 if injects else rows >> (a + 2 * b)


def _adder(rows: int, inject: str, inputs: tuple[int, ...], total: int, carry: int) -> Circuitry:
    yield Gate(total, inputs, truth_table(_sum, rows, inject == "YES"))
    yield Gate(carry, inputs, truth_table(_carry, rows, inject == "YES"))


def _carry_pair(cell: RoutedCell, middle: int) -> Circuitry:
    carries = (*cell.inputs("CIN"), middle, cell.output("COUT"))
    for half in (0, 1):
        inputs = (*cell.inputs(*(f"{pin}{half}" for pin in "ABCD")), carries[half])
        rows, inject = cell.number(f"INIT{half}"), cell.text(f"INJECT1_{half}", "YES")
        yield from _adder(rows, inject, inputs, cell.output(f"S{half}"), carries[half + 1])


def _packed_lut(cell: RoutedCell, new_net: NewNet) -> Circuitry:
    mode, rows, value = cell.text("MODE", "LOGIC"), cell.number("INITVAL"), new_net()
    if mode == "DPRAM":
        switches = {key: cell.text(key) for key in ("WCKMUX", "WREMUX")}
        block = Block(cell.name, "LUT RAM", {"INITVAL": rows, **switches}, cell.reads, cell.drives)
        yield from _with_switches(block, new_net)
        return
    if mode == "CCU2":
        inputs, inject = cell.inputs(*"ABCD", "FCI"), cell.text("CCU2_INJECT1", "YES")
        yield from _adder(rows, inject, inputs, value, cell.output("FCO"))
    else:
        yield Gate(value, cell.inputs(*"ABCD"), rows)
    yield buffer(cell.output("F"), value)
    ways = cell.inputs("FXA", "FXB") if "FXA" in cell.reads else (value, *cell.inputs("F1"))
    yield Gate(cell.output("OFX"), (*ways, *cell.inputs("M")), _MULTIPLEXER)


def _ram_bit(cell: RoutedCell, bit: int) -> Block:
    """One bit of each word, as the LUT that holds it. Its address has the outer bits exchanged."""
    addresses = ((row & 0b0110) | row >> 3 | (row & 1) << 3 for row in range(16))
    words = cell.number("INITVAL")
    rows = sum((words >> 4 * address + bit & 1) << row for row, address in enumerate(addresses))
    pins = {"WCK": "WCK", "WRE": "WRE", "WD": f"DI[{bit}]"}
    for number, pin in enumerate(_READ_ADDRESS):
        pins |= {pin: f"RAD[{number}]", f"WAD{number}": f"WAD[{number}]"}
    reads = dict(zip(pins, cell.inputs(*pins.values()), strict=True))
    settings = settings_of(cell) | {"INITVAL": rows}
    drives = {"F": cell.output(f"DO[{bit}]")}
    return Block(f"{cell.name}$DPRAM_COMB{bit}", "LUT RAM", settings, reads, drives)


def _flip_flop(cell: RoutedCell) -> Block:
    settings, reads = _FLIP_FLOP | settings_of(cell), dict(cell.reads)
    if settings.pop("SD", 1) == 0:  # its data comes past the LUT
        reads["DI"] = reads.pop("M", FLOATING)
    if "LSR" not in reads:
        reads["LSR"], settings["LSRMUX"] = ZERO, "LSR"
    settings.setdefault("CEMUX", 1)
    return Block("", cell.kind, settings, reads, cell.drives)


def _is_a_plain_output_register(cell: RoutedCell) -> bool:
    """Whether a flip-flop is one that the links put in a pad."""
    is_for_output = cell.is_marked("syn_useioff") and cell.attributes.get("ioff_dir") == "output"
    is_plain = cell.parameters.keys() == {"CEMUX", "GSR"} and cell.reads.get("LSR") == ZERO
    return is_for_output and is_plain


def _output_register(cell: RoutedCell, data: str, output: str, new_net: NewNet) -> Circuitry:
    """Such a flip-flop, or the part of a pad's logic that the router makes of it."""
    settings: dict[str, str | int] = {
        "REGSET": cell.text("OUTREG.REGSET", "RESET"),
        "CLKMUX": cell.text("CLKOMUX", "CLK"),
        **{key: cell.text(key, key.removesuffix("MUX")) for key in ("CEMUX", "LSRMUX", "GSR")},
    }
    reads = dict(zip(("D", "CLK", "CE", "LSR"), cell.inputs(data, "CLK", "CE", "LSR"), strict=True))
    block = Block("", "output register", settings, reads, {"Q": cell.output(output)})
    yield from _with_switches(block, new_net)


def _with_switches(block: Block, new_net: NewNet) -> Circuitry:
    """The block comes last, after gates for the settings that invert a pin or tie it off."""
    settings, reads = dict(block.settings), dict(block.reads)
    for name in [name for name in settings if name.endswith("MUX")]:
        pin, choice = name.removesuffix("MUX"), settings.pop(name)
        if choice == "INV":
            source, reads[pin] = reads.get(pin, ONE), new_net()
            yield Gate(reads[pin], (source,), 0b01)
        elif choice in (0, 1):
            reads[pin] = ONE if choice else ZERO
    yield block._replace(settings=settings, reads=reads)


def _as_dual_port(block: Block) -> Block:
    def rename(pin: str) -> str:
        for bus, first, other, other_first in _WIDE_BUSES:
            if (bit := re.fullmatch(rf"{bus}(\d+)", pin)) and int(bit[1]) >= first:
                return f"{other}{int(bit[1]) - first + other_first}"
        return "RSTB" if pin == "RST" else _WIDE_PINS.get(pin, pin)

    settings = {_WIDE_SETTINGS.get(name, name): value for name, value in block.settings.items()}
    return with_pins_renamed(block, rename)._replace(kind="DP16KD", settings=settings)


def _idle(block: Block, pin: str) -> int:
    return ONE


PACKING = Packing(_decode, ONE, _idle)
