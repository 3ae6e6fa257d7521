"""`board.net`, which is the board as a KiCad netlist, and the bill of materials beside it."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from uuid import NAMESPACE_OID, uuid5

from formats.board.circuit import Node, Part, PrintedCircuit
from formats.board.footprints import footprint_files
from formats.errors import InputError
from formats.model.board import AnyBoard
from formats.results.pins_csv import as_text
from formats.text import read_text

NETLIST, BILL = "board.net", "bom.csv"
_TOKEN = r'[()]|"(?:\\.|[^"\\])*"|[^\s()"]+|"'


class KicadNetlist(NamedTuple):
    parts: list[Part]
    nets: list[tuple[str, list[Node]]]


def kicad_files(board: AnyBoard) -> dict[str, str]:
    """The devices are U1 and on. The design's ports are the pins of J1, and of more if need be."""
    circuit = PrintedCircuit(board)
    return {NETLIST: _format_netlist(circuit), BILL: _format_bill(circuit.parts)} | footprint_files(
        board
    )


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _format_netlist(circuit: PrintedCircuit) -> str:
    lines = ['(export (version "E")', '  (design (tool "fpgasplit"))', "  (components"]
    for reference, value, footprint, description, _ in circuit.parts:
        fields = f"(value {_quoted(value)}) (description {_quoted(description)})"
        lines.append(f'    (comp (ref "{reference}") {fields} (footprint {_quoted(footprint)})')
        # KiCad knows a part again by this stamp, when a later netlist is imported over a layout.
        stamp = uuid5(NAMESPACE_OID, f"fpgasplit {reference}")
        lines.append(f'      (sheetpath (names "/") (tstamps "/")) (tstamps "{stamp}"))')
    lines += ["  )", "  (nets"]
    for code, (name, nodes) in enumerate(circuit.nets.items(), 1):
        lines.append(f'    (net (code "{code}") (name {_quoted(name)})')
        for reference, pin, function in nodes:
            named = f" (pinfunction {_quoted(function)})" if function else ""
            lines.append(f'      (node (ref "{reference}") (pin "{pin}"){named})')
        lines.append("    )")
    return "\n".join([*lines, "  )", ")", ""])


def _format_bill(parts: list[Part]) -> str:
    groups = defaultdict(list)
    for part in parts:
        groups[part.order or part.value, part.footprint].append(part.reference)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["quantity", "part", "footprint", "references"])
    for (name, footprint), references in groups.items():
        writer.writerow([len(references), as_text(name), footprint, " ".join(references)])
    return text.getvalue()


def read_kicad(path: Path) -> KicadNetlist:
    export = _parsed(read_text(path), path)
    parts = [
        Part(*(_field(part, key) for key in ("ref", "value", "footprint", "description")))
        for part in _lists(export, "components", "comp")
    ]
    nets = [
        (
            _field(net, "name"),
            [
                Node(*(_field(n, k) for k in ("ref", "pin", "pinfunction")))
                for n in _lists(net, "node")
            ],
        )
        for net in _lists(export, "nets", "net")
    ]
    return KicadNetlist(parts, nets)


def _parsed(text: str, path: Path) -> list[Any]:
    open_lists: list[list[Any]] = [[]]
    for token in re.findall(_TOKEN, text):
        if token == "(":
            open_lists[-1].append([])
            open_lists.append(open_lists[-1][-1])
        elif token == ")" and open_lists[1:]:
            open_lists.pop()
        else:
            open_lists[-1].append(
                re.sub(r"\\(.)", r"\1", token[1:-1]) if token[0] == '"' else token
            )
    (top, *unclosed) = open_lists
    if unclosed or len(top) != 1 or top[0][:1] != ["export"]:
        raise InputError("is not a KiCad netlist", path)
    return list(top[0])


def _lists(within: list[Any], *heads: str) -> Iterator[list[Any]]:
    for item in within:
        if isinstance(item, list) and item[:1] == [heads[0]]:
            yield from _lists(item, *heads[1:]) if heads[1:] else [item]


def _field(within: list[Any], head: str) -> str:
    return next((str(item[1]) for item in _lists(within, head) if item[1:]), "")
