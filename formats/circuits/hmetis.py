"""hMETIS hypergraphs, and its files of fixed cells."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from formats.errors import InputError
from formats.input_limits import MAX_CELLS, refuse_past
from formats.model.hypergraph import Hypergraph, Indices, build_hypergraph
from formats.text import lines_of, read_text

MAX_WEIGHT = 2**31 - 1


def read_hgr(path: Path) -> Hypergraph:
    """The file has no directions: each net's first cell stands in as its driver."""
    lines = _lines(path)
    if (first := next(lines, None)) is None:
        raise InputError("the file holds no hypergraph", path)
    where = f"{path}:{first[0]}"
    header = whole_numbers(path, *first)
    if len(header) not in (2, 3) or header[2:] not in ([], [0], [1], [10], [11]):
        raise InputError("expected the header NETS CELLS [0|1|10|11]", where)
    net_count, cell_count, flags = [*header, 0][:3]
    refuse_past(MAX_CELLS, net_count, "nets", where)
    refuse_past(MAX_CELLS, cell_count, "cells", where)
    if not cell_count:
        raise InputError("the hypergraph has no cells", where)
    promised = net_count + (cell_count if flags >= 10 else 0)
    rows = list(islice(lines, promised + 1))
    if len(rows) != promised:
        found = len(rows) if len(rows) < promised else "more"
        raise InputError(f"the header promises {promised} lines, but {found} follow", where)

    nets, weights = [], []
    for number, line in rows[:net_count]:
        cells = whole_numbers(path, number, line)
        weights.append(cells.pop(0) if flags % 10 else 1)
        if not cells or min(cells) < 1 or max(cells) > cell_count:
            raise InputError(f"a net needs cells from 1 to {cell_count}", f"{path}:{number}")
        nets.append([cell - 1 for cell in cells])
    sizes = []
    for number, line in rows[net_count:]:
        size, *extra = whole_numbers(path, number, line)
        if extra:
            raise InputError("expected one weight for a cell", f"{path}:{number}")
        sizes.append(size)
    drivers = [net[0] for net in nets]
    return build_hypergraph(
        sizes or [1] * cell_count, drivers, nets, weight=weights, copyable=False
    )


def whole_numbers(path: Path, number: int, line: str) -> list[int]:
    try:
        values = [-1] if "_" in line else list(map(int, line.split()))  # Python reads 1_0 as 10
    except ValueError:
        values = [-1]
    if min(values) < 0 or max(values) > MAX_WEIGHT:
        cause = f"expected whole numbers from 0 to {MAX_WEIGHT}, not '{line[:60]}'"
        raise InputError(cause, f"{path}:{number}")
    return values


def read_fixed(path: Path, cell_count: int, block_count: int) -> Indices:
    """The block that each cell is fixed to, or NONE, from a file with a line for each cell."""
    blocks = []
    for number, line in _lines(path):
        is_block = line.isascii() and line.isdecimal() and len(line) < 10
        if line != "-1" and not (is_block and int(line) < block_count):
            cause = f"expected -1 or a block from 0 to {block_count - 1}, not '{line[:60]}'"
            raise InputError(cause, f"{path}:{number}")
        blocks.append(int(line))
    if len(blocks) != cell_count:
        raise InputError(f"has {len(blocks)} lines, and the circuit {cell_count} cells", path)
    return np.array(blocks, np.int32)


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    """Each line that holds more than a comment, with its number."""
    for number, raw in enumerate(lines_of(read_text(path)), 1):
        if line := raw.partition("%")[0].strip():
            yield number, line
