"""Footprints for the packages that KiCad's own library lacks, as a library of the board's own."""

from collections.abc import Mapping

from formats.families.packages import package_of, place_of
from formats.model.board import AnyBoard
from formats.model.library import DeviceType
from formats.model.package import Package
from formats.model.support import GROUND

LIBRARY = "fpgasplit"
_TABLE = f"""\
(fp_lib_table
  (lib (name "{LIBRARY}") (type "KiCad")
    (uri "${{KIPRJMOD}}/{LIBRARY}.pretty") (options "") (descr ""))
)
"""
_BALL = "smd circle (at {:.2f} {:.2f}) (size 0.4 0.4) (layers F.Cu F.Paste F.Mask)"
_HOLE = "thru_hole circle (at {:.2f} {:.2f}) (size 1.7 1.7) (drill 1) (layers *.Cu *.Mask)"
_HEADER_PITCH = 2.54


def footprint_of(kind: DeviceType, board: AnyBoard) -> str:
    """A part with numbered pins is taken for a module, and gets a socket."""
    if not _is_module(kind, board):
        return package_of(board.family.name, kind).footprint or f"{LIBRARY}:{kind.part}"
    modules = dict.fromkeys(d.type.name for d in board.devices if _is_module(d.type, board))
    return f"{LIBRARY}:socket{list(modules).index(kind.name) + 1}"


def _is_module(kind: DeviceType, board: AnyBoard) -> bool:
    return package_of(board.family.name, kind).is_module


def footprint_files(board: AnyBoard) -> dict[str, str]:
    files = {}
    for kind in {device.type.name: device.type for device in board.devices}.values():
        library, _, name = footprint_of(kind, board).partition(":")
        if library == LIBRARY:
            package = package_of(board.family.name, kind)
            pads = _holes(kind, board) if package.is_module else _balls(package)
            lines = [f'  (pad "{pad}" {shape})' for pad, shape in pads.items()]
            head = f'(footprint "{name}" (version 20211014) (generator {LIBRARY}) (layer "F.Cu")'
            files[f"{LIBRARY}.pretty/{name}.kicad_mod"] = "\n".join([head, *lines, ")", ""])
    return files and files | {"fp-lib-table": _TABLE}


def _balls(package: Package) -> Mapping[str, str]:
    """The balls that have a use. Rows have JEDEC's letters, without I, O, Q, S, X and Z."""
    letters = "ABCDEFGHJKLMNPRTUVWY"
    rows = [*letters, *(f"A{letter}" for letter in letters)]
    sites = sorted(package.signal_pins.union(*package.dedicated.values()), key=place_of)
    places = {site: (place_of(site)[2] - 1, rows.index(place_of(site)[1])) for site in sites}
    middle = max(max(place) for place in places.values()) / 2
    return {
        site: _BALL.format(*((step - middle) * package.ball_pitch for step in place))
        for site, place in places.items()
    }


def _holes(kind: DeviceType, board: AnyBoard) -> Mapping[str, str]:
    used = {
        pin.site for device in board.devices if device.type.name == kind.name for pin in device.pins
    }
    sites = [
        *sorted(used, key=lambda site: (place_of(site), site)),
        GROUND,
        "VCCIO_0",
        board.family.support.done,
    ]
    return {
        site: _HOLE.format(number % 2 * _HEADER_PITCH, number // 2 * _HEADER_PITCH)
        for number, site in enumerate(filter(None, sites))
    }
