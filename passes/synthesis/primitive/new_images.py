"""Puts new memory images into an earlier mapping of a design that is otherwise the same.

Yosys lays the memories out in block RAMs twice, with the old images and with the new, and nothing
else is synthesised. The two layouts may differ only in the settings of block RAMs.
"""

import gzip
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from glob import escape
from typing import NamedTuple

import msgspec

from formats.model.netlist import Netlist
from formats.yosys.modules import IMAGE_MARK, Json, read_modules, repaired, without_x, write_modules
from passes.runtime.progress import Progress, Recorder
from passes.runtime.tools import Command, Tools
from passes.synthesis.cache import key_of, load_cached, store_cached
from passes.synthesis.frontend.elaborate import Elaborated
from passes.synthesis.frontend.records import (
    AFTER_BLOCKS,
    BEFORE_BLOCKS,
    PARTLY_MAPPED,
    SCRIPT_TOP,
    keep_design,
)

_FOLDER = "mappings"  # in the cache
Images = dict[str, str]  # the contents of each memory, highest bit first
Settings = Mapping[str, Mapping[str, str]]  # some parameters of some cells


class _Mapping(NamedTuple):
    netlist: Netlist
    images: Images
    warnings: list[str]
    records: dict[str, bytes]  # the files that the mapping has left in `work/`


class RamLayout(NamedTuple):
    """How a family's script puts memories into block RAMs."""

    step: Command
    is_ram: Callable[[str], bool]  # of a kind of cell


def mapped_once_for_all_images(
    design: Elaborated,
    recipe: object,
    layout: RamLayout,
    map_afresh: Callable[[Progress], Netlist],
    tools: Tools,
    progress: Progress,
) -> Netlist:
    """The result of `map_afresh`, or a cached one for other images with these put into it."""
    loads = {n: c for n, c in design.module["cells"].items() if IMAGE_MARK in c["attributes"]}
    if not loads:
        return map_afresh(progress)
    images = {_name_of(cell): _image_of(cell) for cell in loads.values()}
    blank = {name: cell | {"connections": {}} for name, cell in loads.items()}
    rest = (design.module | {"cells": design.module["cells"] | blank}, design.boxes, design.top)
    key = key_of(msgspec.json.encode(rest).decode(), repr(recipe))
    earlier: _Mapping | None = load_cached(_FOLDER, key)
    if earlier and (netlist := _with_images(earlier, images, layout, tools)):
        progress.note("only memory images have changed, so the mapping is cached")
        for warning in earlier.warnings:
            progress.warn(warning)
        return netlist
    had, recorder = set(tools.logs.iterdir()), Recorder(progress)
    netlist = map_afresh(recorder)
    records = {path.name: path.read_bytes() for path in set(tools.logs.iterdir()) - had}
    # A design that is mapped already has no stages, and a partial mapping is of its own history.
    if BEFORE_BLOCKS in records and PARTLY_MAPPED not in records:
        store_cached(_FOLDER, key, _Mapping(netlist, images, recorder.warnings, records))
    return netlist


def _name_of(memory: Json) -> str:
    return str(memory["parameters"]["MEMID"])


def _image_of(load: Json) -> str:
    return "".join(load["connections"]["DATA"])[::-1].replace("x", "0")


def _with_images(
    earlier: _Mapping, images: Images, layout: RamLayout, tools: Tools
) -> Netlist | None:
    """The earlier netlist with other images, and its records likewise. None if logic may differ."""
    before, after = (_unpacked(earlier.records[name]) for name in (BEFORE_BLOCKS, AFTER_BLOCKS))
    changed = {name: image for name, image in images.items() if image != earlier.images[name]}
    cells = before["modules"][SCRIPT_TOP]["cells"]
    memories = {_name_of(c): c["parameters"] for c in cells.values() if c["type"] == "$mem_v2"}
    if any(memories.get(name, {}).get("INIT") != earlier.images[name] for name in changed):
        return None  # Yosys has dropped a column, or padded the memory
    # The other memories are left out, since most of Yosys's time goes into the contents.
    own = {n: c for n, c in cells.items() if c["type"] != "$mem_v2" or _name_of(c) in changed}
    modules = {SCRIPT_TOP: before["modules"][SCRIPT_TOP] | {"cells": own}}
    write_modules(tools.scratch / "old_images.json", modules)
    for name, image in changed.items():
        memories[name]["INIT"] = image
    write_modules(tools.scratch / "new_images.json", modules)
    old_cells, new_cells = _laid_out(("old_images", "new_images"), layout, tools)
    change = _change_of_settings(old_cells, new_cells, layout)
    if change is None or (changed and not change[0]):
        return None
    old, new = change
    blocks = after["modules"][SCRIPT_TOP]["cells"]
    mapped = {cell.name: cell.parameters for cell in earlier.netlist.instances}
    for name, settings in old.items():
        kept = blocks.get(name, {"parameters": {}})["parameters"]
        if not (settings.items() <= kept.items() and _has(mapped.get(name, {}), settings)):
            return None
        kept.update(new[name])
    for name, record in earlier.records.items():
        (tools.logs / name).write_bytes(record)
    keep_design(BEFORE_BLOCKS, msgspec.json.encode(before), tools)
    keep_design(AFTER_BLOCKS, msgspec.json.encode(after), tools)
    instances = [
        cell._replace(parameters={**cell.parameters, **without_x(new[cell.name])})
        if cell.name in new
        else cell
        for cell in earlier.netlist.instances
    ]
    return replace(earlier.netlist, instances=instances)


def _unpacked(record: bytes) -> Json:
    document: Json = msgspec.json.decode(repaired(gzip.decompress(record).decode()))
    return document


def _laid_out(names: Sequence[str], layout: RamLayout, tools: Tools) -> list[Json]:
    """For each design in the scratch folder, its named cells once its memories are laid out."""
    paths, script = [tools.scratch / f"{name}.json" for name in names], list[Command]()
    for path in paths:
        script += ["design -reset", ["read_json", escape(str(path))], layout.step]
        script += [["json", "-o", str(path), f"{SCRIPT_TOP}/c:*", f"{SCRIPT_TOP}/c:$*", "%d"]]
    tools.yosys("images", script)
    return [read_modules(path)[SCRIPT_TOP]["cells"] for path in paths]


def _change_of_settings(
    old: Json, new: Json, layout: RamLayout
) -> tuple[Settings, Settings] | None:
    """The settings that differ, as they were and as they are. None if any but a RAM's do."""
    shapes = ({n: (c["type"], set(c["parameters"])) for n, c in own.items()} for own in (old, new))
    if next(shapes) != next(shapes):
        return None
    were, are = {}, {}
    for name, cell in old.items():
        before, after = cell["parameters"], new[name]["parameters"]
        if keys := [key for key in before if before[key] != after[key]]:
            if not layout.is_ram(cell["type"]):
                return None
            were[name], are[name] = ({key: own[key] for key in keys} for own in (before, after))
    return were, are


def _has(parameters: Mapping[str, str], settings: Mapping[str, str]) -> bool:
    return without_x(settings).items() <= parameters.items()
