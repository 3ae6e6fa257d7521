"""The delays of a routed chip, from the SDF file that nextpnr writes. Times are in nanoseconds."""

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError
from formats.text import read_text

_NAME, _TIME = r"(?:\\.|[^\s()/\\])+", r"\((-?[\d.]+):-?[\d.]+:(-?[\d.]+)\)"
_CELL = r"(?:\\.|[^\s()\\])+"
_EDGE = rf"\((pos|neg)edge ({_NAME})\)"
_STATEMENTS = {
    "TIMESCALE": re.compile(r"1([np])s\)"),
    "CELLTYPE": re.compile(r'"(.*)"\)'),
    "INSTANCE": re.compile(rf"({_CELL})?\)"),
    "INTERCONNECT": re.compile(rf"({_CELL})/({_NAME}) ({_CELL})/({_NAME}) {_TIME} {_TIME}\)"),
    "IOPATH": re.compile(rf"({_NAME}) ({_NAME}) {_TIME} {_TIME}\)"),
    "SETUPHOLD": re.compile(rf"{_EDGE} {_EDGE} {_TIME} {_TIME}\)"),
}
_WITHOUT_DELAYS = (
    *("DELAYFILE", "SDFVERSION", "DESIGN", "VENDOR", "PROGRAM", "DIVIDER"),
    *("CELL", "DELAY", "ABSOLUTE", "TIMINGCHECK"),
)


class CellPin(NamedTuple):
    cell: str
    pin: str


class Delay(NamedTuple):
    source: CellPin
    target: CellPin
    least: float
    most: float


class SetupHold(NamedTuple):
    data: CellPin
    clock: CellPin
    is_falling: bool
    setup: float
    hold: float


class ChipDelays(NamedTuple):
    kinds: dict[str, str]  # of each cell
    wires: list[Delay]
    through_cells: list[Delay]
    checks: list[SetupHold]


def read_sdf(path: Path) -> ChipDelays:
    chip, unit, kind, cell = ChipDelays({}, [], [], []), 1.0, "", ""
    for keyword, words in _statements(path):
        if keyword == "TIMESCALE":
            unit = 1e-3 if words[0] == "p" else 1.0
        elif keyword == "CELLTYPE":
            kind = words[0]
        elif keyword == "INSTANCE":
            cell = words[0]
            chip.kinds[cell] = kind
        elif keyword == "SETUPHOLD":
            data, clock = CellPin(cell, words[1]), CellPin(cell, words[3])
            setup, hold = unit * float(words[5]), unit * float(words[7])
            chip.checks.append(SetupHold(data, clock, words[2] == "neg", setup, hold))
        elif keyword == "IOPATH":
            ends = CellPin(cell, words[0]), CellPin(cell, words[1])
            chip.through_cells.append(Delay(*ends, *_range_of(words[2:], unit)))
        else:
            ends = CellPin(*words[:2]), CellPin(*words[2:4])
            chip.wires.append(Delay(*ends, *_range_of(words[4:], unit)))
    return chip


def _statements(path: Path) -> Iterator[tuple[str, list[str]]]:
    """Each statement that bears on delays, with its words. nextpnr gives every one a line."""
    text = read_text(path)
    bare = re.sub(r"\\.", "", text)
    if "(DELAYFILE" not in bare or bare.count("(") != bare.count(")"):
        raise InputError("is not a whole SDF file; run make again", path)
    for number, line in enumerate(text.splitlines(), 1):
        keyword, _, rest = line.strip().lstrip("(").partition(" ")
        if not keyword.strip(")") or keyword in _WITHOUT_DELAYS:
            continue
        match = _STATEMENTS[keyword].fullmatch(rest) if keyword in _STATEMENTS else None
        if match is None:
            raise InputError(f"this {keyword} is not as nextpnr writes it", f"{path}:{number}")
        yield keyword, [_unescaped(word) for word in match.groups("")]


@lru_cache(1 << 16)  # a cell's name and a delay each come many times
def _unescaped(word: str) -> str:
    return re.sub(r"\\(.)", r"\1", word)


def _range_of(times: list[str], unit: float) -> tuple[float, float]:
    """The least and the most, of a rising and a falling signal alike."""
    return unit * min(map(float, times)), unit * max(map(float, times))
