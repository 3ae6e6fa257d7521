"""Simulation models of a family's primitives: Yosys's own, taken from its installation."""

import importlib.util
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

from formats.model.netlist import Port
from formats.model.primitive_family import PrimitiveFamily
from formats.verilog.syntax import QUIET_LINT, format_module

NO_MODELS = "FPGASPLIT_NO_MODELS"  # defined, it leaves the models out of an unsplit netlist
_PROCESS = r"always\s*@\s*\((?:pos|neg)edge \w+(?:(?:,| or) *posedge (\w+))?\)"
OWN_MODEL = "`ifndef SYNTHESIS  // our own model"
_REPAIRS = (
    (r"(?ms)^`ifdef YOSYS\s+function integer .*?^`endif", ""),  # delays for ABC
    (r"(?s)\bspecify\b.*?\bendspecify\b", ""),
    ("initial Q = srval;", 'initial Q = REGSET == "SET";'),  # Yosys needs a constant
    (r"(?m)^(\s*)\$error\(", r"\1initial $display("),  # not Verilog outside a process
    (r"(?m)^\s*assign B = 1'bz;", ""),  # Icarus would turn the board's input into an inout
    (r"(\w+) === 1'bz", r"`FPGASPLIT_IS_OPEN(\1)"),
    (r"input\s+(CLOCK_ENABLE|CEN)\b(?= `)", r"input `FPGASPLIT_PULLED_UP \1"),
)
_START_AT_ZERO = ("SB_MAC16", "DSP48E1")  # as the chip's registers do, and not the model's
_REGISTERS = r"(?m)^(\s*reg\s+(?:signed\s+)?(?:\[[^]]*\]\s*)?)(\w+(?:, \w+)*);"
_STARTED = """\
// A clock that takes its first value has not ticked.
`ifdef SYNTHESIS
`define FPGASPLIT_STARTED(reset)
`else
`define FPGASPLIT_STARTED(reset) if ($realtime > 0 || reset)
`endif
"""
_OPEN_PINS = """\
// Two-state simulators cannot tell that a pin is open, but they can pull it.
`ifdef VERILATOR
`define FPGASPLIT_IS_OPEN(pin) 1'b0
`define FPGASPLIT_PULLED_UP tri1
`else
`define FPGASPLIT_IS_OPEN(pin) (pin === 1'bz)
`define FPGASPLIT_PULLED_UP
`endif
"""
_MACROS = """\
`define SB_DFF_INIT initial Q = 0;
`define ICE40_DEFAULT_ASSIGNMENT_V(v)
`define ICE40_DEFAULT_ASSIGNMENT_0
`define ICE40_DEFAULT_ASSIGNMENT_1
"""


@cache
def primitive_modules(family: PrimitiveFamily) -> dict[str, str]:
    spec = importlib.util.find_spec("pyosys")  # importing it would load all of Yosys
    assert spec is not None
    assert spec.origin is not None
    modules: dict[str, str] = {}
    for name in family.cell_files:
        text = _with_includes(Path(spec.origin).with_name("share") / name)
        for module in re.finditer(r"(?ms)^module\s+([^\s(#;]+).*?\bendmodule\b", text):
            modules.setdefault(module[1], module[0])
    return modules


def _with_includes(path: Path) -> str:
    def included(match: re.Match[str]) -> str:
        return _with_includes(path.with_name(match[1]))

    return re.sub(r'`include "(.*?)"', included, path.read_text())


def _model_of(family: PrimitiveFamily, kind: str) -> str:
    """Yosys's model without its timing, and with what simulators need."""
    text = primitive_modules(family)[kind]
    for pattern, replacement in (*_REPAIRS, *family.repairs):
        text = re.sub(pattern, replacement, text)
    if kind in _START_AT_ZERO:
        text = re.sub(_REGISTERS, lambda r: r[1] + re.sub(r"\w+", r"\g<0> = 0", r[2]) + ";", text)
    if kind in family.models:
        behaviour = family.models[kind]()
        text = f"{text.removesuffix('endmodule')}{OWN_MODEL}\n{behaviour}`endif\nendmodule"
    text = re.sub(_PROCESS, lambda p: f"{p[0]} `FPGASPLIT_STARTED({p[1] or 0})", text)
    return re.sub(r"(?m)^`ifn?def \w+\s*(`else\s*)?`endif\n|^\s*\n", "", text) + "\n"


def format_primitive_models(
    family: PrimitiveFamily,
    kinds: Iterable[str],
    boxes: Mapping[str, list[Port]],
    left_out: Iterable[str] = (),
) -> str:
    """Those of `kinds`, and of what they hold. A black box's model is the user's to give."""
    modules, parts = primitive_modules(family).keys() - left_out, []
    waiting = sorted(set(kinds) - boxes.keys())
    for kind in waiting:
        text = _model_of(family, kind)
        parts.append(text)
        held = re.findall(r"(?m)^\s*(\w+)\s+(?:#|\w+\s*\()", text)
        waiting += [name for name in dict.fromkeys(held) if name in modules and name not in waiting]
    stubs = [format_module(kind, ports, [], "A black box.") for kind, ports in boxes.items()]
    head = f"// The {family.name} primitives in use. The models are Yosys's (ISC licence).\n"
    macros = _MACROS if "`ICE40_" in "".join(parts) or "`SB_" in "".join(parts) else ""
    boxed = [
        "`ifdef SYNTHESIS",
        *(s.replace("\nmodule", "\n(* blackbox *) module") for s in stubs),
        "`endif\n",
    ]
    return "\n".join(
        [head + QUIET_LINT + _STARTED + _OPEN_PINS + macros, *parts, *(boxed if stubs else ())]
    )
