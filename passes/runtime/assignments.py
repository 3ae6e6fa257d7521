"""Turns each assignment into a cell inside Yosys, so that it keeps its direction.

Yosys's `insbuf` does so bit by bit, which makes a processor's netlist ten times as large.
"""

from typing import Any

ASSIGNMENT = "$assignment$"  # is in the name of each such cell
COMMAND = "fpgasplit_assignments"
NAMED_ONLY = "-named"  # leaves alone what assigns to wires that Yosys has made


def assignments_to_cells(design: Any, is_named_only: bool) -> None:
    from pyosys import libyosys

    prefix = ASSIGNMENT + ("named" if is_named_only else "other")
    for module in design.modules_.values():
        if module.get_blackbox_attribute():
            continue
        left = libyosys.SigsigVector()
        for number, (target, source) in enumerate(_by_wire(module)):
            wire = target.at(0).wire
            if wire is None or (is_named_only and not wire.name.isPublic()):
                left.append((target, source))
            else:
                module.addBuf(libyosys.IdString(f"{prefix}{number}"), source, target)
        module.new_connections(left)


def _by_wire(module: Any) -> list[tuple[Any, Any]]:
    """The target and the source of each assignment. One to several wires is taken bit by bit."""
    pairs = []
    for target, source in module.connections():
        if target.is_chunk():
            pairs.append((target, source))
        else:
            pairs += [(target.extract(n, 1), source.extract(n, 1)) for n in range(target.size())]
    return [pair for pair in pairs if pair[0].size()]
