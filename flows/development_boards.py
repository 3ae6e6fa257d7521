"""The development boards: their list, and a first board file for some of them."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from string import ascii_lowercase
from typing import TypedDict

from formats.board.library import shipped_part
from formats.board.pin_outs import all_pin_outs, pin_out_of
from formats.board.reader import FORMAT, refuse_mixed_families
from formats.errors import InputError
from formats.families.packages import packages_of
from formats.families.table import ALL_FAMILIES
from formats.model.pin_out import PinOut
from formats.text import read_text
from formats.toml_tables import toml_string
from formats.verilog.source_text import code_of

_MOST_WIRES, _COMMON_WIRES = 16, 4  # between two boards, and for the clock and the start of several
_CLOCK = re.compile(r"(?i)\binput\b[\w\s,]*?\b(\w*(?:clk|clock)\w*)")


class BoardFields(TypedDict):
    name: str
    module: str
    family: str
    part: str
    logic: int
    free_pins: int
    mhz: float | None
    connectors: list[str]


def _free_pins(board: PinOut) -> int:
    return len(board.free_sites(packages_of(board.family)[board.part]))


def listed_boards() -> list[BoardFields]:
    return [
        {
            "name": board.name,
            "module": module,
            "family": board.family,
            "part": board.part,
            "logic": shipped_part(board.family, board.part).capacity[
                ALL_FAMILIES[board.family].resources[0]
            ],
            "free_pins": _free_pins(board),
            "mhz": board.mhz or None,
            "connectors": board.connectors,
        }
        for module, board in sorted(
            all_pin_outs(), key=lambda own: (own[1].family, own[1].name.lower())
        )
        if _free_pins(board)
    ]


def first_board_file(names: Sequence[str], design: Sequence[Path]) -> tuple[str, bool]:
    """The boards in a row, and whether an oscillator of theirs can clock shared wires."""
    if not 1 <= len(names) <= len(ascii_lowercase):
        raise InputError("name the boards before the design's files", "--boards")
    boards = dict(zip(ascii_lowercase, (pin_out_of(n, "--boards") for n in names), strict=False))
    refuse_mixed_families(list(boards.values()), "--boards")
    lines = ["# A board file to start from. Add a [[port]] for each LED, button or serial pin.", ""]
    lines.append(f"format = {FORMAT}")
    for chip, name in zip(boards, names, strict=True):
        lines += ["", "[[chip]]", f'name = "{chip}"', f"board = {toml_string(name)}"]
    common = _COMMON_WIRES * (len(boards) > 2)
    links = [(list(boards), common)] * bool(common)
    for pair in pairwise(boards):  # a third of the pins is left for the ports
        room = min(_free_pins(boards[chip]) - common for chip in pair) * 2 // 3
        links.append((list(pair), max(min(room // (2 if common else 1), _MOST_WIRES), 1)))
    for chips, wires in links:
        lines += [
            "",
            "[[link]]",
            f"chips = [{', '.join(map(toml_string, chips))}]",
            f"wires = {wires}",
        ]
    clocked = sorted((board.mhz, chip) for chip, board in boards.items() if board.mhz)
    can_share = bool(clocked) and clocked[0][0] <= ALL_FAMILIES[boards["a"].family].link_mhz
    if clocked:
        clocks = [name for path in design for name in _CLOCK.findall(code_of(read_text(path)))]
        lines += [
            "",
            "[[clock]]",
            f"name = {toml_string([*clocks, 'clk'][0])}  # the design's port",
        ]
        lines += [*["link = true"] * can_share, f'pins.{clocked[0][1]} = "oscillator"']
    return "\n".join([*lines, ""]), can_share
