"""ISCAS `.bench` circuits."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError, unknown_name
from formats.input_limits import MAX_CELLS, MAX_GATE_INPUTS, refuse_past
from formats.model.netlist import FlipFlop, Gate, Netlist
from formats.model.truth_table import all_ones
from formats.named_nets import NamedNets
from formats.text import lines_of, read_text, stem_of

_NAME = r"[^\s(),=]+"
_PORT = re.compile(rf"(INPUT|OUTPUT)\s*\(\s*({_NAME})\s*\)", re.IGNORECASE)
_GATE = re.compile(rf"({_NAME})\s*=\s*(\w++)\s*+(0[xX][0-9a-fA-F]+)?\s*(?:\(([^()=]*)\))?")
_MAX_LUT_INPUTS = 12
# The literal that every input has in the gate's one cube, and the output there.
_ONE_CUBE = {
    "AND": ("1", True), "NAND": ("1", False), "OR": ("0", False), "NOR": ("0", True),
    "BUF": ("1", True), "BUFF": ("1", True), "NOT": ("0", True), "INV": ("0", True),
    "VDD": ("", True), "GND": ("", False),
}  # fmt: skip
_FLIP_FLOPS = {"DFF": 1, "DFF0": 1, "DFF1": 1, "DFFRSE": 5}
_OPERANDS = {"BUF": 1, "BUFF": 1, "NOT": 1, "INV": 1, "MUX": 3, "VDD": 0, "GND": 0, **_FLIP_FLOPS}
_OPERATORS = (*_ONE_CUBE, "XOR", "XNOR", "NXOR", "MUX", "LUT", *_FLIP_FLOPS)
_CONSTANTS = ("gnd", "vdd")


class BenchGate(NamedTuple):
    signal: str
    operator: str
    operands: list[str]
    table: int  # of a LUT; or the initial value of a DFF
    where: str


class Bench(NamedTuple):
    inputs: dict[str, str]  # each with where it is declared
    outputs: dict[str, str]
    gates: list[BenchGate]


def parse_bench(path: Path) -> Bench:
    bench, text = Bench({}, {}, []), read_text(path)
    refuse_past(MAX_CELLS, text.count("("), "cells and ports", path)
    for number, raw in enumerate(lines_of(text), 1):
        line, where = raw.partition("#")[0].strip(), f"{path}:{number}"
        if gate := _GATE.fullmatch(line):
            bench.gates.append(_parse_gate(gate, where))
        elif port := _PORT.fullmatch(line):
            ports = bench.inputs if port[1].upper() == "INPUT" else bench.outputs
            ports.setdefault(port[2], where)
        elif line:
            forms = "INPUT(a), OUTPUT(y) or y = GATE(a, b)"
            raise InputError(f"expected {forms}, not '{line[:60]}'", where)
    if not any(bench):
        raise InputError("the file holds no circuit", path)
    for name in (name for name in _CONSTANTS if name in text):
        _define_if_used(bench, name)
    return bench


def _define_if_used(bench: Bench, constant: str) -> None:
    """Define `gnd` or `vdd`, which ABC lets a file read without defining."""
    if constant not in bench.inputs and all(gate.signal != constant for gate in bench.gates):
        uses = (gate.where for gate in bench.gates if constant in gate.operands)
        if where := next(uses, bench.outputs.get(constant)):
            bench.gates.append(BenchGate(constant, constant.upper(), [], 0, where))


def _parse_gate(match: re.Match[str], where: str) -> BenchGate:
    operator = match[2].upper()
    operands = (match[4] or "").replace(",", " ").split()
    if operator not in _OPERATORS:
        raise unknown_name("gate", match[2], _OPERATORS, where)
    wanted = _OPERANDS.get(operator)
    if len(operands) != (max(len(operands), 1) if wanted is None else wanted):
        count = "1 or more" if wanted is None else wanted
        raise InputError(f"{operator} has {len(operands)} inputs, but takes {count}", where)
    if (operator == "LUT") != bool(match[3]):
        raise InputError("a LUT, and only a LUT, takes a table: y = LUT 0x8 (a, b)", where)
    refuse_past(MAX_GATE_INPUTS, len(operands), "inputs to one gate", where)
    if operator in _FLIP_FLOPS:
        if set(operands[1:]) - {"gnd"}:  # the form that ABC writes for a plain flip-flop
            raise InputError("DFFRSE is read only as DFFRSE(d, gnd, gnd, gnd, gnd)", where)
        return BenchGate(match[1], "DFF", operands[:1], int(operator == "DFF1"), where)
    table = int(match[3] or "0", 16)
    if operator == "LUT" and (len(operands) > _MAX_LUT_INPUTS or table > all_ones(len(operands))):
        raise InputError(
            f"the table must fit the inputs, of which {_MAX_LUT_INPUTS} at most", where
        )
    return BenchGate(match[1], operator, operands, table, where)


def read_bench(path: Path, tie_undriven: bool = False) -> Netlist:
    return netlist_of_bench(parse_bench(path), path, tie_undriven)


def netlist_of_bench(bench: Bench, path: Path, tie_undriven: bool = False) -> Netlist:
    builder = NamedNets("_".join(stem_of(path).split()))
    netlist = builder.netlist
    nets: dict[str, int] = defaultdict(netlist.add_net)
    inputs = {name: builder.drive(nets[name], "an input", at) for name, at in bench.inputs.items()}
    for gate in bench.gates:
        operands = tuple(builder.read(nets[name], gate.where) for name in gate.operands)
        netlist.net_names[nets[gate.signal]] = gate.signal
        output = builder.drive(nets[gate.signal], f"a {gate.operator} gate", gate.where)
        if gate.operator == "DFF":
            clock, initial = builder.shared_clock(), bool(gate.table)
            netlist.flip_flops.append(FlipFlop(operands[0], output, clock, initial=initial))
        else:
            netlist.gates.append(_logic(netlist, gate, operands, output))
    outputs = {name: builder.read(nets[name], at) for name, at in bench.outputs.items()}
    for name, net in nets.items():
        netlist.net_names[net] = name
    return builder.finish(inputs, outputs, path, tie_undriven)


def _logic(netlist: Netlist, gate: BenchGate, operands: tuple[int, ...], output: int) -> Gate:
    if gate.operator in _ONE_CUBE:
        literal, value = _ONE_CUBE[gate.operator]
        return Gate(operands, output, (literal * len(operands),), value)
    if gate.operator == "LUT":
        return Gate.from_table(operands, output, gate.table)
    if gate.operator == "MUX":  # as ABC reads it: the select, then the input that 1 selects
        return Gate(operands, output, ("11-", "0-1"))
    parity = operands[0]
    for operand in operands[1:]:
        parity = netlist.add_gate((parity, operand), "01", "10")
    return Gate((parity,), output, ("1",), gate.operator == "XOR")
