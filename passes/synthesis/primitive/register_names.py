"""Gives flip-flops back their names, which Yosys's mapping to LUTs can drop."""

from formats.source_names import INVERTED
from formats.yosys.modules import REGISTER_MARK, Bit, Json, port_of, visible_name


def restore_register_names(mapped: Json, earlier: Json) -> None:
    """Add to a module the wires that its flip-flops drove earlier. Their cells keep their names.

    A register that is stored inverted gets `_inv` after its name.
    """
    now: dict[Bit, Bit] = {}
    for name, cell in earlier["cells"].items():
        pins = mapped["cells"].get(name, {}).get("connections", {})
        now.update(zip(cell["connections"].get("Q", ()), pins.get("Q", ()), strict=False))
    inverters = (c["connections"] for c in earlier["cells"].values() if c["type"] == "$_NOT_")
    inverted = {pins["Y"][0]: now[pins["A"][0]] for pins in inverters if pins["A"][0] in now}
    wires = mapped["netnames"]
    for given, wire in earlier["netnames"].items():
        if (name := visible_name(given, wire)) is None:
            continue
        if REGISTER_MARK in wire["attributes"] or not now.keys().isdisjoint(wire["bits"]):
            constants = [bit if isinstance(bit, str) else "x" for bit in wire["bits"]]
            others = wires[name]["bits"] if name in wires else constants
            bits = list(map(now.get, wire["bits"], others))
            wires[name] = wire | {"bits": bits, "hide_name": 0}
        for position, bit in enumerate(wire["bits"]):
            if bit in inverted and REGISTER_MARK in wire["attributes"]:
                alias = {"hide_name": 0, "bits": [inverted[bit]], "attributes": wire["attributes"]}
                wires.setdefault(port_of(name, wire).bit_name(position) + INVERTED, alias)
