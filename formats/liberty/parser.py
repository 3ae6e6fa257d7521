"""Liberty's syntax: groups that hold attributes and other groups."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from formats.errors import InputError
from formats.text import line_at, read_text

_COMMENT = re.compile(r'(?s)"(?:\\.|[^"\\])*"|(/\*.*?\*/|//[^\n]*|\\(?=[ \t]*\n))')
_STRING = r'"(?:\\.|[^"\\])*"'
_STATEMENT = re.compile(
    rf"(?s)[\s;]*(?:(?P<end>\}})|(?P<name>[\w.]+)\s*(?::\s*(?P<value>{_STRING}|[^;\n}}]*)"
    rf'|\((?P<arguments>(?:{_STRING}|[^")])*)\)\s*(?P<start>\{{)?))'
)
_ARGUMENT = re.compile(r'"([^"]*)"|([^\s,"]+)')


@dataclass
class Group:
    kind: str
    names: list[str]
    line: int = 0  # of a cell
    attributes: dict[str, str] = field(default_factory=dict)
    groups: list["Group"] = field(default_factory=list)

    def of_kind(self, *kinds: str) -> Iterator["Group"]:
        return (group for group in self.groups if group.kind in kinds)


def read_cells(path: Path) -> list[Group]:
    text = _COMMENT.sub(
        lambda own: "\n" * own[1].count("\n") if own[1] else own[0], read_text(path)
    )
    whole = Group("", [])
    open_groups, position, counted, line = [whole], 0, 0, 1
    while (found := _STATEMENT.match(text, position)) and (open_groups[1:] or not found["end"]):
        position = found.end()
        if found["end"]:
            open_groups.pop()
        elif found["start"]:
            line, counted = (
                line + text.count("\n", counted, found.start("name")),
                found.start("name"),
            )
            names = ["".join(parts) for parts in _ARGUMENT.findall(found["arguments"])]
            open_groups[-1].groups.append(group := Group(found["name"], names, line))
            open_groups.append(group)
        elif found["value"] is not None:
            open_groups[-1].attributes[found["name"]] = found["value"].strip().strip('"')
    if rest := text[position:].lstrip("; \t\n"):
        where = f"{path}:{line_at(text, len(text) - len(rest))}"
        raise InputError(f"not valid Liberty, at '{rest.split()[0][:40]}'", where)
    if open_groups[1:]:
        raise InputError(
            f"this {open_groups[-1].kind} never ends", f"{path}:{open_groups[-1].line}"
        )
    if not (libraries := list(whole.of_kind("library"))):
        raise InputError("not a Liberty file: it has no library", path)
    return [cell for own in libraries for cell in own.of_kind("cell") if cell.names]
