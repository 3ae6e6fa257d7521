"""Takes out of Verilog the system tasks that only a simulator can run."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from formats.text import line_at
from formats.verilog.source_text import code_of

# None of these can change a signal. `$random`, `$fscanf` and their like can, so they are refused.
_TASKS = (
    r"finish|stop|exit|f?(?:display|write|strobe|monitor)[bho]?|monitor(?:on|off)|fclose|fflush"
    r"|dump\w+|writemem[bh]|timeformat|printtimescale|assert(?:on|off|kill)|system"
)
LOADS = ("readmemh", "readmemb")  # we run these ourselves
_SEVERITIES = (
    "error",
    "warning",
    "info",
    "fatal",
)  # outside a process they are the design's checks
FUNCTIONS = ("fopen", "test$plusargs", "value$plusargs")  # 0 says that there is no such thing
_ZERO = "$clog2(1)"  # as a call, since `void'(...)` takes nothing else
_CALL = re.compile(
    rf"(?<![\w$])\$({_TASKS}|{'|'.join(map(re.escape, _SEVERITIES + FUNCTIONS + LOADS))})(?![\w$])"
)


class Call(NamedTuple):
    name: str
    start: int
    end: int
    lines: range

    @property
    def may_be_a_check(self) -> bool:
        return self.name in _SEVERITIES


def calls_in(text: str) -> Iterator[Call]:
    code, end = code_of(text), 0
    for found in _CALL.finditer(code):
        if found.start() >= end:
            end = _end_of_arguments(code, found.end())
            first = line_at(code, found.start())
            lines = range(first, first + code.count("\n", found.start(), end) + 1)
            yield Call(found[1], found.start(), end, lines)


def _end_of_arguments(code: str, start: int) -> int:
    depth = 0
    for mark in re.compile(r"\S").finditer(code, start):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if depth <= 0:
            return mark.end() if mark[0] == ")" and depth == 0 else start
    return start


def without(text: str, calls: list[Call]) -> str:
    """The text with nothing done in place of each call. Every line keeps its number."""
    for call in reversed(calls):
        breaks = "".join(re.findall(r"\\?\n", text[call.start : call.end]))
        nothing = _ZERO if call.name in FUNCTIONS else '$write("")'
        text = f"{text[: call.start]}{nothing} {breaks}{text[call.end :]}"
    return text


def without_calls_of(names: Sequence[str], text: str) -> str:
    is_named = any(f"${name}" in text for name in names)
    return without(text, [c for c in calls_in(text) if c.name in names]) if is_named else text
