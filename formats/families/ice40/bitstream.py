"""Reads an iCE40's pads back with IceStorm's `iceunpack`. Its database places the bits."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from formats.model.packed_pads import UNPACKED, AskedPad, PackedChip
from formats.model.ram_text import RamText
from formats.model.routing import RoutedCell

# The row and column of each bit, for the first pad of a tile and for the second.
_PIN_TYPE = [
    ((r, c), (r + 10, c)) for r, c in ((3, 17), (3, 16), (0, 17), (0, 16), (4, 16), (4, 17))
]
_INPUT_ENABLE, _NO_PULL_UP = ((9, 3), (6, 3)), ((6, 2), (1, 3))
_RESISTORS = {"3P3K": ((13, 10), (7, 10)), "6P8K": ((12, 10), (6, 10)), "10K": ((13, 15), (7, 15))}
_OUTPUT_MODE = 0b111100  # of a PIN_TYPE
_PLAIN = ("SB_IO", "SB_GB_IO")

Place = tuple[int, ...]  # a tile's column and row, and a pad's number in it


class _Tiles(NamedTuple):
    rows: dict[Place, list[str]]

    def bit(self, place: Place, bits: tuple[tuple[int, int], ...]) -> bool:
        row, column = bits[place[2]]
        return self.rows[place[:2]][row][column] == "1"

    def pin_type(self, place: Place) -> int:
        return sum(self.bit(place, bits) << number for number, bits in enumerate(_PIN_TYPE))


@cache
def _places(arguments: str) -> dict[str, tuple[Place, Place]]:
    """For each pin, its pad and its control bits."""
    tables = tomllib.loads(Path(__file__).with_name("pad_sites.toml").read_text())
    listed = tables.get(tables[arguments], tables[arguments])  # it may name a part like it
    entries = (word.split(":") for word in listed.split())
    numbers = {pin: tuple(map(int, own.split(","))) for pin, own in entries}
    return {pin: (own[:3], own[-3:]) for pin, own in numbers.items()}


def ram_text(cell: RoutedCell) -> RamText | None:
    """A row for each of the settings INIT_0 to INIT_F, under the block's column and row."""
    if cell.kind != "ICESTORM_RAM":
        return None
    column, row = re.findall(r"\d+", cell.attributes["NEXTPNR_BEL"])[:2]
    rows = [f"{cell.number(f'INIT_{number:X}'):064x}" for number in range(16)]
    return RamText(f".ram_data {column} {row}", rows)


def wrong_pads(chip: PackedChip) -> Iterator[tuple[str, str]]:
    chip.run("iceunpack", [chip.bitstream.name, UNPACKED])
    text = chip.bitstream.with_name(UNPACKED).read_text()
    found = re.findall(r"^\.io_tile (\d+) (\d+)\n((?:[01]+\n){16})", text, re.MULTILINE)
    tiles = _Tiles({(int(x), int(y)): rows.split() for x, y, rows in found})
    places = _places(chip.package.arguments)
    for pad in chip.pads:
        if pad.cell.kind in _PLAIN:
            faults = _faults_of(pad, tiles, *places[pad.site], chip.package.arguments)
            yield from ((pad.port, fault) for fault in faults)
    used = {pad.site for pad in chip.pads}
    for site, (place, _) in places.items():
        if site not in used and tiles.pin_type(place) & _OUTPUT_MODE:
            yield f"pin {site}", "is driven, though it has no port"


def _faults_of(
    pad: AskedPad, tiles: _Tiles, place: Place, control: Place, part: str
) -> Iterator[str]:
    cell = pad.cell
    if (tiles.pin_type(place) ^ cell.number("PIN_TYPE")) & _OUTPUT_MODE:
        yield "has another direction"
    if cell.text("IO_STANDARD") == "SB_LVDS_INPUT":
        return  # its own buffer takes the place of the plain one, and of the pull-up
    is_read = pad.routed is not None and any(pin.startswith("D_IN") for pin in pad.routed.drives)
    is_inverted = part.startswith(("--hx1k", "--lp1k"))
    is_enabled = tiles.bit(control, _INPUT_ENABLE) != is_inverted
    if is_read and cell.number("PIN_TYPE") & _OUTPUT_MODE == 0 and not is_enabled:
        yield "has its input switched off"
    is_pulled_up = pad.settings.get("-pullup") == "yes" or bool(cell.number("PULLUP"))
    if tiles.bit(control, _NO_PULL_UP) == is_pulled_up:
        yield "lacks its pull-up" if is_pulled_up else "has a pull-up that was not asked for"
    resistor = pad.settings.get("-pullup_resistor", cell.attributes.get("PULLUP_RESISTOR"))
    if part.startswith("--up") and is_pulled_up:
        for name, bits in _RESISTORS.items():
            if tiles.bit(control, bits) != (name == resistor):
                yield "has another pull-up resistor"
