"""The attributes that the source gives cells and ports, for the family's own tools."""

import re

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
