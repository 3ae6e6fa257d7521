"""Keeps what flattening would lose: where each cell came from, and the instances' attributes."""

import re
from collections import defaultdict

from formats.errors import InputError, unknown_name
from formats.model.constraints import Rule
from formats.yosys.modules import SCOPE_MARK, STORED, Bit, Json, connections, source_of

_PREFIX = "fpgasplit_"
_ATTRIBUTES = ("device", "group", "never_copy", "uses", "primitive", "register")


def mark_scopes(module: Json) -> None:
    """Record which instance drives each bit.

    A named wire outlives the cell that drives it, so each instance gets one for its outputs.
    """
    stored = {bit for cell in module["cells"].values() for bit in cell["connections"].get("Q", ())}
    bits: dict[str, list[Bit]] = defaultdict(list)
    for name, cell in module["cells"].items():
        if cell["type"] != "$_BUF_":
            inner = re.match(r"\$flatten\\?(.*?)\.\$", name)
            scope = inner[1].replace(".\\", ".") if inner else ""
            scope = scope if name.startswith("$") else name.rpartition(".")[0]
            bits[scope] += (bit for output in connections(cell, "output") for bit in output)
    for scope, own in bits.items() if any(bits) else ():
        for number, bit in enumerate(own):
            wire = {"hide_name": 0, "bits": [bit], "attributes": {}}
            module["netnames"][f"{SCOPE_MARK}{scope}%{number}{STORED * (bit in stored)}"] = wire


def take_rules(module: Json) -> list[Rule]:
    """The rules that attributes state.

    Cells that only stood for flattened instances are removed.
    """
    rules, groups = [], defaultdict(list)
    for name, item in [*module["cells"].items(), *module["netnames"].items()]:
        attributes = {
            re.sub("^(cell|module)_", "", key).lower(): value
            for key, value in sorted(item["attributes"].items(), reverse=True)
        }
        if item.get("type") == "$scopeinfo":
            del module["cells"][name]
        where = source_of({"attributes": attributes})
        for key, value in attributes.items():
            word = key.removeprefix(_PREFIX)
            if word != key and word not in _ATTRIBUTES:
                raise unknown_name("attribute", key, (_PREFIX + a for a in _ATTRIBUTES[:4]), where)
            if key == _PREFIX + "device":
                rules.append(Rule("fix", (name,), where, value.strip()))
            elif key == _PREFIX + "never_copy" and value.strip("0 "):
                rules.append(Rule("never_copy", (name,), where))
            elif key == _PREFIX + "group":
                groups[name if value == "1".zfill(32) else value].append((name, where))
    bonds = (Rule("together", tuple(n for n, _ in own), own[0][1]) for own in groups.values())
    return [*rules, *bonds]


def stated_uses(box: Json) -> dict[str, int] | None:
    """What a black box uses, if it has an attribute such as `fpgasplit_uses = "lut=200 ram=1"`."""
    if (text := box["attributes"].get(_PREFIX + "uses")) is None:
        return None
    if not re.fullmatch(r"([\s,]*\w+=\d{1,9})*\s*", text):
        raise InputError(
            f"expected fpgasplit_uses = \"lut=200 ram=1\", not '{text}'", source_of(box)
        )
    return {name.lower(): int(amount) for name, amount in re.findall(r"(\w+)=(\d+)", text)}
