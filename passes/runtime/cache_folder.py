"""Where compiled kernels and synthesised designs are kept, as files that check themselves."""

import hashlib
import os
import re
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_dir

_ROOT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(rb"(?m)^[ \t]*(?:from|import) ((?:passes|formats)\b[\w.]*)")


def cache_folder() -> Path:
    """The folder of the cache. It is the user's, so that a read-only installation has one too."""
    return _writable(os.environ.get("FPGASPLIT_CACHE") or user_cache_dir("fpgasplit"))


@cache
def _writable(wanted: str) -> Path:
    """The folder wanted, or if it cannot be written a private one among the temporary files."""
    shared = Path(tempfile.gettempdir(), f"fpgasplit-cache-{os.getuid()}")
    for folder in (Path(wanted).absolute(), shared):
        with suppress(OSError):
            folder.mkdir(0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            status = folder.lstat()
            if folder != shared or (status.st_uid == os.getuid() and not status.st_mode & 0o077):
                return folder
    return Path(_for_this_run().name)


@cache
def _for_this_run() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="fpgasplit-")


def digest_of(*parts: bytes | str) -> str:
    digest = hashlib.sha256()
    for part in parts:
        data = part.encode(errors="backslashreplace") if isinstance(part, str) else part
        digest.update(len(data).to_bytes(8) + data)
    return digest.hexdigest()[:32]


@cache
def source_digest(module: str) -> str:
    """A digest of one of our modules, and of all those that it draws on."""
    waiting = [module]
    for name in waiting:
        imported = (match.decode() for match in _OWN_IMPORT.findall(_source(name)))
        waiting += [other for other in dict.fromkeys(imported) if other not in waiting]
    return digest_of(*map(_source, waiting))


@cache
def _source(module: str) -> bytes:
    path = _ROOT.joinpath(*module.split("."))
    files = (
        sorted([*path.rglob("*.py"), *path.rglob("*.v")])
        if path.is_dir()
        else [path.with_suffix(".py")]
    )
    return b"".join(file.read_bytes() for file in files)


def load_entry(path: Path) -> bytes | None:
    """An entry's data, or None if it is missing, damaged, or another entry under this name."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    return stored[32:] if stored[:32] == digest_of(path.name, stored[32:]).encode() else None


def store_entry(path: Path, data: bytes) -> None:
    """Store an entry whole or not at all. A cache that cannot be written only costs time."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as staging:
            Path(staging, "new").write_bytes(digest_of(path.name, data).encode() + data)
            Path(staging, "new").replace(path)
