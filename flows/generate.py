"""Writes a generated circuit, and counts the cut of its planted partition."""

import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from formats.circuits.circuit import format_placement
from formats.errors import InputError
from formats.model.hypergraph import NONE
from formats.model.truth_table import cubes_of, depends_on
from formats.results.output_folder import replace_file
from passes.partitioning.generation import Generated, generate

_OPERATORS = ("AND", "OR", "NAND", "NOR", "XOR")
_FORMS = 64  # of each width


def write_generated(
    path: Path, cells: int, blocks: int, rent: float, seed: int, planted: Path | None
) -> dict[str, Any]:
    writers = {".bench": _bench_lines, ".blif": _blif_lines}
    if path.suffix.lower() not in writers:
        raise InputError("the circuit's name must end in .bench or .blif", path)
    circuit = generate(cells, rent, seed)
    names = [f"n{cell}" for cell in range(cells)] + [f"in{i}" for i in range(circuit.inputs)]
    replace_file(path, "\n".join(writers[path.suffix.lower()](circuit, names, random.Random(seed))))
    block = circuit.place * blocks // cells
    if planted:
        placement = {name: [b] for name, b in zip(names, block.tolist(), strict=False)}
        for cell, position in np.argwhere(circuit.reads >= cells).tolist():
            placement[names[circuit.reads[cell, position]]] = placement[names[cell]]
        replace_file(planted, format_placement({"clk": [0]} | placement, as_json=True))
    readers, positions = np.nonzero((circuit.reads != NONE) & (circuit.reads < cells))
    nets = circuit.reads[readers, positions]
    crossings = len(np.unique((nets * blocks + block[readers])[block[readers] != block[nets]]))
    clock_crossings = len(np.unique(block[circuit.is_register])) - 1
    return {"cells": cells, "blocks": blocks, "km1": crossings + clock_crossings}


def _cells(circuit: Generated, names: list[str]) -> Iterator[tuple[str, list[str], bool]]:
    rows = zip(names, circuit.reads.tolist(), circuit.is_register.tolist(), strict=False)
    return ((name, [names[n] for n in reads if n != NONE], stores) for name, reads, stores in rows)


def _bench_lines(circuit: Generated, names: list[str], dice: random.Random) -> Iterator[str]:
    yield from (f"INPUT({name})" for name in names[-circuit.inputs :])
    yield from (f"OUTPUT({names[cell]})" for cell in circuit.outputs)
    for name, reads, is_register in _cells(circuit, names):
        operator = "DFF" if is_register else dice.choice(_OPERATORS) if reads[1:] else "NOT"
        yield f"{name} = {operator}({', '.join(reads)})"
    yield ""


def _blif_lines(circuit: Generated, names: list[str], dice: random.Random) -> Iterator[str]:
    covers = {
        width: [_random_cover(width, dice) for _ in range(_FORMS)]
        for width in range(1, circuit.reads.shape[1] + 1)
    }
    yield ".model generated"
    yield ".inputs clk " + " ".join(names[-circuit.inputs :])
    yield ".outputs " + " ".join(names[cell] for cell in circuit.outputs)
    for name, reads, is_register in _cells(circuit, names):
        if is_register:
            yield f".latch {reads[0]} {name} re clk 0"
        else:
            yield f".names {' '.join(reads)} {name}\n{dice.choice(covers[len(reads)])}"
    yield ".end\n"


def _random_cover(width: int, dice: random.Random) -> str:
    """The rows of a random function that needs all of its inputs, and is no buffer."""
    while True:
        table = dice.getrandbits(2**width) if width > 1 else 1
        if all(depends_on(table, width, index) for index in range(width)):
            return "\n".join(f"{cube} 1" for cube in cubes_of(table, width))
