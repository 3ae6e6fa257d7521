"""`work/inputs.json`: a digest of each source, so that a change to one is noticed."""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from formats.errors import InputError
from formats.results.report import FORMAT, format_json
from formats.text import read_json, write_text

DIGESTS = "inputs.json"


def keep_digests(files: Iterable[Path], work: Path) -> None:
    """Add the digests of some files. Those that are there already stay as they were taken."""
    digests = {str(path.absolute()): _digest(path) for path in files}
    earlier = _read(work) if (work / DIGESTS).exists() else {}
    write_text(work / DIGESTS, format_json({"format": FORMAT, "sha256": digests | earlier}))


def changed_sources(work: Path, written_to: Path | None) -> list[str]:
    """A sentence for each source that is not as it was.

    `written_to` is where the output folder was then. If it has moved, the sources may have moved
    with it, or have been left behind.
    """
    found = {}
    for name, digest in _read(work).items():
        moved = work.parent / os.path.relpath(name, written_to) if written_to else Path(name)
        found[Path(os.path.normpath(moved)) if moved.is_file() else Path(name)] = digest
    inhabited = {path.parent for path in found if path.is_file()}
    return [
        f"{path} has {'changed' if path.exists() else 'gone'} since the split; split again"
        for path, digest in found.items()
        if digest and path.parent in inhabited and _digest(path) != digest
    ]


def _read(work: Path) -> dict[str, str | None]:
    try:
        return dict(read_json(work / DIGESTS)["sha256"])
    except (KeyError, TypeError, ValueError):
        raise InputError("is damaged; run `fpgasplit split` again", work / DIGESTS) from None


def _digest(path: Path) -> str | None:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None
