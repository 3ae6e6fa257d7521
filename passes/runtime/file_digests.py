"""Tells whether files are as they were when a result was made from them."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from formats.text import MAX_FILE_BYTES

Digests = dict[Path, str | None]  # None for what is no readable file


def digests_of(paths: Iterable[Path]) -> Digests:
    digests: Digests = dict.fromkeys(paths)
    for path in digests:
        with suppress(OSError):
            if path.is_file() and path.stat().st_size <= MAX_FILE_BYTES:
                with path.open("rb") as file:
                    digests[path] = hashlib.file_digest(file, "sha256").hexdigest()
    return digests


def are_unchanged(digests: Digests) -> bool:
    return digests_of(digests) == digests


def file_time_now(folder: Path) -> int:
    """The time by the file system's clock. A file that is edited after it must not be trusted."""
    (folder / "started").touch()
    return (folder / "started").stat().st_ctime_ns + 1


def is_older(path: Path, moment: int) -> bool:
    """A pipe, or a file that has gone, cannot be compared later."""
    try:
        return path.is_file() and path.stat().st_ctime_ns < moment
    except OSError:
        return False
