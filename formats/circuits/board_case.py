"""A circuit with the board that it must go on, as the 2024 EDA Elite Challenge states them.

A case is a folder of four files, and its result has a line for each chip.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from formats.circuits.hmetis import whole_numbers
from formats.errors import InputError, unknown_name
from formats.input_limits import MAX_CELLS, refuse_past
from formats.model.hypergraph import Amounts, Hypergraph, build_hypergraph
from formats.text import kind_of, lines_of, read_text

MOST_CHIPS = 4096
_KINDS = (".are", ".net", ".info", ".topo")
_COPY = "*"


@dataclass(frozen=True)
class BoardCase:
    graph: Hypergraph
    cells: list[str]
    chips: list[str]
    capacity: Amounts  # [chip, resource]
    most_crossing: Amounts  # the weight of the nets that may enter or leave each chip
    links: list[tuple[int, int]]
    most_hops: int  # from a net's home to any chip that imports it


class Held(NamedTuple):
    """The names of the cells on one chip."""

    homes: list[str]
    copies: list[str]


def case_files(folder: Path) -> list[Path]:
    """The files of the cells, the nets, the chips and the links."""
    try:
        listed = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", folder) from None
    files = []
    for kind in _KINDS:
        found = [path for path in listed if kind_of(path) == kind]
        if len(found) != 1:
            cause = f"a case needs one file such as design{kind}, and this folder has {len(found)}"
            raise InputError(cause, folder)
        files += found
    return files


def read_case(folder: Path) -> BoardCase:
    cell_file, net_file, chip_file, link_file = case_files(folder)
    cells, sizes = _named_amounts(cell_file, "cell", MAX_CELLS)
    chips, limits = _named_amounts(chip_file, "chip", MOST_CHIPS)
    if limits.shape[1] != 1 + sizes.shape[1]:
        cause = f"expected a limit on wires and then {sizes.shape[1]} capacities, as cells have"
        raise InputError(cause, f"{chip_file}:{next(_rows(chip_file))[0]}")
    graph = _read_nets(net_file, cells, sizes)
    most_hops, links = _read_links(link_file, chips)
    return BoardCase(graph, list(cells), list(chips), limits[:, 1:], limits[:, 0], links, most_hops)


def _rows(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The words of each line that has any, with the line's number."""
    for number, line in enumerate(lines_of(read_text(path)), 1):
        if words := line.split():
            yield number, words


def _named_amounts(path: Path, noun: str, most: int) -> tuple[dict[str, int], Amounts]:
    """The number of each name, and a row of amounts for each."""
    numbers: dict[str, int] = {}
    rows: list[list[int]] = []
    for line, (name, *words) in _rows(path):
        where = f"{path}:{line}"
        if name in numbers:
            raise InputError(f"{noun} '{name}' is listed twice", where)
        if noun == "cell" and name.endswith(_COPY):
            raise InputError(f"'{name}' ends in {_COPY}, which marks a copy in a result", where)
        if not words or (rows and len(words) != len(rows[0])):
            expected = f"{len(rows[0])} numbers, as on the first line" if rows else "its resources"
            raise InputError(f"expected a {noun}'s name and {expected}", where)
        numbers[name] = len(rows)
        rows.append(whole_numbers(path, line, " ".join(words)))
        refuse_past(most, len(rows), f"{noun}s", where)
    if not rows:
        raise InputError(f"the file lists no {noun}", path)
    return numbers, np.array(rows, np.int64)


def _numbers_of(names: list[str], known: Mapping[str, int], noun: str, where: str) -> list[int]:
    try:
        return [known[name] for name in names]
    except KeyError as error:
        raise unknown_name(noun, error.args[0], known, where) from None


def _read_nets(path: Path, cells: Mapping[str, int], sizes: Amounts) -> Hypergraph:
    drivers, weights, readers = [], [], []
    for line, words in _rows(path):
        where = f"{path}:{line}"
        if len(words) < 2:
            raise InputError("expected a net's driver, its weight and its readers", where)
        weights += whole_numbers(path, line, words.pop(1))
        driver, *others = _numbers_of(words, cells, "cell", where)
        drivers.append(driver)
        readers.append(others)
    return build_hypergraph(sizes, drivers, readers, weight=weights)


def _read_links(path: Path, chips: Mapping[str, int]) -> tuple[int, list[tuple[int, int]]]:
    """The most hops that a net may take, and the links."""
    rows = _rows(path)
    line, words = next(rows, (1, []))
    if len(words) != 1:
        raise InputError("expected the most hops that a net may take", f"{path}:{line}")
    (most_hops,), links = whole_numbers(path, line, words[0]), []
    for line, words in rows:
        if len(words) != 2:
            raise InputError("expected the two chips of a link", f"{path}:{line}")
        first, second = _numbers_of(words, chips, "chip", f"{path}:{line}")
        links.append((first, second))
    return most_hops, links


def format_result(result: Mapping[str, Held]) -> str:
    rows = (
        [f"{chip}:", *held.homes, *(name + _COPY for name in held.copies)]
        for chip, held in result.items()
    )
    return "".join(" ".join(row) + "\n" for row in rows)


def parse_result(text: str) -> dict[str, Held]:
    result = {}
    for chip, *names in map(str.split, text.splitlines()):
        homes = [name for name in names if not name.endswith(_COPY)]
        result[chip[:-1]] = Held(homes, [name[:-1] for name in names if name.endswith(_COPY)])
    return result
