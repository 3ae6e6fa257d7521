"""Restates some cells of a module, so that Yosys's plain translations keep their meaning."""

from collections.abc import Iterator
from itertools import islice

from formats.yosys.modules import REGISTER_MARK, Bit, Json, fresh_bits, number_in

_DIVISIONS = ("$div", "$mod", "$divfloor", "$modfloor")
_ARITHMETIC = (*_DIVISIONS, "$add", "$sub", "$neg", "$mul", "$pow", "$lt", "$le", "$gt", "$ge")


def restated_cells(module: Json) -> Json:
    """The cells that take the place of those of the same name, and any new ones."""
    cells, fresh = module["cells"], fresh_bits(module)
    buffers = (c["connections"] for c in cells.values() if c["type"] in ("$_BUF_", "$buf"))
    source = {y: a for pins in buffers for a, y in zip(pins["A"], pins["Y"], strict=True)}

    def origin(bit: Bit) -> Bit:
        for _ in source:  # a ring of buffers has no origin
            if bit not in source:
                break
            bit = source[bit]
        return bit

    changed = _with_address_registers(module, fresh)
    for name, cell in cells.items():
        kind, pins = cell["type"], cell["connections"]
        if kind.startswith("$meminit"):  # Yosys wants to see the constants themselves
            straight = {pin: list(map(origin, bits)) for pin, bits in pins.items()}
            changed[name] = cell | {"connections": straight}
        elif kind in _ARITHMETIC and "x" in map(origin, pins["A"] + pins.get("B", [])):
            unknown = ["x"] * (1 if kind in ("$lt", "$le", "$gt", "$ge") else len(pins["Y"]))
            value = unknown + ["0"] * (len(pins["Y"]) - len(unknown))
            changed[name] = _cell("$buf", {"WIDTH": len(value)}, A=value, Y=pins["Y"])
        elif kind in _DIVISIONS:
            changed |= _unknown_if_by_zero(name, cell, fresh)
    return changed


def _cell(kind: str, parameters: Json, **pins: object) -> Json:
    return {"type": kind, "parameters": parameters, "connections": pins}


def _unknown_if_by_zero(name: str, cell: Json, fresh: Iterator[int]) -> Json:
    pins, width = cell["connections"], len(cell["connections"]["Y"])
    result, is_defined = list(islice(fresh, width)), [next(fresh)]
    sizes = {"A_SIGNED": 0, "A_WIDTH": len(pins["B"]), "Y_WIDTH": 1}
    return {
        name: cell | {"connections": pins | {"Y": result}},
        f"{name}$defined": _cell("$reduce_or", sizes, A=pins["B"], Y=is_defined),
        f"{name}$result": _cell(
            "$mux", {"WIDTH": width}, A=["x"] * width, B=result, S=is_defined, Y=pins["Y"]
        ),
    }


def _with_address_registers(module: Json, fresh: Iterator[int]) -> Json:
    """Each memory that has swallowed the register of an address, with that register outside again.

    Such a port always reads, sees every write at once, and feeds nothing that was a register.
    """
    wires = module["netnames"].values()
    stored = {bit for wire in wires if REGISTER_MARK in wire["attributes"] for bit in wire["bits"]}
    changed = {}
    for name, cell in ((n, c) for n, c in module["cells"].items() if c["type"] == "$mem_v2"):
        settings, pins = dict(cell["parameters"]), dict(cell["connections"])
        width, size, writers = (number_in(settings[key]) for key in ("WIDTH", "ABITS", "WR_PORTS"))
        clocked, masks = (
            list(settings[k][::-1]) for k in ("RD_CLK_ENABLE", "RD_TRANSPARENCY_MASK")
        )
        pins["RD_ADDR"] = list(pins["RD_ADDR"])
        for port, clock in enumerate(
            () if "1" in settings["RD_WIDE_CONTINUATION"] else pins["RD_CLK"]
        ):
            controls = [pins[pin][port] for pin in ("RD_EN", "RD_SRST", "RD_ARST")]
            own = slice(port * writers, (port + 1) * writers)
            is_plain = (
                clocked[port] == "1" and controls == ["1", "0", "0"] and "0" not in masks[own]
            )
            if is_plain and stored.isdisjoint(pins["RD_DATA"][port * width : (port + 1) * width]):
                address, held = slice(port * size, (port + 1) * size), list(islice(fresh, size))
                changed[f"{name}$address{port}"] = {
                    "type": "$dff",
                    "parameters": {
                        "WIDTH": size,
                        "CLK_POLARITY": settings["RD_CLK_POLARITY"][~port],
                    },
                    "connections": {"CLK": [clock], "D": pins["RD_ADDR"][address], "Q": held},
                }
                pins["RD_ADDR"][address], clocked[port], masks[own] = held, "0", "0" * writers
                settings["RD_CLK_ENABLE"] = "".join(reversed(clocked))
                settings["RD_TRANSPARENCY_MASK"] = "".join(reversed(masks))
                changed[name] = cell | {"parameters": settings, "connections": pins}
    return changed
