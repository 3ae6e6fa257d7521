"""Hands on what a front end warned of, and refuses what it could only make a constant."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError, abridged
from formats.text import read_text
from formats.verilog.source_text import hidden_lines
from formats.yosys.modules import Json, public_wires, source_of
from passes.runtime.progress import Progress
from passes.synthesis.frontend.liveness import SELECTORS, live_readers

_WARNING = re.compile(r"(?mi)^(?:(.*?:\d+)(?::\d+|\.[-\d.]+)?: )?warning: (.*)$")
# These change nothing that a simulator would show.
_HARMLESS = re.compile(
    r"limited support for tri-state|Replacing memory .* with list of registers|Deep recursion"
    r"|is assigned in a (block|continuous assignment)|this may be slow|converting real value"
    r"|Ignoring blackbox|did not match any|Latch inferred|Async reset value|\[-W(?!.*(oob|ignored))"
    r"|Complex async reset|floating point parameter top\."
)
_HOT_COMMENT = re.compile(r"Encountered '(\w+)' comment.*")
_OBEYED = "a '{}' comment is obeyed here, and a simulator ignores it"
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
        text = _HOT_COMMENT.sub(_OBEYED.format(r"\1"), text)
        if not _HARMLESS.search(text):
            remarks.append(Remark(where, text))
    return list(dict.fromkeys(remarks))


def remarks_on_hidden_code(files: Iterable[Path]) -> list[Remark]:
    """What Yosys's own front end would say of `translate_off`. slang obeys it without a word."""
    hides_code = any(hidden_lines(read_text(path)) for path in files)
    return [Remark("", _OBEYED.format("translate_off"))] if hides_code else []


def remarks_on_valueless_wires(module: Json) -> list[Remark]:
    """A remark on each wire that is always `x` and may reach an output.

    slang gives that value to a variable that nothing drives, so it would not be missed later.
    """
    cells = module["cells"].values()
    if not any(cell["type"] == "$buf" and "x" in cell["connections"]["A"] for cell in cells):
        return []
    bits = {
        cell["connections"]["Y"][position]
        for cell, position in live_readers(module, {"x"})
        if cell["type"] == "$buf"
    }
    names: dict[str, list[str]] = defaultdict(list)  # by the place of the declaration
    for name, wire in public_wires(module) if bits else ():
        if not bits.isdisjoint(wire["bits"]):
            names[source_of(wire)].append(f"'{name}'")
    return [
        Remark(place, f"nothing but x drives {abridged(own, 1)}; the board gets a constant there")
        for place, own in names.items()
    ]


def hierarchical_reference(remarks: list[Remark]) -> Remark | None:
    """The place and name of a reference into an instance, which Yosys takes for a new net."""
    found = ((remark, _HIERARCHICAL.match(remark.text)) for remark in remarks)
    return next((Remark(remark.where, name[1]) for remark, name in found if name), None)


def report(remarks: list[Remark], module: Json, progress: Progress) -> None:
    """Warn of each remark and of skipped tasks. A select out of range is refused if it counts."""
    outside = [remark for remark in remarks if remark.is_of_a_select_out_of_range]
    readers = [cell for cell, _ in live_readers(module, {"x"})] if outside else []
    for remark in outside:
        if any(cell["type"] not in SELECTORS or _spans(cell, remark.where) for cell in readers):
            cause = remark.text.partition(": Setting")[0]
            raise InputError(f"{cause}; the board would get a constant there", remark.where)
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
