"""Rewrites Verilog's user-defined primitives as modules. Every line keeps its number."""

import re
from collections.abc import Collection, Sequence
from functools import cache, partial
from itertools import product
from typing import NamedTuple

from formats.verilog.source_text import code_of, rewritten
from formats.verilog.state_tables import MOST_INPUTS, UNBUILDABLE, Levels, expression_for, store_for

_NAME = r"[A-Za-z_][\w$]*"
_PRIMITIVE = re.compile(
    rf"(?s)\bprimitive\s+(?P<name>{_NAME})\s*\((?P<ports>[^;]*)\)\s*;(?P<head>.*?)"
    r"\btable\b(?P<table>.*?)\bendtable\s+endprimitive\b"
)
_SYMBOL = re.compile(r"\(\s*(\S)\s*(\S)\s*\)|(\S)")
_LEVELS = {"0": {0}, "1": {1}, "x": set[int](), "b": {0, 1}, "?": {0, 1}}
_EDGES = dict.fromkeys("rp", ("0", "1")) | dict.fromkeys("fn", ("1", "0")) | {"*": ("?", "?")}


class _Row(NamedTuple):
    levels: list[set[int]]  # that each input may now have
    edges: dict[
        int, set[int]
    ]  # the input that must have changed, with the levels that it may leave
    states: set[int]
    result: str


def primitives_in(text: str) -> list[str]:
    return [own["name"] for own in _PRIMITIVE.finditer(code_of(text))] if "endtable" in text else []


def with_primitives_as_modules(text: str, names: Collection[str]) -> str:
    """`names` are all of the design's primitives. Each instance gets a name, and no delay."""
    if not (used := [re.escape(name) for name in names if name in text]):
        return text
    instance = re.compile(
        rf"(?<![\w$.`])(?P<head>(?:primitive|module)\s+)?(?P<kind>{'|'.join(used)})(?![\w$])"
        r"(?:\s*(?:#\s*(?:\([^()]*\)|[\w.`]+)|`\w+))?(?P<nameless>(?=\s*\())?"
    )

    def named(found: re.Match[str]) -> str:
        is_nameless = found["nameless"] is not None and not text[found.end() :].lstrip().startswith(
            "\\"
        )
        own = f" primitive_{found.start()}" * is_nameless
        return found[0] if found["head"] else f"{found['kind']}{own} "

    text = rewritten(text, instance, named)
    return rewritten(
        text, _PRIMITIVE, lambda found: _module(*found.group("name", "ports", "head", "table"))
    )


@cache
def _module(name: str, ports: str, head: str, table: str) -> str:
    output, *inputs = (re.findall(_NAME, port.partition("=")[0])[-1] for port in ports.split(","))
    start = re.search(r"=\s*(?:1'[bB])?([01])\b", ports + head)
    declared = f"module {name} ({output}, {', '.join(inputs)}); input {', '.join(inputs)};"
    try:
        rows = [_row(row.lower(), len(inputs)) for row in table.split(";") if row.strip()]
    except (KeyError, ValueError):
        rows = []
    if rows and table.partition(";")[0].count(":") == 1:
        every = product((0, 1), repeat=len(inputs))
        truth = {own: v for own in every if (v := _step(rows, own, own, 0)) is not None}
        body = f"assign {output} = {expression_for(truth, inputs)};"
    elif rows and (store := store_for(partial(_step, rows), output, inputs)) is not None:
        body = f"reg {output}{f' = {start[1]}' if start else ''}; {store}"
    else:
        body = f"{UNBUILDABLE} {name} ();"
    return f"{declared} output {output}; {body} endmodule"


def _row(text: str, inputs: int) -> _Row:
    given, *state, result = (part.strip() for part in text.split(":"))
    row = _Row([], {}, _LEVELS[state[0] if state else "?"], result)
    for place, (old, new, single) in enumerate(_SYMBOL.findall(given)):
        old, new = _EDGES.get(single, (old, new or single))
        row.levels.append(_LEVELS[new])
        if old:
            row.edges[place] = _LEVELS[old]
    if not len(row.levels) == inputs <= MOST_INPUTS or result not in ("0", "1", "x", "-"):
        raise ValueError
    return row


def _step(rows: Sequence[_Row], old: Levels, new: Levels, state: int) -> int | None:
    """A row of levels outranks one with an edge."""
    matching = (
        row
        for row in rows
        if state in row.states and all(map(set.__contains__, row.levels, new))
        if all(new[place] != old[place] in own for place, own in row.edges.items())
    )
    row = min(matching, key=lambda row: len(row.edges), default=None)
    return row and {"0": 0, "1": 1, "-": state}.get(row.result)
