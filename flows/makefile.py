"""The rules that a user's Makefile includes, and a first Makefile that includes them."""

import os
import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from formats.errors import InputError
from formats.results.output_folder import replace_file

_PLAIN = re.compile(r"[\w./+,@-]+")
_TEMPLATE = """\
# `make` splits, checks and verifies. Also: make split, check, verify, sim, bitstreams, clean.
{variables}
include $(shell fpgasplit makefile)
"""


def write_makefile(
    path: Path,
    design: Sequence[Path],
    testbench: Sequence[Path],
    max_cost: float | None,
    flags: Sequence[str],
) -> None:
    """Write a first Makefile. `flags` are the words of further options for `split`."""
    if os.path.lexists(path):
        raise InputError("exists already; add `include $(shell fpgasplit makefile)` to it", path)
    for file in (file for file in (*design, *testbench) if not file.is_file()):
        raise InputError("no such file", file)
    variables = format_variables(design, testbench, max_cost, flags)
    replace_file(path, _TEMPLATE.format(variables=variables))


def format_variables(
    design: Sequence[Path],
    testbench: Sequence[Path],
    max_cost: float | None,
    flags: Sequence[str],
    verify_flags: Sequence[str] = (),
) -> str:
    (sources, odd_sources), (benches, odd_benches) = _as_words(design), _as_words(testbench)
    variables = {
        "DESIGN": sources,
        "MAX_COST": [] if max_cost is None else [f"{max_cost:.15g}"],
        "TESTBENCH": benches,
        "SPLIT_FLAGS": [_quoted(word) for word in (*odd_sources, *flags)],
    } | ({"SIM_FLAGS": list(map(_quoted, odd_benches))} if odd_benches else {})
    variables |= {"VERIFY_FLAGS": list(map(_quoted, verify_flags))} if verify_flags else {}
    return "".join(" ".join([name, "=", *words]) + "\n" for name, words in variables.items())


def _as_words(files: Sequence[Path]) -> tuple[list[str], list[str]]:
    """The files' names as words for make, and those left for the shell.

    If make cannot name one, all go to the shell, so that they keep their order.
    """
    names = [f"./{file}" if str(file).startswith("-") else str(file) for file in files]
    return (names, []) if all(map(_PLAIN.fullmatch, names)) else ([], names)


def _quoted(word: str) -> str:
    if not word.isprintable():
        raise InputError(f"a Makefile cannot hold {word!r}")
    return re.sub(r"(\\*)#", r"\1\1\\#", shlex.quote(word)).replace("$", "$$")
