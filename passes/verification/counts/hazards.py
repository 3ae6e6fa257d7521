"""What may go wrong on a written board, though its logic is right."""

from formats.errors import abridged
from formats.model.family import Family
from formats.model.netlist import FIRST_NET
from formats.model.primitive_family import matches
from formats.model.primitive_netlist import Instance
from passes.verification.written import Flat


def hazards(flat: Flat) -> list[str]:
    found: dict[str, None] = {}
    outside = {bit for port in flat.ports if port.direction != "output" for bit in port.bits}
    for device, cells in flat.cells.items():
        controls = dict.fromkeys(pair for cell in cells for pair in controls_of(cell, flat.family))
        for role, signal in controls:
            origin, crossings = flat.trace(signal)
            if crossings and origin not in outside:
                subject = f"{role} '{flat.label(signal)}' is made by logic"
                found[f"{subject} and crosses to {device}, so it is late and may glitch"] = None
        clocks = sorted({flat.label(signal) for role, signal in controls if role == "clock"})
        if len(clocks) > flat.family.global_clocks:
            buffers = f"{flat.family.global_clocks} global buffers"
            found[f"{device} has {buffers}, but {len(clocks)} clocks: {abridged(clocks, 9)}"] = None
    return list(found)


def controls_of(cell: Instance, family: Family) -> list[tuple[str, int]]:
    """The signals that clock or asynchronously reset a cell, each with its role."""
    roles = {"clock": family.clock_pins(cell), "asynchronous reset": family.reset_pins(cell)}
    return [
        (role, nets[0])
        for role, pattern in roles.items()
        for pin, nets in cell.reads.items()
        if nets[0] >= FIRST_NET and matches(pattern, pin)
    ]
