"""What a netlist from another tool would use of one device."""

import glob
import re
from dataclasses import replace
from pathlib import Path

from formats.errors import InputError
from formats.model.board import CLB_CELL, PAD_PINS, clb_primitives
from formats.model.clb_family import ClbFamily
from formats.model.library import CLB, IO, Library
from formats.model.netlist import Netlist
from formats.model.primitive_family import PrimitiveFamily
from formats.sdc.reader import Sdc
from formats.text import kind_of, read_text
from formats.yosys.modules import Json, read_modules
from passes.packing.halves.pairing import packed_size
from passes.runtime.inline_executor import INLINE
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools
from passes.synthesis.clb.expressions import expressions_as_luts
from passes.synthesis.clb.mapping import as_mapped
from passes.synthesis.frontend.elaborate import readable_copy
from passes.synthesis.frontend.read_design import as_gates, language_of, read_design
from passes.synthesis.frontend.sources import Sources
from passes.synthesis.prepare.preparation import prepare_design
from passes.synthesis.primitive.read_design import map_design, read_with_primitives
from passes.verification.counts.clbs import clb_faults, count_clbs
from passes.verification.counts.primitives import count_cells


def primitive_use(
    path: Path, family: PrimitiveFamily, library: Library, tools: Tools, progress: Progress
) -> dict[str, int]:
    """What a netlist uses of each resource. One that is not yet mapped is synthesised first."""
    netlist = _as_primitives(Sources((path,), is_mapped=True), family, tools, progress)
    for kind in (kind for kind in netlist.boxes if kind not in netlist.box_uses):
        raise InputError(f"black box '{kind}' has no size; give it fpgasplit_uses", path)
    with_boxes = replace(library, boxes=netlist.box_uses)
    return count_cells(netlist.instances, {"ports": {}}, family, with_boxes) | {IO: _pins(netlist)}


def clb_use(
    path: Path, family: ClbFamily, tools: Tools, progress: Progress
) -> tuple[dict[str, int], list[str]]:
    """The CLBs and pins that a netlist uses, and its faults. LUTs are packed as `split` would."""
    sources = Sources((path,), is_mapped=True)
    if module := _module_of_clbs(path, family, tools):
        has_buffers = any(cell["type"] in PAD_PINS for cell in module["cells"].values())
        return count_clbs(module), clb_faults(
            module if has_buffers else module | {"ports": {}}, family
        )
    netlist = as_gates(read_design(sources, tools, progress), tools, progress)
    if kind_of(path) in (".v", ".sv"):
        netlist = expressions_as_luts(netlist, family.lut_size)
    try:
        return {CLB: packed_size(as_mapped(netlist, family, path), family), IO: _pins(netlist)}, []
    except InputError as error:
        cause = str(error).replace("leave out --mapped", "map it first, with `fpgasplit synth`")
        raise InputError(cause) from None


def _pins(netlist: Netlist) -> int:
    return sum(len(port.bits) for port in netlist.ports)


def _mapped(
    sources: Sources, family: PrimitiveFamily, available: set[str], tools: Tools, progress: Progress
) -> Netlist:
    design = read_with_primitives(sources, family, tools, progress)
    prepare_design(design, Sdc(), family, tools, progress)
    return map_design(design, family, available, tools, INLINE, progress)


def _as_primitives(
    sources: Sources, family: PrimitiveFamily, tools: Tools, progress: Progress
) -> Netlist:
    if language_of(sources.files) == "Verilog":
        try:
            return _mapped(sources, family, set(), tools, progress)
        except InputError as error:
            if f"{family.name} cannot hold" not in str(error):
                raise
    progress.warn(f"{sources.files[0]} is not of {family.name} cells; counting it once synthesised")
    unmapped = replace(sources, is_mapped=False)
    return _mapped(unmapped, family, set(family.resources), tools, progress)


def _module_of_clbs(path: Path, family: ClbFamily, tools: Tools) -> Json | None:
    """The flat top, if the file is made of our primitives."""
    kinds = clb_primitives(family)
    if language_of((path,)) != "Verilog" or not re.search(
        rf"\b({CLB_CELL}|.BUF)\b", read_text(path)
    ):
        return None
    reader = ["read_json"] if kind_of(path) == ".json" else ["read_verilog", "-sv"]
    result = tools.scratch / "clbs.json"
    script = [
        [*reader, glob.escape(str(readable_copy(path, 0, tools)))],
        ["delete", *(f"={kind}" for kind in kinds)],  # their models, if it has them
        *(["hierarchy", "-auto-top"], ["proc"], ["flatten", "-noscopeinfo"]),
        ["write_json", str(result)],
    ]
    tools.yosys("clbs", script)
    tops = (module for module in read_modules(result).values() if "top" in module["attributes"])
    return next((m for m in tops if any(c["type"] in kinds for c in m["cells"].values())), None)
