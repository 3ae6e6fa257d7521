"""Weighs a design inside Yosys, before a command that could expand it without bound."""

import re
from collections import Counter
from typing import Any

from formats.input_limits import MAX_FLIP_FLOP_MEMORY_BITS, Part, checked_hierarchy, refuse_past


def refuse_too_large(design: Any, command: str) -> None:
    if command == "flatten" and (top := design.top_module()):
        modules = {_name(name): module for name, module in design.modules_.items()}
        parts = {name: _part(module, modules) for name, module in modules.items()}
        checked_hierarchy(_name(top.name), parts, "module")
    elif command == "memory_map":
        cells = (cell for module in design.modules_.values() for cell in module.cells_.values())
        bits = 0
        for memory in (cell for cell in cells if cell.type.str() == "$mem_v2"):
            shape = {_name(name): value for name, value in memory.parameters.items()}
            bits += shape["SIZE"].as_int() * shape["WIDTH"].as_int()
            refuse_past(
                MAX_FLIP_FLOP_MEMORY_BITS, bits, "memory bits to build from logic", _place(memory)
            )


def _part(module: Any, modules: dict[str, Any]) -> Part:
    kinds = Counter(_name(cell.type) for cell in module.cells_.values())
    assignments = [cell for cell in module.cells_.values() if cell.type.str() == "$buf"]
    return Part(
        _place(module),
        {kind: count for kind, count in kinds.items() if kind in modules},
        kinds.total() - len(assignments),
        sum(width.as_int() for cell in assignments for width in cell.parameters.values()),
        sum(memory.size * memory.width for memory in module.memories.values()),
    )


def _name(identifier: Any) -> str:
    return str(identifier.str()).removeprefix("\\")


def _place(item: Any) -> str:
    return re.sub(r"(:\d+)\.[-\d.]+(\|.*)?$", r"\1", item.get_src_attribute())
