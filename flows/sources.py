"""A design's sources, from what a user names."""

import re
from pathlib import Path

from formats.errors import InputError
from formats.verilog.file_list import FileList
from passes.synthesis.frontend.elaborate import Sources


def sources_of(
    files: tuple[Path, ...],
    lists: tuple[Path, ...] = (),
    top: str | None = None,
    include_dirs: tuple[Path, ...] = (),
    defines: tuple[str, ...] = (),
    parameters: tuple[str, ...] = (),
    tie_undriven: bool = False,
    mapped: bool = False,
) -> Sources:
    listed = FileList()
    for path in lists:
        listed.read(path)
    if not files and not listed.files:
        raise InputError("name the design's files, or a list of them with -f")
    for text in (text for text in parameters if not re.fullmatch(r"[A-Za-z_][\w$]*=.+", text)):
        raise InputError(f"-P {text}: expected NAME=VALUE")
    return Sources(
        tuple(dict.fromkeys([*listed.files, *files])),
        top,
        (*include_dirs, *listed.include_dirs),
        (*listed.defines, *defines),
        tie_undriven,
        mapped,
        parameters,
        tuple(listed.lists),
    )
