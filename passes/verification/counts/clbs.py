"""Counts what a board's Verilog holds, and finds what no real board could be."""

from collections import Counter, defaultdict

from formats.errors import abridged
from formats.model.board import CLB_CELL, PAD_PINS
from formats.model.clb_family import LUTS, ClbFamily
from formats.model.library import CLB, IO
from formats.yosys.modules import Bit, Json

_BUFFER_PINS = {"IBUF": "I O", "OBUF": "I O", "OBUFT": "I T O", "IOBUF": "I T O IO"}
_PORT_DIRECTIONS = {"IBUF": "input", "OBUF": "output", "OBUFT": "output", "IOBUF": "inout"}


def count_clbs(module: Json) -> dict[str, int]:
    clbs = sum(cell["type"] == CLB_CELL for cell in module["cells"].values())
    return {CLB: clbs, IO: sum(len(port["bits"]) for port in module["ports"].values())}


def clb_faults(module: Json, family: ClbFamily) -> list[str]:
    legal_pins = {kind: set(pins.split()) for kind, pins in _BUFFER_PINS.items()}
    legal_pins |= {kind: {"I", "O"} for kind in family.clock_buffers}
    legal_pins[CLB_CELL] = {*family.input_pins, *family.output_sources}
    faults = []
    meets: dict[Bit, list[str]] = defaultdict(list)  # the buffer's direction, or "" for other pins
    for name, cell in module["cells"].items():
        kind, pins = cell["type"], cell["connections"]
        if kind not in legal_pins:
            faults.append(f"'{name}' is a {kind}, which {family.name} does not have")
        elif wrong := [
            pin for pin, bits in pins.items() if pin not in legal_pins[kind] or len(bits) > 1
        ]:
            faults.append(f"'{name}' uses pin {wrong[0]} as no {kind} can")
        elif kind == CLB_CELL and (setting := _wrong_setting(cell["parameters"], family)):
            faults.append(f"'{name}' has a setting of {setting} that no CLB has")
        for pin, bits in pins.items():
            for bit in bits:
                meets[bit].append(_PORT_DIRECTIONS[kind] if PAD_PINS.get(kind) == pin else "")
    ports = module["ports"].items()
    uses = Counter(bit for _, port in ports for bit in port["bits"])
    bare = [
        n for n, p in ports if any(meets[b] != [p["direction"]] or uses[b] > 1 for b in p["bits"])
    ]
    if bare:
        faults.append(f"port {abridged(bare)} does not pass through exactly one IO buffer")
    kinds = Counter(cell["type"] for cell in module["cells"].values())
    return faults + [
        f"{kinds[k]} {k} buffers, but the chip has one"
        for k in family.clock_buffers
        if kinds[k] > 1
    ]


def _wrong_setting(settings: Json, family: ClbFamily) -> str | None:
    numeric = (*LUTS, "WIDE", "FALLING", *["RESETS"] * (family.reset_pin in family.logic_pins))
    wrong = (
        k
        for k, value in settings.items()
        if k not in numeric and value not in family.selectors.get(k, ())
    )
    return next(wrong, None)
