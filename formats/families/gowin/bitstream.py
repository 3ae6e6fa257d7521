"""Reads a Gowin chip's pads back with Apicula's reader and its tables of fuses."""

import re
from collections.abc import Iterator
from importlib import resources
from typing import Any

from formats.errors import InputError
from formats.families.gowin.pin_file import CST
from formats.model.packed_pads import AskedPad, PackedChip

_DIRECTIONS = {"IBUF": "input", "OBUF": "output", "TBUF": "inout", "IOBUF": "inout"}
_USUAL = {"PULL_MODE": "UP", "DRIVE": "8", "OPEN_DRAIN": "OFF"}  # as Apicula's packer has them


def wrong_pads(chip: PackedChip) -> Iterator[tuple[str, str]]:
    try:
        from apycula import bslib, chipdb
    except ImportError:
        advice = "install it with `pip install 'fpgasplit[bitstream]'`"
        raise InputError(f"only Apicula can read it; {advice}", chip.bitstream.name) from None
    part, die = re.findall(r"(?:--device |family=)(\S+)", chip.package.arguments)
    database = chipdb.load_chipdb(resources.files("apycula") / f"{die}.msgpack.xz")
    try:
        tiles = chipdb.tile_bitmap(database, bslib.read_bitstream(chip.bitstream)[0], empty=True)
    except Exception:  # it reports damage with asserts, and errors of many kinds
        raise InputError("Apicula cannot read it; run make again", chip.bitstream.name) from None
    package, device, _ = database.packages[part]
    for pad in (pad for pad in chip.pads if pad.cell.kind in _DIRECTIONS):
        name = database.pinout[device][package][pad.site][0]
        side, number, letter = name[2], int(name[3:-1]) - 1, name[-1]
        row = {"T": 0, "B": database.rows - 1}.get(side, number)
        column = {"L": 0, "R": database.cols - 1}.get(side, number)
        kind = database[row, column].ttyp
        faults = _faults_of(pad, database, tiles[row, column], kind, f"IOB{letter}")
        yield from ((pad.port, fault) for fault in faults)


def _faults_of(pad: AskedPad, database: Any, tile: Any, kind: int, table: str) -> Iterator[str]:
    from apycula import attrids, chipdb, gowin_unpack

    fuses, meanings = database.longval[kind][table], database.rev_logicinfo("IOB")
    read = gowin_unpack.parse_attrvals(tile, meanings, fuses, attrids.iob_attrids, "IOB")
    direction = "inout" if "ODMUX" in read else "output" if "ODMUX_1" in read else "input"
    if direction != _DIRECTIONS[pad.cell.kind]:
        yield "has another direction"
    asked = _USUAL | dict(pad.settings)
    pull = attrids.iob_num2val.get(read.get("PULLMODE"), "UP")
    if (pull if "PULLMODE" in read else "UP") != asked["PULL_MODE"]:
        yield "has another pull"
    if pad.routed is None or f"&IO_TYPE={asked['IO_TYPE']}" not in pad.routed.attributes:
        yield "has another standard"
    standard = CST.standard_of(asked)
    if direction == "input" or not standard or not re.fullmatch(r"LVCMOS\d+", asked["IO_TYPE"]):
        return
    # Several strengths read alike, so the fuses of the one that was asked for are looked up.
    wanted = set[int]()
    settings = {"IO_TYPE": asked["IO_TYPE"], "BANK_VCCIO": f"{standard.volts:g}"}
    for name, value in (
        settings | {"DRIVE": asked["DRIVE"], "OPENDRAIN": asked["OPEN_DRAIN"]}
    ).items():
        chipdb.add_attr_val(
            database, "IOB", wanted, attrids.iob_attrids[name], attrids.iob_attrvals[value]
        )
    drive = attrids.iob_attrids["DRIVE"]
    of_drive = [
        own for key, own in fuses.items() if any(meanings[abs(k)][0] == drive for k in key if k)
    ]
    expected = chipdb.get_longval_fuses(database, kind, wanted, table)
    if any(bool(tile[r][c]) != ((r, c) in expected) for own in of_drive for r, c in own):
        yield "has another drive, or another standard"
