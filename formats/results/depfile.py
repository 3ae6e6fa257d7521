"""`work/split.d`: the files that a board was made from, as rules for make."""

import re
from collections.abc import Iterable
from pathlib import Path

DEPFILE = "work/split.d"
_UNNAMEABLE = re.compile(r"[\x00-\x1f\\;=|*?\ud800-\udfff]|\[.*\]|[) &]$|^~")


def format_depfile(target: Path, inputs: Iterable[Path]) -> str:
    """The rule that makes the target depend on the inputs.

    Each input gets an empty rule too, so that deleting it does not stop make.
    """
    lines = ["# Written by fpgasplit; format 1."]
    if _UNNAMEABLE.search(str(target)):
        return f"{lines[0]} No rule can name this folder.\n"
    names = list(dict.fromkeys(map(_from_here, inputs)))
    usable = [name for name in names if not _UNNAMEABLE.search(name)]
    rule = [f"{_as_target(str(target))}:", *map(make_word, usable)]
    lines += [" \\\n  ".join(rule), *(f"{_as_target(name)}:" for name in usable)]
    if usable != names:
        lines += [
            "$(warning make cannot name one of the design's files, so every run splits again)",
            f"{rule[0]} fpgasplit-always",
            ".PHONY: fpgasplit-always",
        ]
    return "\n".join(lines) + "\n"


def make_word(name: str) -> str:
    return re.sub(r"[ #:]", r"\\\g<0>", name).replace("$", "$$")


def _as_target(name: str) -> str:
    return make_word(name).replace("%", r"\%")


def _from_here(path: Path) -> str:
    """The path from the current folder, so that the project can have any name, and can move."""
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)
