"""Drops the logic that a front end makes of a variable that only matters inside its block.

A loop's counter gets a driver from every block that uses it, and a latch if the loop is in an `if`.
Either would be refused, though nothing reads it.
"""

from collections import Counter

from formats.yosys.modules import Bit, Json, connections, fresh_bits
from passes.synthesis.frontend.liveness import needed_bits

_LATCHES = ("$dlatch", "$adlatch", "$dlatchsr")


def drop_scratch_variables(module: Json) -> None:
    """Remove each latch that nothing needs, and part the drivers of each such net."""
    cells = module["cells"]
    outputs = [bits for cell in cells.values() for bits in connections(cell, "output")]
    drivers = Counter(bit for bits in outputs for bit in bits)
    contested: set[Bit] = {
        bit for bit, count in drivers.items() if count > 1 and isinstance(bit, int)
    }
    latches = [name for name, cell in cells.items() if cell["type"] in _LATCHES]
    if not (contested or latches):
        return
    needed, fresh = needed_bits(module), fresh_bits(module)
    for name in latches:
        if needed.isdisjoint(cells[name]["connections"]["Q"]):
            del cells[name]
    idle = contested - needed
    for bits in outputs:
        bits[:] = [next(fresh) if bit in idle else bit for bit in bits]
