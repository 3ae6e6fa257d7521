"""Holds each device's EDIF to its JSON, which `verify` proves, by having Yosys write it again."""

from collections.abc import Sequence
from pathlib import Path

from formats.text import read_text
from passes.runtime.edif import write_edif
from passes.runtime.tools import Tools
from passes.verification.faults import Fault


def edif_faults(folder: Path, devices: Sequence[str], tools: Tools) -> list[Fault]:
    write_edif(devices, folder, tools.scratch, tools)
    return [
        Fault(f"{name}.edf is not the netlist of {name}.json", name)
        for name in devices
        if _words(folder / f"{name}.edf") != _words(tools.scratch / f"{name}.edf")
    ]


def _words(path: Path) -> list[str]:
    lines = read_text(path).splitlines() if path.is_file() else []
    return [word for line in lines if "(comment " not in line for word in line.split()]
