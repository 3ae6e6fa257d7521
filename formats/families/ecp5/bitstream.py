"""Reads an ECP5's pads back with Trellis's `ecpunpack`.

A pad's settings share bits, so `ecpunpack` often names them otherwise than they were set. The pin
file's settings are therefore packed and unpacked too, and the two readings must agree.
"""

import re
from collections.abc import Iterator

from formats.families.ecp5.pin_file import LPF
from formats.model.packed_pads import UNPACKED, AskedPad, PackedChip
from formats.model.ram_text import RamText
from formats.model.routing import RoutedCell

_STATED = ("HYSTERESIS", "SLEWRATE", "PULLMODE", "DIFFRESISTOR", "CLAMP", "DRIVE")
_COMPARED = ("BASE_TYPE", "OPENDRAIN", *_STATED)
_USUAL_STANDARD = "LVCMOS33"

Tiles = dict[str, list[str]]  # the lines of each, by its name


def ram_text(cell: RoutedCell) -> RamText | None:
    """Rows of eight words of nine bits. A setting has sixteen pairs of them, each in 20 bits."""
    if cell.kind != "DP16KD":
        return None
    words = []
    for name in (f"INITVAL_{number:02X}" for number in range(64)):
        is_text = cell.text(name).startswith("0x")
        bits = int(cell.text(name), 16) if is_text else cell.number(name)
        words += [f"{bits >> n // 2 * 20 + n % 2 * 9 & 0x1FF:03x}" for n in range(32)]
    rows = [" ".join(words[first : first + 8]) for first in range(0, len(words), 8)]
    return RamText(f".bram_init {int(cell.attributes['WID'], 2)}", rows)


def wrong_pads(chip: PackedChip) -> Iterator[tuple[str, str]]:
    device, packed = _unpacked(chip, chip.bitstream.name, UNPACKED)
    places: dict[str, tuple[str, str]] = {}
    asked: Tiles = {}
    for pad in (pad for pad in chip.pads if pad.cell.kind == "TRELLIS_IO"):
        place = _place_of(pad, packed)
        standard = LPF.standard_of(pad.settings)
        if place is None:
            yield pad.port, f"is not at {pad.site}"
        elif standard and not standard.is_differential and not standard.needs_reference:
            tile, letter = places[pad.port] = place
            lines = (f"enum: PIO{letter}.{name} {own}" for name, own in _settings_of(pad).items())
            asked.setdefault(tile, []).extend(lines)
        elif pad.routed and pad.routed.attributes.get("IO_TYPE") != pad.settings["IO_TYPE"]:
            yield pad.port, "has another standard"
    sections = ("\n".join([f".tile {tile}", *lines]) for tile, lines in asked.items())
    chip.bitstream.with_name("asked.config").write_text("\n\n".join([device, *sections, ""]))
    chip.run("ecppack", ["asked.config", "asked.bit"])
    _, expected = _unpacked(chip, "asked.bit", "asked.txt")
    for port, (tile, letter) in places.items():
        found, wanted = (_read(own.get(tile, []), letter) for own in (packed, expected))
        if names := [name for name in _COMPARED if found.get(name) != wanted.get(name)]:
            yield (
                port,
                f"has another {', '.join(names).replace('BASE_TYPE', 'direction or standard')}",
            )


def _unpacked(chip: PackedChip, name: str, output: str) -> tuple[str, Tiles]:
    """The line that names the device, and the tiles that differ from an empty chip's."""
    chip.run("ecpunpack", [name, output])
    text = chip.bitstream.with_name(output).read_text()
    tiles = re.findall(r"^\.tile (\S+)\n((?:.+\n)*)", text, re.MULTILINE)
    return text.splitlines()[0], {tile: lines.splitlines() for tile, lines in tiles}


def _place_of(pad: AskedPad, tiles: Tiles) -> tuple[str, str] | None:
    """The tile that has a pad's settings, and its letter there."""
    marks = pad.routed.attributes if pad.routed else {}
    bel = re.fullmatch(r"X(\d+)/Y(\d+)/PIO([A-D])", marks.get("NEXTPNR_BEL", ""))
    if bel is None or marks.get("LOC", "").strip() != pad.site:
        return None
    column, row, letter = int(bel[1]), int(bel[2]), bel[3]
    at_an_end = rf"MIB_R{row}C{column + (letter == 'B')}:(PIOT[01]|(EFB\d_|S)?PICB[01])"
    at_a_side = rf"MIB_R{row + 1}C{column}:PIC[LR]1(_DQS\d)?"
    named = (tile for tile in tiles if re.fullmatch(f"{at_an_end}|{at_a_side}", tile))
    return next(((tile, letter) for tile in named), None)


def _settings_of(pad: AskedPad) -> dict[str, str]:
    """In nextpnr's order, since a later setting may clear the bits of an earlier one."""
    stated, direction = {**pad.cell.attributes, **pad.settings}, pad.cell.text("DIR", "INPUT")
    settings = {"BASE_TYPE": f"{direction}_{stated.get('IO_TYPE', _USUAL_STANDARD)}"}
    if direction != "OUTPUT":
        settings["HYSTERESIS"] = "ON"
    else:
        stated.pop("HYSTERESIS", None)
    return settings | {
        name: stated[name].strip() for name in (*_STATED, "OPENDRAIN") if name in stated
    }


def _read(lines: list[str], letter: str) -> dict[str, str]:
    found = (re.fullmatch(rf"enum: PIO{letter}\.(\w+) (\S+)", line) for line in lines)
    return {match[1]: match[2] for match in found if match}
