"""Replaces each primitive that only renames another by that other, as Yosys's library defines it.

Synthesis does the same, so the two sides of a proof could else not be matched.
"""

import re

from formats.model.primitive_family import PrimitiveFamily
from formats.verilog.primitive_models import primitive_modules
from formats.yosys.modules import Json

_INNER = re.compile(r"(\w+) #\((.*)\)\s+_TECHMAP_REPLACE_ \((.*)\);")
_NAMED = re.compile(r"\.(\w+)\(([^()]*)\)")
_DEFAULT = re.compile(r'parameter (\w+) = "(\w+)"')
_CONSTANTS = {"|0": ["0"], "1'b0": ["0"], "1'b1": ["1"]}


def unwrap_primitives(module: Json, family: PrimitiveFamily) -> None:
    models = primitive_modules(family)
    for cell in module["cells"].values():
        model = models.get(cell["type"], "")
        if "_TECHMAP_REPLACE_" in model and (inner := _INNER.search(model)):
            _unwrap(cell, dict(_DEFAULT.findall(model)), *inner.groups())


def _unwrap(cell: Json, defaults: dict[str, str], kind: str, settings: str, pins: str) -> None:
    given, nets = defaults | cell["parameters"], _CONSTANTS | cell["connections"]
    outer_pin = {pin: outer for pin, outer in _NAMED.findall(pins) if outer in nets}
    cell["type"] = kind
    cell["parameters"] = {
        name: given[value] if value in given else _as_yosys_writes(value.strip('"'))
        for name, value in _NAMED.findall(settings)
    }
    cell["connections"] = {pin: nets[outer] for pin, outer in outer_pin.items()}
    cell["port_directions"] = {
        pin: cell["port_directions"].get(outer, "input") for pin, outer in outer_pin.items()
    }


def _as_yosys_writes(text: str) -> str:
    """A string that could be read as bits gets a space."""
    return text if text.strip("01xz") else f"{text} "
