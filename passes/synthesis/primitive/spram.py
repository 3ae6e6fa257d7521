"""Lets Yosys put a long memory into SPRAM, which cannot be given initial contents."""

from formats.model.netlist import Netlist
from formats.model.primitive_family import PrimitiveFamily
from formats.yosys.modules import Json
from passes.runtime.progress import Progress
from passes.synthesis.frontend.scripts import OPEN_CONTENTS

SPRAM = "spram"
_FEWEST_WORDS = 4096  # a quarter of a block; a shorter memory is left to block RAM


def open_long_memories(module: Json) -> None:
    """Mark each long memory to which the source gives no contents, so that none are filled in."""
    loads = (cell for cell in module["cells"].values() if cell["type"].startswith("$meminit"))
    loaded = {cell["parameters"]["MEMID"].removeprefix("\\") for cell in loads}
    for name, memory in module.get("memories", {}).items():
        if name not in loaded and memory["size"] >= _FEWEST_WORDS:
            memory.setdefault("attributes", {})[OPEN_CONTENTS] = "1"


def warn_of_inferred_spram(
    source_kinds: set[str], netlist: Netlist, family: PrimitiveFamily, progress: Progress
) -> None:
    kinds = {cell.kind for cell in netlist.instances} - source_kinds
    if any(SPRAM in family.primitive(kind).uses for kind in kinds):
        progress.warn(
            "a memory is in SPRAM, which powers up with unknown contents; "
            "give it initial ones to keep it in block RAM"
        )
