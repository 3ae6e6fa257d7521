"""A circuit as it stands, for `partition`: one cell for each gate and flip-flop of its file."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, compress
from pathlib import Path

import numpy as np

from formats.blif.reader import read_blif
from formats.circuits.bench import netlist_of_bench, parse_bench
from formats.circuits.hmetis import read_hgr
from formats.errors import InputError
from formats.model.hypergraph import (
    NONE,
    Hypergraph,
    hypergraph_of_pins,
    positions_in_rows,
    row_of_each,
)
from formats.named_nets import SHARED_CLOCK, unused_name
from formats.net_names import DesignNames
from formats.text import kind_of

FORMAT = 1
BlocksByName = dict[str, list[int]]  # the blocks of each cell and input, by name


@dataclass(frozen=True)
class Circuit:
    """Inputs weigh nothing and can sit with any reader, so they are nets here, and not cells."""

    graph: Hypergraph
    cells: list[str]
    inputs: list[str]  # the last nets
    outputs: list[int]  # nets
    is_register: list[bool]
    is_directed: bool = True
    register_data: tuple[int, ...] = ()  # the net that each register stores


def read_circuit(path: Path, size_model: str) -> Circuit:
    if kind_of(path) == ".hgr":
        graph = read_hgr(path)
        names = [str(number + 1) for number in range(len(graph.size))]
        return Circuit(graph, names, [], [], [False] * len(names), is_directed=False)
    if kind_of(path) == ".bench":
        return _read_bench(path, size_model)
    if kind_of(path) in (".blif", ".eblif"):
        return _read_blif(path, size_model)
    raise InputError("a circuit ends in .bench, .blif or .hgr; `fpgasplit synth` makes BLIF", path)


def _read_bench(path: Path, size_model: str) -> Circuit:
    bench = parse_bench(path)
    clock = unused_name(SHARED_CLOCK, (gate.signal for gate in bench.gates))
    cells = {
        g.signal: [*g.operands, clock] if g.operator == "DFF" else g.operands for g in bench.gates
    }
    is_register = [gate.operator == "DFF" for gate in bench.gates]
    inputs = dict.fromkeys([*bench.inputs, *[clock] * any(is_register)])
    with suppress(KeyError):  # an undriven net
        if len(cells) == len(bench.gates) and inputs.keys().isdisjoint(cells):
            circuit = _build(cells, list(inputs), bench.outputs, is_register, size_model)
            reads_itself = (g.signal in g.operands and g.operator != "DFF" for g in bench.gates)
            if not any(reads_itself) and not _has_loop(circuit):
                return circuit
    netlist_of_bench(bench, path)  # much slower, and says what is wrong
    raise InputError(f"nothing drives '{clock}'", path)


def _has_loop(circuit: Circuit) -> bool:
    graph, is_gate = circuit.graph, ~np.array(circuit.is_register, np.bool_)
    from_gate = np.pad(is_gate, (0, len(circuit.inputs)))[graph.inputs]
    waits = np.bincount(row_of_each(graph.input_start)[from_gate], minlength=len(is_gate))
    ready = np.flatnonzero(is_gate & (waits == 0))
    while len(ready):
        readers = graph.readers[positions_in_rows(graph.reader_start, ready)]
        np.subtract.at(waits, readers, 1)
        ready = np.unique(readers[is_gate[readers] & (waits[readers] == 0)])
    return bool(waits[is_gate].any())


def _read_blif(path: Path, size_model: str) -> Circuit:
    netlist = read_blif([path])
    name = DesignNames(netlist).net
    cells = {name[gate.output]: [name[net] for net in gate.inputs] for gate in netlist.gates}
    cells |= {name[f.output]: [name[f.data], name[f.clock]] for f in netlist.flip_flops}
    is_register = [False] * len(netlist.gates) + [True] * len(netlist.flip_flops)
    inputs, outputs = (
        [name[n] for n in nets] for nets in (netlist.input_nets(), netlist.output_nets())
    )
    return _build(cells, inputs, outputs, is_register, size_model)


def _build(
    cells: dict[str, list[str]],
    inputs: list[str],
    outputs: Iterable[str],
    is_register: list[bool],
    size_model: str,
) -> Circuit:
    net = {name: number for number, name in enumerate([*cells, *inputs])}
    widths = np.fromiter(map(len, cells.values()), np.int64, len(cells))
    nets = np.fromiter(map(net.__getitem__, chain.from_iterable(cells.values())), np.int64)
    sizes = np.maximum(widths - 1, 0) if size_model == "inputs" else np.ones_like(widths)
    driver = np.concatenate([np.arange(len(cells)), np.full(len(inputs), NONE)])
    graph = hypergraph_of_pins(sizes, driver, nets, np.repeat(np.arange(len(cells)), widths))
    data = tuple(net[reads[0]] for reads in compress(cells.values(), is_register))
    ends = [net[name] for name in outputs]
    return Circuit(graph, list(cells), inputs, ends, is_register, register_data=data)


def format_placement(placement: BlocksByName, as_json: bool) -> str:
    if not as_json:
        return "".join(f"{blocks[0]}\n" for blocks in placement.values())
    rows = ",\n".join(f"  {json.dumps(name)}: {blocks}" for name, blocks in placement.items())
    return f'{{"format": {FORMAT}, "cells": {{\n{rows}\n}}}}\n'


def parse_placement(text: str, as_json: bool, names: Sequence[str]) -> BlocksByName:
    if as_json:
        return dict(json.loads(text)["cells"])
    return {name: [int(block)] for name, block in zip(names, text.split(), strict=True)}
