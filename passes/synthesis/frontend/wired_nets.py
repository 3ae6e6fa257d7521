"""Gives `wand` and `wor` nets their drivers back. Yosys makes gates of them, which misread `z`."""

import re

from formats.yosys.modules import WIRED_MARK, Bit, Json, buffer_cell

_JOINS = {"$and": "and", "$reduce_and": "and", "$or": "or", "$reduce_or": "or"}
_MADE_BY_HIERARCHY = re.compile(r"\$auto\$hierarchy\.cc:\d+:execute\$\d+$")


def restore_wired_drivers(module: Json) -> None:
    """Replace each such gate with a marked buffer from each of its inputs to its output."""
    cells = module["cells"]
    for name, cell in list(cells.items()):
        if cell["type"] in _JOINS and _MADE_BY_HIERARCHY.search(name):
            pins = cells.pop(name)["connections"]
            inputs: list[Bit] = pins["A"] + pins.get("B", [])
            for number, bit in enumerate(inputs):
                target, mark = pins["Y"][number % len(pins["Y"])], _JOINS[cell["type"]]
                cells[f"{name}${number}"] = buffer_cell(bit, target, {WIRED_MARK: mark})
