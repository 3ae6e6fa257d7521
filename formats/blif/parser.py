"""The syntax of BLIF: text to models. `blif_reader` gives the models their meaning."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError
from formats.input_limits import MAX_CELLS, MAX_GATE_INPUTS, refuse_past
from formats.text import lines_of, read_text, stem_of

# These say nothing about function.
_SKIPPED = {
    ".and_gate_delay", ".area", ".attr", ".attrib", ".clock_event", ".cname", ".code", ".cycle",
    ".default_input_arrival", ".default_input_drive", ".default_max_input_load",
    ".default_output_load", ".default_output_required", ".delay", ".input_arrival", ".input_drive",
    ".input_required", ".latch_order", ".max_input_load", ".no_merge", ".output_arrival",
    ".output_load", ".output_required", ".param", ".wire", ".wire_load_slope",
}  # fmt: skip
_REFUSED = {
    ".gate": "needs a cell library; write the design with .names",
    ".mlatch": "needs a cell library; write the design with .latch",
    ".flop": "is not read; write the design with .latch",
    **dict.fromkeys((".mv", ".table", ".reset"), "belongs to BLIF-MV, which is not read"),
}
# The singular forms stand in the examples of the specification and of VTR's manual.
_PORTS = {
    ".inputs": "inputs", ".input": "inputs", ".outputs": "outputs", ".output": "outputs",
    ".clock": "clocks",
}  # fmt: skip
_WIRES = (".conn", ".barbuf", ".short")
_CELLS = (".names", ".latch", ".subckt", *_WIRES)
_NEVER_NAMES = {".model", ".end", *_PORTS, *_CELLS}
_CUBE = re.compile(r"[01-]*")


@dataclass
class Cover:
    inputs: list[str]
    output: str
    where: str
    cubes: list[str] = field(default_factory=list)
    value: bool = True


class Latch(NamedTuple):
    data: str
    output: str
    kind: str
    clock: str | None
    initial: bool
    where: str
    is_synchroniser: bool = False


class Subcircuit(NamedTuple):
    model: str
    connections: dict[str, str]
    where: str


@dataclass
class Model:
    name: str
    where: str
    inputs: dict[str, str] = field(default_factory=dict)  # each with where it is declared
    outputs: dict[str, str] = field(default_factory=dict)
    clocks: dict[str, str] = field(default_factory=dict)
    covers: list[Cover] = field(default_factory=list)
    latches: list[Latch] = field(default_factory=list)
    instances: list[Subcircuit] = field(default_factory=list)
    is_black_box: bool = False
    declares_ports: bool = False
    state_table: str = ""  # where it starts


class BlifFile(NamedTuple):
    models: list[Model]
    searched: list[Path]


def parse_blif(path: Path) -> BlifFile:
    parsed, unnamed = BlifFile([], []), "_".join(stem_of(path).split())
    model: Model | None = None
    cover: Cover | None = None
    last_cell = ""
    statements = _statements(path)
    for words, where in statements:
        if words[0][0] != ".":
            _add_row(cover, words, where)
            continue
        keyword, operands, cover = words[0].lower(), words[1:], None
        if keyword == ".search":
            if not operands:
                raise InputError(".search needs a file", where)
            parsed.searched.append(path.parent / " ".join(operands).strip('"'))
        elif keyword == ".end":
            model = None
        elif keyword == ".model":
            if len(operands) > 1:
                raise InputError(".model takes one name", where)
            model, last_cell = Model(operands[0] if operands else unnamed, where), ""
            parsed.models.append(model)
        elif keyword == ".attr" and model and last_cell == ".latch" and _is_async_reg(operands):
            model.latches[-1] = model.latches[-1]._replace(is_synchroniser=True)
        elif keyword not in _SKIPPED:
            if model is None and parsed.models:
                raise InputError(f"{words[0]} stands after .end, outside any model", where)
            if model is None:
                model = Model(unnamed, where)
                parsed.models.append(model)
            last_cell = keyword
            if keyword == ".exdc":  # don't-cares only permit changes, so they can be left unused
                model = Model("", where)
            elif keyword == ".start_kiss":
                model.state_table = where
                if not any(row[0].lower() == ".end_kiss" for row, _ in statements):
                    raise InputError(".start_kiss has no .end_kiss", where)
            else:
                cover = _add_statement(model, keyword, operands, where)
    return parsed


def _statements(path: Path) -> Iterator[tuple[list[str], str]]:
    text, file = read_text(path), str(path)
    if len(text) > MAX_CELLS:
        refuse_past(MAX_CELLS, sum(map(text.count, _CELLS)), "cells", path)
    words: list[str] = []
    first = 1
    for number, raw in enumerate(chain(lines_of(text), [""]), 1):
        line = raw.partition("#")[0].rstrip()
        more = line.removesuffix("\\").split()
        if not words:
            first = number
        elif more and more[0].lower() in _NEVER_NAMES:
            raise InputError(f"the line ends in \\, but {more[0]} follows", f"{file}:{number - 1}")
        words += more
        if words and not line.endswith("\\"):
            yield words, f"{file}:{first}"
            words = []


def _is_async_reg(attribute: list[str]) -> bool:
    name, _, value = " ".join(attribute).upper().partition(" ")
    return name == "ASYNC_REG" and value.strip('"0 ') not in ("", "FALSE")


def _add_statement(model: Model, keyword: str, operands: list[str], where: str) -> Cover | None:
    """Add a directive to a model, and return the cover to which the following rows belong."""
    if keyword == ".names":
        if not operands:
            raise InputError(".names needs an output", where)
        refuse_past(MAX_GATE_INPUTS, len(operands) - 1, "inputs to one cover", where)
        model.covers.append(Cover(operands[:-1], operands[-1], where))
        return model.covers[-1]
    if keyword in _PORTS:
        model.declares_ports |= keyword != ".clock"
        for name in operands:
            getattr(model, _PORTS[keyword]).setdefault(name, where)
    elif keyword == ".latch":
        model.latches.append(_latch(operands, where))
    elif keyword in _WIRES:
        if len(operands) != 2:
            raise InputError(f"{keyword} takes two nets", where)
        model.covers.append(Cover(operands[:1], operands[1], where, ["1"]))
    elif keyword == ".subckt":
        model.instances.append(_instance(operands, where))
    elif keyword == ".blackbox":
        model.is_black_box = True
    else:
        raise InputError(f"{keyword} {_REFUSED.get(keyword, 'is not a BLIF directive')}", where)
    return None


def _add_row(cover: Cover | None, words: list[str], where: str) -> None:
    if cover is None:
        raise InputError(f"'{' '.join(words)[:60]}' is neither a directive nor in a cover", where)
    cube, value = "".join(words[:-1]), words[-1]
    if len(cube) != len(cover.inputs) or value not in ("0", "1") or not _CUBE.fullmatch(cube):
        shape = f"{len(cover.inputs)} of 0, 1 and -, then 0 or 1"
        cause = f"a row of '{cover.output}' needs {shape}, not '{' '.join(words)[:60]}'"
        raise InputError(cause, where)
    if cover.cubes and cover.value != (value == "1"):
        raise InputError(f"the cover of '{cover.output}' has rows for both 0 and 1", where)
    cover.value = value == "1"
    cover.cubes.append(cube)


def _latch(operands: list[str], where: str) -> Latch:
    if not 2 <= len(operands) <= 5:
        raise InputError("expected .latch INPUT OUTPUT [TYPE CLOCK] [INITIAL]", where)
    data, output, *rest = operands
    initial = rest.pop() if len(rest) % 2 else "0"
    kind, clock = (rest[0].lower(), rest[1]) if rest else ("re", "NIL")
    if initial not in ("0", "1", "2", "3"):
        raise InputError(f"the initial value of '{output}' is '{initial}', not 0 to 3", where)
    if kind not in ("re", "fe", "ah", "al", "as"):
        raise InputError(f"the type of '{output}' is '{kind}', not re, fe, ah, al or as", where)
    return Latch(data, output, kind, None if clock == "NIL" else clock, initial == "1", where)


def _instance(operands: list[str], where: str) -> Subcircuit:
    if not operands:
        raise InputError(".subckt needs a model", where)
    connections: dict[str, str] = {}
    # Spaces may stand round `=`, but in `a= b=c` the port `a` is left open.
    pairs = re.sub(r"= (?=[^ =]+(?: |$))", "=", " ".join(operands[1:]).replace(" =", "="))
    for pair in pairs.split():
        formal, equals, actual = pair.partition("=")
        if not formal or not equals:
            raise InputError(f"expected PORT=NET, not '{pair}'", where)
        if formal in connections:
            raise InputError(f"port '{formal}' is connected twice", where)
        connections[formal] = actual
    return Subcircuit(operands[0], {port: net for port, net in connections.items() if net}, where)
