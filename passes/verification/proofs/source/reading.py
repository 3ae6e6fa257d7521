"""Reads a Yosys module as a circuit, by Yosys's plain translations and none of our rewriting."""

import re
from collections.abc import Callable, Collection, Sequence
from glob import escape

from formats.model.primitive_family import PrimitiveFamily
from formats.net_names import plain
from formats.text import write_text
from formats.verilog.primitive_models import OWN_MODEL, format_primitive_models, primitive_modules
from formats.yosys.modules import (
    SCOPE_MARK,
    WIRED_MARK,
    Bit,
    Json,
    initial_values,
    number_in,
    port_of,
    read_modules,
    visible_name,
    write_modules,
)
from passes.runtime.tools import Command, Tools
from passes.verification.proofs.source.circuit import (
    BitCircuit,
    Block,
    Cell,
    Load,
    Memory,
    PortBit,
    Register,
    UnsupportedError,
    WritePort,
)
from passes.verification.proofs.source.preparing import restated_cells

LUT = re.compile(r"(?:SB_)?LUT(\d)")  # in every family, a truth table and nothing more
_TOP = "fpgasplit_side"
# The translations of these would lose a `z`, an `x` or the form of a sum.
_KEPT_WHOLE = ("$pmux", "$buf", "$eqx", "$nex", "$add", "$sub", "$neg", "$mul", "$alu")
_TRANSLATE = (
    "memory_collect",
    "memory_nordff",
    "memory_narrow",
    "maccmap -unmap",
    "techmap t:$* " + " ".join(f"t:{kind} %d" for kind in (*_KEPT_WHOLE, "$_*", "$mem_v2")),
    "dffunmap",
)
_REGISTER = re.compile(r"\$_(DFF|DFFSR|ALDFF|DLATCH|DLATCHSR|SR)_([NP]+)([01]?)_")
_CONTROL_PINS = {
    "DFF": "CR", "DFFSR": "CSR", "ALDFF": "CL", "DLATCH": "ER", "DLATCHSR": "ESR", "SR": "SR",
}  # fmt: skip


def read_circuit(
    module: Json,
    family: PrimitiveFamily | None,
    modelled: Collection[str],
    tools: Tools,
    is_for_proof: bool,
) -> BitCircuit:
    """The circuit of a flat module. Primitives of the `modelled` kinds become their models."""
    cells = {name: cell for name, cell in module["cells"].items() if _has_effect(cell)}
    directions = {cell["type"]: cell["port_directions"] for cell in cells.values()}
    for cell in (cell for cell in cells.values() if not cell["type"].startswith("$")):
        directions[cell["type"]] = directions[cell["type"]] | cell["port_directions"]
    cells |= restated_cells(module)
    wires = {  # Yosys may have moved an initial value to one of our marks
        name: wire
        for name, wire in module["netnames"].items()
        if "init" in wire["attributes"] or not name.startswith(SCOPE_MARK)
    }
    plain_module = module | {"cells": cells, "netnames": wires, "attributes": {"top": 1}}
    before, after = tools.scratch / "side.json", tools.scratch / "side.simple.json"
    write_modules(before, {_TOP: plain_module})
    commands: list[Command] = [["read_json", escape(str(before))]]
    if family and (kinds := [kind for kind in directions if kind in modelled]):
        models = tools.scratch / "side.models.v"
        # A carry cell may hold LUTs. With their model, Yosys would open every LUT there is.
        luts = filter(LUT.fullmatch, primitive_modules(family))
        text = format_primitive_models(family, kinds, {}, luts)
        for line, form in family.proof_forms.items():
            text = text.replace(line, form)
        write_text(models, text.replace(OWN_MODEL, "`ifdef SYNTHESIS"))
        commands.append(["read_verilog", "-defer", "-nodisplay", escape(str(models))])
        commands += [f"hierarchy -top {_TOP}", "proc -noopt", f"opt_clean {_TOP} %n"]
        if not is_for_proof:  # this settles some `x`s, and makes a RAM's model far smaller
            commands += [f"{step} {_TOP} %n" for step in ("opt_expr -mux_undef", "opt_clean")]
        commands.append("flatten -wb -noscopeinfo")
    tools.yosys("side", [*commands, *_TRANSLATE, ["json", "-o", str(after), _TOP]])
    opened = {name: cell for name, cell in cells.items() if cell["type"] in modelled}
    flat = _without_names_of_inputs(read_modules(after)[_TOP], opened)
    return _Reader(flat, family, directions).circuit


def _without_names_of_inputs(flat: Json, opened: Json) -> Json:
    """The module without the wires by which a model knows its inputs.

    On the other side of a pair, the cell of the same name may read other registers.
    """
    wires, taken = flat["netnames"], {}
    for name, cell in opened.items():
        pins = (f"{name}.{pin}" for pin, way in cell["port_directions"].items() if way == "input")
        taken[name] = {bit for pin in pins if pin in wires for bit in wires[pin]["bits"]}

    def is_an_input(name: str, wire: Json) -> bool:
        inputs = taken.get(name.rpartition(".")[0], set())
        return inputs.issuperset(wire["bits"]) and "init" not in wire["attributes"]

    return flat | {"netnames": {n: w for n, w in wires.items() if not is_an_input(n, w)}}


def _has_effect(cell: Json) -> bool:
    is_yosys_own = cell["type"].startswith("$") and not cell["type"].startswith("$mem")
    return not is_yosys_own or "output" in cell.get("port_directions", {}).values()


def _setting(value: str | int) -> object:
    """A parameter as a number if it is one, so that its width and its `x`s do not count."""
    is_bits = isinstance(value, str) and value and not value.strip("01x")
    return int(str(value).replace("x", "0"), 2) if is_bits else value


class _Reader:
    def __init__(self, module: Json, family: PrimitiveFamily | None, directions: Json) -> None:
        self.circuit, self._family, self._directions = BitCircuit(), family, directions
        self._initial = self.circuit.undriven = initial_values(module)
        for name, wire in module["ports"].items():
            port = port_of(name, wire)
            for position, bit in enumerate(wire["bits"]):
                label = port.bit_name(position)
                self.circuit.ports[port.name, position] = PortBit(label, port.direction, bit)
        for name, wire in module["netnames"].items():
            port = port_of(visible_name(name, wire) or "", wire)
            for position, bit in enumerate(
                wire["bits"] if port.name and SCOPE_MARK not in name else ()
            ):
                self.circuit.add_name(bit, port.bit_name(position))
        for name, cell in module["cells"].items():
            if _has_effect(cell):
                self._add(name, cell)

    def _add(self, name: str, cell: Json) -> None:
        kind, pins = cell["type"], cell["connections"]
        if found := _REGISTER.fullmatch(kind):
            self._add_register(pins, *found.groups())
        elif kind == "$mem_v2":
            self._add_memory(cell["parameters"], pins)
        elif kind in ("$pmux", "$buf"):  # bit by bit, as one bit of a word may feed another
            for position, output in enumerate(pins["Y"]):
                reads = {"A": [pins["A"][position]], "S": pins.get("S", [])}
                reads["B"] = pins.get("B", [])[position :: len(pins["Y"])]
                self.circuit.cells.append(Cell("$pmux", reads, {"Y": [output]}))
        elif kind.startswith("$"):
            ways = cell.get("port_directions", {})
            reads = {pin: bits for pin, bits in pins.items() if ways.get(pin) == "input"}
            drives = {pin: bits for pin, bits in pins.items() if pin not in reads}
            signed = [
                number_in(v) for key, v in cell["parameters"].items() if key.endswith("SIGNED")
            ]
            settings = {"signed": all(signed), "wired": cell["attributes"].get(WIRED_MARK)}
            self.circuit.cells.append(Cell(kind, reads, drives, settings))
        else:
            self._add_primitive(name, cell)

    def _add_register(self, pins: Json, kind: str, levels: str, reset_value: str) -> None:
        (output,) = pins["Q"]
        register = Register(output, {"0": False, "1": True}.get(self._initial.get(output, "")))
        values: Json = {
            "R": [reset_value or "0"],
            "S": ["1"],
            "E": pins.get("D"),
            "L": pins.get("AD"),
        }
        for pin, level in zip(_CONTROL_PINS[kind], levels, strict=False):
            if pin == "C":
                register.clock, register.data = pins["C"][0], pins["D"][0]
                register.falling = level == "N"
            else:
                load = Load(pins[pin][0], level == "P", values[pin][0])
                register.loads = [*register.loads, load]
        self.circuit.registers.append(register)

    def _add_memory(self, settings: Json, pins: Json) -> None:
        name = plain(settings["MEMID"].removeprefix("\\"))
        width, size, address_bits, writers, readers = (
            number_in(settings[key]) for key in ("WIDTH", "SIZE", "ABITS", "WR_PORTS", "RD_PORTS")
        )
        if "0" in settings["WR_CLK_ENABLE"][::-1][:writers]:
            raise UnsupportedError(f"memory '{name}' is written without a clock")

        def part(pin: str, port: int, size: int) -> Sequence[Bit]:
            return list(pins[pin][port * size : (port + 1) * size])

        priority = settings["WR_PRIORITY_MASK"][::-1]
        writes = [
            WritePort(
                pins["WR_CLK"][port],
                settings["WR_CLK_POLARITY"][::-1][port] == "0",
                part("WR_ADDR", port, address_bits),
                part("WR_EN", port, width),
                part("WR_DATA", port, width),
                [priority[port * writers + other] == "1" for other in range(port)],
            )
            for port in range(writers)
        ]
        offset = number_in(settings["OFFSET"])
        offset -= (offset >> 31) << 32
        memory = Memory(
            name, width, size, offset, settings["INIT"][::-1].ljust(width * size, "x"), writes
        )
        self.circuit.memories.append(memory)
        for port in range(readers):
            reads, drives = (
                {"A": part("RD_ADDR", port, address_bits)},
                {"Y": part("RD_DATA", port, width)},
            )
            self.circuit.cells.append(Cell("read", reads, drives, {"memory": memory}))

    def _add_primitive(self, name: str, cell: Json) -> None:
        kind, family = cell["type"], self._family
        pins = {pin: bits for pin, bits in cell["connections"].items() if bits}
        settings = {key: _setting(value) for key, value in cell["parameters"].items()}
        if family and (lut := LUT.fullmatch(kind)):
            inputs = [pins.get(f"I{n}") or pins.get("ABCDEF"[n], ["0"]) for n in range(int(lut[1]))]
            rows = settings.get("LUT_INIT", settings.get("INIT", 0))
            reads = {"A": [bits[0] for bits in inputs]}
            drives = {"Y": pins.get("O") or pins.get("F") or pins.get("Z", [])}
            self.circuit.cells.append(Cell("table", reads, drives, {"rows": rows}))
        elif not (family and self._add_three_state(family, kind, settings, pins)):
            ways = dict(self._directions.get(kind, {}))
            ways |= dict.fromkeys(family.pad_pins(kind) if family else (), "inout")

            def those(test: Callable[[str], bool]) -> Json:
                return {pin: bits for pin, bits in pins.items() if test(ways.get(pin, "input"))}

            groups = (those(way.__eq__) for way in ("input", "output", "inout"))
            self.circuit.blocks.append(Block(plain(name), kind, settings, *groups))

    def _add_three_state(
        self, family: PrimitiveFamily, kind: str, settings: Json, pins: Json
    ) -> bool:
        """Add the meaning of the family's plain two-way buffer, if the cell is one."""
        buffer = family.buffers["inout"]
        needed = {buffer.pad, buffer.data, buffer.control}
        wired = {pin for pin, bits in pins.items() if isinstance(bits[0], int)} - {buffer.sense}
        usual = {key: _setting(value) for key, value in buffer.parameters.items()}
        if (kind, settings) != (buffer.kind, usual) or not wired <= needed <= pins.keys():
            return False
        driving, floating = "BA" if family.enables_pads else "AB"
        reads = {driving: pins[buffer.data], floating: ["z"], "S": pins[buffer.control]}
        self.circuit.cells.append(Cell("$_MUX_", reads, {"Y": pins[buffer.pad]}))
        if buffer.sense in pins:
            self.circuit.cells.append(
                Cell("$_BUF_", {"A": pins[buffer.pad]}, {"Y": pins[buffer.sense]})
            )
        return True
