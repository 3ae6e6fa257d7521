"""Gives the flat module the values that a simulator's variables have once time 0 is over."""

from formats.yosys.modules import IMAGE_MARK, Bit, Json, buffer_cell, is_assignment
from passes.synthesis.frontend.semantics.accesses import masks_of
from passes.synthesis.frontend.semantics.behaviour import Behaviour
from passes.synthesis.frontend.semantics.power_up import PowerUp
from passes.synthesis.frontend.semantics.source import Node
from passes.synthesis.frontend.semantics.wires import addresses_of


def set_initial_values(design: Behaviour, power_up: PowerUp) -> None:
    """Replace what the front end made of each variable's start. Refuses a start that is unknown."""
    wires, module = design.wires, design.wires.module
    for variable, (why, at) in power_up.unsettled.items():
        if wires.matters(variable) and _is_built(design, variable):
            raise design.source.refusal(f"'{variable.name}' {why}", at)
    contents: dict[str, Json] = {}
    starts: dict[Bit, str] = {}
    for variable, at in power_up.assigned.items():
        bits = power_up.bits_of(variable)
        if bits is None or variable in power_up.unsettled:
            continue
        if memory := wires.memory_of(variable):
            contents[memory] = _contents_cell(memory, module["memories"][memory], variable, bits)
            contents[memory]["attributes"] = (
                {IMAGE_MARK: "1"} if variable in power_up.loaded else {}
            )
        elif own := wires.bits_of(variable):
            starts |= _start_wires(design, variable, dict(zip(own, bits[::-1], strict=True)))
        elif _is_built(design, variable):
            cause = f"cannot find '{variable.name}' after elaboration, to give it its initial value"
            raise design.source.refusal(f"{cause}; declare it in a module or a named block", at)
    for name, cell in list(module["cells"].items()):
        if cell["type"].startswith("$meminit") and _memory_name(cell) in contents:
            del module["cells"][name]
    module["cells"] |= {f"$contents${name}": cell for name, cell in contents.items()}
    for wire in module["netnames"].values() if starts else ():
        if not starts.keys().isdisjoint(wire["bits"]):
            earlier = wire["attributes"].get("init", "").rjust(len(wire["bits"]), "x")[::-1]
            values = (starts.get(*pair) for pair in zip(wire["bits"], earlier, strict=False))
            wire["attributes"]["init"] = "".join(filter(None, values))[::-1]


def _is_built(design: Behaviour, variable: Node) -> bool:
    """Whether the chips need a variable. One that only `initial` blocks read is a temporary."""
    if design.wires.name_of(variable):
        return design.wires.matters(variable)
    if design.source.is_hidden(variable.location):
        return False
    reads = [part for own in design.always.values() for part in own.all_reads]
    reads += (part for own in design.continuous for part in (*own.reads, *own.reads_in_calls))
    return variable in masks_of(reads)


def _memory_name(cell: Json) -> str:
    return str(cell["parameters"]["MEMID"]).removeprefix("\\")


def _contents_cell(name: str, memory: Json, array: Node, bits: str) -> Json:
    width, size = memory["width"], memory["size"]
    addresses = addresses_of(array, is_flattened=True)
    if len(addresses) != size:
        addresses = addresses_of(array, is_flattened=False)
    lowest_first = bits[::-1]
    words = [lowest_first[at : at + width] for at in range(0, len(bits), width)]
    assert len(words) == len(addresses) == size
    first = f"{memory['start_offset'] % 2**32:032b}"
    numbers = {"ABITS": len(first), "PRIORITY": 0, "WIDTH": width, "WORDS": size}
    return {
        "type": "$meminit_v2",
        "parameters": {"MEMID": "\\" + name.removeprefix("\\")}
        | {key: f"{number:032b}" for key, number in numbers.items()},
        "port_directions": dict.fromkeys(("ADDR", "DATA", "EN"), "input"),
        "connections": {
            "ADDR": list(first[::-1]),
            "DATA": list("".join(words[:: addresses.step])),
            "EN": ["1"] * width,
        },
    }


def _start_wires(design: Behaviour, variable: Node, values: dict[Bit, str]) -> dict[Bit, str]:
    """Tie each bit that nothing else assigns to its value. Returns the starts of the registers."""
    wires, starts = design.wires, {}
    for position, (bit, value) in enumerate(values.items()):
        origin = wires.origin(bit)
        if origin in wires.drivers:
            if "Q" in wires.drivers[origin][0]["connections"] and _is_own(design, bit, origin):
                starts[bit] = starts[origin] = value
        elif bit not in wires.drivers:
            if isinstance(bit, int):
                wires.module["cells"][f"$initial${bit}"] = buffer_cell(value, bit)
        elif isinstance(origin, str):
            cell, index = wires.drivers[bit]
            if origin == "x" or not design.driven.get(variable, 0) >> position & 1:
                cell["connections"]["A"][index] = value
    return starts


def _is_own(design: Behaviour, bit: Bit, stored: Bit) -> bool:
    """Whether a register is the variable's own, and not one that an `always @*` copies to it."""
    cell, _ = design.wires.drivers[bit]
    return bit == stored or (is_assignment(cell) and stored not in design.wires.named_bits)
