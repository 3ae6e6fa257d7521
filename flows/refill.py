"""Gives a routed chip the new contents of its block RAMs, so that it need not be routed again.

IceStorm's `icebram` and Trellis's `ecpbram` find a memory by its old contents, which must be
random. We know each block's place from the routed netlist, so any contents will do.
"""

import json
from collections.abc import Mapping
from pathlib import Path

from formats.board.makefile import ROUTED_FROM
from formats.errors import InputError, unknown_name
from formats.families.table import PRIMITIVE_FAMILIES
from formats.model.primitive_family import Build, matches
from formats.results.output_folder import replace_file
from formats.results.report import read_report
from formats.results.routed_netlist import routed_cell
from formats.text import read_json, read_text
from formats.yosys.modules import Json

_PACKED_NAMES = ("{}", "{}_RAM")  # what nextpnr calls a block RAM
Changes = dict[str, dict[str, tuple[str, str]]]  # of each cell's settings: the old and the new


def refill(folder: Path, device: str) -> bool:
    """Bring a chip's routed files up to date. False, with nothing changed, if it needs routing."""
    report = read_report(folder)
    family = PRIMITIVE_FAMILIES.get(report.library.family.name)
    if family is None or family.build is None:
        raise InputError(f"no open router takes {report.library.family.name}", folder)
    if device not in report.types:
        raise unknown_name("device", device, report.types, folder)
    build, kinds = family.build, [ROUTED_FROM, ".sdf", ".routed.json"]
    kinds += [".routed"] if build.ram_text else []
    paths = {kind: folder / (device + kind) for kind in (*kinds, ".json", family.pin_file.suffix)}
    if not all(path.is_file() for path in paths.values()):
        return False
    earlier, pins = read_text(paths[ROUTED_FROM]), read_text(paths[family.pin_file.suffix])
    if not earlier.startswith(pins):
        return False
    try:
        old, new = json.loads(earlier.removeprefix(pins)), read_json(paths[".json"])
        changes, routed = _new_contents(old, new, build), read_json(paths[".routed.json"])
        configuration = read_text(paths[".routed"]) if build.ram_text else ""
        refilled = _refilled(routed, configuration, changes, build) if changes else None
    except (InputError, LookupError, TypeError, ValueError):  # routing replaces what is damaged
        return False
    if refilled is None:
        return False
    paths[ROUTED_FROM].unlink()  # until make has packed the chip, and writes it again
    if build.ram_text:
        replace_file(paths[".routed"], refilled)
    replace_file(paths[".routed.json"], json.dumps(routed))
    paths[".sdf"].touch()
    return True


def _cells_of(netlist: Json) -> Json:
    (module,) = netlist["modules"].values()
    cells: Json = module["cells"]
    return cells


def _new_contents(old: Json, new: Json, build: Build) -> Changes:
    """How the RAMs' contents have changed; nothing if anything else has. It updates `old`."""
    changes: Changes = {}
    for name, cell in _cells_of(old).items():
        had, has = cell["parameters"], _cells_of(new)[name]["parameters"]
        for key in (key for key in had if matches(build.contents, key) and had[key] != has[key]):
            changes.setdefault(name, {})[key] = (had[key], has[key])
            had[key] = has[key]
    return changes if old == new else {}


def _refilled(routed: Json, configuration: str, changes: Changes, build: Build) -> str | None:
    """The configuration with the changes, which are made to `routed` too.

    None unless both have each block's old contents, just where the new ones would go.
    """
    cells: Mapping[str, Json] = _cells_of(routed)
    for name, settings in changes.items():
        (cell,) = (cells[own] for form in _PACKED_NAMES if (own := form.format(name)) in cells)
        if any(cell["parameters"][key] != old for key, (old, _) in settings.items()):
            return None
        before = routed_cell(name, cell, {})
        cell["parameters"] |= {key: new for key, (_, new) in settings.items()}
        if build.ram_text:
            old_text, new_text = map(build.ram_text, (before, routed_cell(name, cell, {})))
            if not (old_text and new_text and old_text.is_in(configuration)):
                return None
            if (changed := new_text.put_into(configuration)) is None:
                return None
            configuration = changed
    return configuration
