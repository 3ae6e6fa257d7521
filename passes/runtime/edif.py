"""EDIF of each device, by Yosys from its JSON."""

from collections.abc import Sequence
from glob import escape
from pathlib import Path

from passes.runtime.tools import Command, Tools


def write_edif(devices: Sequence[str], folder: Path, into: Path, tools: Tools) -> None:
    script: list[Command] = [
        ["read_verilog", "-lib", escape(str(folder / "cells.v"))],
        "design -save cells",
    ]
    for name in devices:
        script += [
            "design -load cells",
            ["read_json", escape(str(folder / f"{name}.json"))],
            ["write_edif", "-pvector", "bra", "-top", name, str(into / f"{name}.edf")],
        ]
    tools.yosys("edif", script)
