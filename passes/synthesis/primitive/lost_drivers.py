"""Notices if Yosys has left a needed net without a driver. It is given none such."""

from formats.text import read_text
from formats.yosys.modules import Bit, Json, connections, read_modules
from passes.runtime.tools import Tools
from passes.synthesis.frontend.liveness import is_a_block, live_readers
from passes.synthesis.frontend.records import BEFORE_BLOCKS, SCRIPT_TOP

_CHECKING = "fpgasplit-checks-the-drivers"  # marks a place in the log
CHECK_DRIVERS = (f"log {_CHECKING}", "check")  # steps of a script, just before its blocks
_NEVER_SELECTED = "is never active. Sharing is pointless, we simply remove it."


def has_lost_a_driver(tools: Tools) -> bool:
    """Whether a net that matters had no driver at the script's check.

    Two kinds do not matter: the inputs of a register that has moved into a block, and the result
    of a cell that Yosys has proved is never selected.
    """
    earlier, _, checked = read_text(tools.logs / "lower.log").partition(f"\n{_CHECKING}")
    if "is used but has no driver" not in checked.partition("Found and reported")[0]:
        return False
    module = read_modules(tools.logs / BEFORE_BLOCKS)[SCRIPT_TOP]
    undriven = _undriven_bits(module)
    blocks = (cell for cell in module["cells"].values() if is_a_block(cell))
    if any(not undriven.isdisjoint(bits) for c in blocks for bits in connections(c, "input")):
        return True
    return _NEVER_SELECTED not in earlier and any(live_readers(module, undriven))


def _undriven_bits(module: Json) -> set[Bit]:
    cells, ports = module["cells"].values(), module["ports"].values()
    driven = {bit for port in ports if port["direction"] != "output" for bit in port["bits"]}
    for way in ("output", "inout"):
        driven.update(bit for cell in cells for bits in connections(cell, way) for bit in bits)
    named = (bit for wire in module["netnames"].values() for bit in wire["bits"])
    return {bit for bit in named if isinstance(bit, int) and bit not in driven}
