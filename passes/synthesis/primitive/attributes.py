"""The attributes that the source gives cells and ports, for the family's own tools."""

import re

from formats.model.family import OPAQUE
from formats.model.primitive_family import PrimitiveFamily
from formats.yosys.modules import Json, synchroniser_bits

_BOOKKEEPING = (
    r"src|hdlname|scopename|module_not_derived|cells_not_processed|(always|abc9)_\w+|fpgasplit.*"
)


def passed_on(name: str, item: Json) -> dict[str, str]:
    """The attributes of a cell or a port, less Yosys's notes and our own."""
    ignored = _BOOKKEEPING + ("|keep" if "$" in name else "")
    return {k: v for k, v in item.get("attributes", {}).items() if not re.fullmatch(ignored, k)}


def keep_synchronisers(module: Json) -> None:
    """Keep each register that is marked ASYNC_REG from becoming part of a shift register."""
    marked = synchroniser_bits(module)
    for wire in module["netnames"].values():
        if not wire["hide_name"] and marked.issuperset(wire["bits"]):
            wire["attributes"]["keep"] = "1"


def keep_blocks(module: Json, family: PrimitiveFamily) -> None:
    """Keep each hard block and black box, which may act though none of its outputs is read."""
    for cell in module["cells"].values():
        kind = cell["type"]
        if kind.startswith("$") and not kind.startswith("$paramod"):
            continue
        primitive = family.primitive(kind)
        is_block = primitive.delay is None and bool(primitive.uses) and not primitive.pads
        has_outputs = "output" in cell.get("port_directions", {}).values()
        if is_block or primitive is OPAQUE or family.is_chip_wide(kind) or not has_outputs:
            cell["attributes"].setdefault("keep", "1")
