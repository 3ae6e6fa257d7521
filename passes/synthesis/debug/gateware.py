"""Puts the host link's Verilog together for one design, and copies it into the design's module."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from glob import escape
from importlib.resources import files
from typing import NamedTuple

from formats.debug.record import HostLink, TraceNode
from formats.debug.settings import SCOPE
from formats.text import write_text
from formats.yosys.modules import Bit, Json, connections, read_modules
from passes.runtime.tools import Command, Tools
from passes.synthesis.prepare.logic import Logic

_FILES = ("controller.v", "agent.v", "nodes.v")
_FROM_AGENT = "shift, fetch, capture, commit, tail, steps, is_coasting, is_recording, is_open"


class Gateware(NamedTuple):
    module: Json

    def copy_into(self, logic: Logic, inputs: Mapping[str, Sequence[Bit]]) -> dict[str, list[Bit]]:
        """Add the cells, with their inputs on the design's bits. Returns the bits of each port."""
        bit_now: dict[Bit, Bit] = defaultdict(lambda: logic.new_bits(1)[0])
        bit_now |= {level: level for level in "01x"}
        for name, bits in inputs.items():
            bit_now |= dict(zip(self.module["ports"][name]["bits"], bits, strict=True))

        def moved(bits: Sequence[Bit]) -> list[Bit]:
            return [bit_now[bit] for bit in bits]

        homes: dict[Bit, str] = {}
        for number, (name, cell) in enumerate(self.module["cells"].items()):
            home = _instance_of(name)
            homes |= {bit: home for bits in connections(cell, "output") for bit in bits}
            pins = {pin: moved(bits) for pin, bits in cell["connections"].items()}
            if memory := cell["parameters"].get("MEMID"):
                cell["parameters"]["MEMID"] = f"\\{SCOPE}.{memory[1:]}"
            path = "\\" + home.replace(".", ".\\")
            logic.replace(f"$flatten{path}.$host{number}", cell | {"connections": pins})
        for name, memory in self.module.get("memories", {}).items():
            logic.module.setdefault("memories", {})[f"{SCOPE}.{name}"] = memory
        for name, wire in self.module["netnames"].items():
            # A name for the design's bits, or for another instance's, could displace their own.
            name, (scope, *others) = f"{SCOPE}.{name}", {homes.get(bit) for bit in wire["bits"]}
            if not wire["hide_name"] and not others and name.startswith(f"{scope}."):
                logic.name(name, moved(wire["bits"]), wire["attributes"])
        return {name: moved(port["bits"]) for name, port in self.module["ports"].items()}


def _instance_of(cell_name: str) -> str:
    return ".".join([SCOPE, *cell_name.split(".")[:-1]])


def gateware_for(link: HostLink, tools: Tools) -> Gateware:
    source, result = tools.scratch / "host_link.v", tools.scratch / "host_link.json"
    texts = [files("formats.debug").joinpath(name).read_text() for name in _FILES]
    write_text(source, "\n".join([*texts, format_host_link(link)]))
    script: list[Command] = [
        ["read_verilog", "-sv", escape(str(source))],
        *("hierarchy -check -top host_link", "proc", "opt_expr -mux_undef", "opt_clean"),
        "rename -enumerate -pattern cell% t:*",  # Yosys's own names hold the scratch folder's
        *("flatten -noscopeinfo", "setattr -unset src -unset hdlname"),
        ["write_json", str(result)],
    ]
    tools.yosys("host_link", script)
    return Gateware(read_modules(result)["host_link"])


def format_host_link(link: HostLink) -> str:
    """The top module. A port of the same name joins by itself."""
    pointer = f".POINTER_BITS({link.pointer_bits})"
    ports = ["input clk, rx", "output tx, is_attached, run, ran", "output [17:0] operand"]
    key, is_running = f".KEY({link.key})", f".STARTS_RUNNING({int(link.start == 'running')})"
    instances = [
        f"host_controller #({pointer}) controller (.*);",
        f"host_agent #({key}, {pointer}, {is_running}) agent (.*);",
    ]
    answers = ["1'b0"]
    for node in link.trace_nodes:
        ports.append(f"input [{node.width - 1}:0] signals{node.number}")
        settings = f"{_settings_of(node)}, {pointer}, .HAS_BUFFER({int(link.depth > 0)})"
        answers.append(f"answer{node.number}")
        pins = f".signals(signals{node.number}), .answer({answers[-1]})"
        instances.append(f"host_trace #({settings}) trace{node.number} ({pins}, .*);")
    for memory in link.memories:
        number, width = memory.number, memory.width + memory.address_register
        ports += [f"{way} [{width - 1}:0] {own}{number}" for way, own in _WORDS]
        ports.append(f"output reads{number}, writes{number}")
        answers.append(f"answer{number}")
        own = ("value", "word", "reads", "writes", "answer")
        pins = ", ".join(f".{pin}({pin}{number})" for pin in own)
        instances.append(f"host_memory #({number}, {width}) memory{number} ({pins}, .*);")
    if link.has_console_input or link.has_console_output:
        ports += ["input from_design", "output to_design"]
        answers.append("console_answer")
        sends = int(link.has_console_input)
        instances.append(f"host_console #({sends}) console (.answer(console_answer), .*);")
    lines = [
        f"wire {', '.join(['command', 'has_wrapped', _FROM_AGENT, *answers[1:]])};",
        f"wire [5:0] node; wire [{link.pointer_bits - 1}:0] pointer;",
        f"wire answer = {' || '.join(answers)};",
        *instances,
    ]
    return "module host_link ({});\n{}\nendmodule\n".format(", ".join(ports), "\n".join(lines))


_WORDS = (("input", "value"), ("output", "word"))


def _settings_of(node: TraceNode) -> str:
    masks = sum(
        1 << number * node.width + position
        for number, field in enumerate(node.fields)
        for position in field
    )
    shape = f".NODE({node.number}), .WIDTH({node.width}), .FIELDS({len(node.fields)})"
    return f"{shape}, .FIELD_MASKS({len(node.fields) * node.width}'h{masks:x})"
