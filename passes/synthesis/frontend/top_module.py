"""Chooses a design's top module, and has Yosys elaborate it with its parameters."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path

from formats.errors import InputError, abridged
from formats.text import stem_of, write_text
from formats.verilog.parameter_values import ParameterValue
from formats.verilog.syntax import identifier
from formats.yosys.modules import Json
from passes.runtime.progress import Progress
from passes.runtime.tools import Command

WRAPPER = "fpgasplit_parameters"


def hierarchy_of(
    top: str, values: Sequence[ParameterValue], scratch: Path, *flags: str
) -> list[Command]:
    """The commands that leave only the top and its parts.

    An instance gives the top its parameters, since `-chparam` drops signs and takes no reals.
    """
    if not values:
        return [["hierarchy", *flags, "-purge_lib", "-top", "\\" + top]]
    settings = ", ".join({v.name: f".{identifier(v.name)}({v.verilog})" for v in values}.values())
    path = scratch / f"{WRAPPER}.v"
    write_text(path, f"module {WRAPPER}; {identifier(top)} #({settings}) top (); endmodule\n")
    return [
        ["read_verilog", "-defer", "-noblackbox", glob.escape(str(path))],
        ["hierarchy", *flags, "-purge_lib", "-top", WRAPPER],
        f"setattr -mod -set top 1 {WRAPPER}/top %M",
        f"delete {WRAPPER}",
        ["rename", "-top", "\\" + top],
    ]


def modules_in_dump(log: str) -> Json:
    """The attributes and cell types of each module, from Yosys's dump of what it has parsed."""
    modules: Json = {}
    for part in re.split(r"(?m)^    AST_MODULE ", log)[1:]:
        if name := re.match(r".*? str='(?:\$abstract)?\\(\S+)'", part):
            kinds = re.findall(r"AST_CELLTYPE .*? str='\\(\S+)'", part)
            modules[name[1]] = {
                "attributes": dict.fromkeys(re.findall(r"(?m)^      ATTR \\(\w+):", part)),
                "cells": {kind: {"type": kind} for kind in kinds},
            }
    return modules


def choose_top(modules: Json, files: Sequence[Path], progress: Progress) -> str:
    """The one module that nothing uses; else the one named as a file; else the one with parts."""
    real = {
        n: m for n, m in modules.items() if not {"blackbox", "whitebox"} & m["attributes"].keys()
    }
    if not real:
        raise InputError("no module is defined")
    parts = {
        n: {re.sub(r"^\$array:.*?:\\", "", c["type"]) for c in m["cells"].values()}
        & real.keys() - {n}
        for n, m in real.items()
    }
    roots = sorted(real.keys() - set().union(*parts.values()))
    stems = [stem_of(path) for path in files]
    for candidates in (
        roots,
        [name for name, module in real.items() if "top" in module["attributes"]],
        [name for name in roots if name in stems and parts[name]],
        [name for name in real if name in stems] if len(files) == 1 else [],
        [name for name in roots if parts[name]],
    ):
        if len(candidates) == 1:
            if candidates is not roots:
                progress.warn(f"taking '{candidates[0]}' as the top module; --top names another")
            return candidates[0].removeprefix("\\")
    raise InputError(f"the top module could be {abridged(roots or real)}; name it with --top")
