"""Hands on what a front end warned of, and refuses what it could only make a constant."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from formats.errors import InputError, abridged
from formats.yosys.modules import Json, source_of
from passes.runtime.progress import Progress
from passes.synthesis.frontend.liveness import SELECTORS, live_readers

_WARNING = re.compile(r"(?mi)^(?:(.*?:\d+)(?::\d+|\.[-\d.]+)?: )?warning: (.*)$")
# These change nothing that a simulator would show.
_HARMLESS = re.compile(
    r"limited support for tri-state|Replacing memory .* with list of registers|Deep recursion"
    r"|is assigned in a (block|continuous assignment)|this may be slow|converting real value"
    r"|Ignoring blackbox|did not match any|Latch inferred|Async reset value|\[-W(?!.*(oob|ignored))"
    r"|Complex async reset|floating point parameter top\.|Encountered 'translate_off'"
    r"|non-edge sensitivity"
)
_HIERARCHICAL = re.compile(r"Identifier '(.*\..*)' is implicitly declared")
_MOST_SHOWN = 20


class Remark(NamedTuple):
    where: str  # `file:line`, or ""
    text: str

    def __str__(self) -> str:
        return f"{self.where}: {self.text}" if self.where else self.text

    @property
    def is_of_a_select_out_of_range(self) -> bool:
        return bool(re.search("out of bounds|-oob", self.text))


def remarks_in(log: str) -> list[Remark]:
    """The warnings in a log that bear on behaviour."""
    remarks = []
    for where, text in _WARNING.findall(log):
        text = re.sub(r"`\\?([^']*)'", r"'\1'", text).rstrip(".")
        if not _HARMLESS.search(text):
            remarks.append(Remark(where, text))
    return list(dict.fromkeys(remarks))


def hierarchical_reference(remarks: list[Remark]) -> Remark | None:
    """The place and name of a reference into an instance, which Yosys takes for a new net."""
    found = ((remark, _HIERARCHICAL.match(remark.text)) for remark in remarks)
    return next((Remark(remark.where, name[1]) for remark, name in found if name), None)


def refuse_selects_out_of_range(remarks: Sequence[Remark], module: Json) -> None:
    """Refuse each whose `x` may count."""
    outside = [remark for remark in remarks if remark.is_of_a_select_out_of_range]
    readers = [cell for cell, _ in live_readers(module, {"x"})] if outside else []
    for remark in outside:
        if any(cell["type"] not in SELECTORS or _spans(cell, remark.where) for cell in readers):
            cause = remark.text.partition(": Setting")[0]
            raise InputError(f"{cause}; the board would get a constant there", remark.where)


def report(remarks: list[Remark], module: Json, progress: Progress) -> None:
    """Warn of each remark, and of skipped tasks."""
    for remark in remarks[:_MOST_SHOWN]:
        progress.warn(str(remark))
    if remarks[_MOST_SHOWN:]:
        progress.warn(f"{len(remarks) - _MOST_SHOWN} more such warnings are in the logs in work/")
    tasks = (
        cell
        for cell in module["cells"].values()
        if cell["type"] == "$check"
        or (cell["type"] == "$print" and cell["parameters"]["FORMAT"].strip())
    )
    if places := sorted(set(filter(None, map(source_of, tasks)))):
        progress.warn(f"skipping what only a simulator can run, at {abridged(places, 3)}")


def _spans(cell: Json, where: str) -> bool:
    file, _, line = where.rpartition(":")
    places = re.findall(r"([^|]+?):(\d+)\.\d+-(\d+)\.\d+", cell["attributes"].get("src", ""))
    return any(name == file and int(a) <= int(line) <= int(b) for name, a, b in places)
