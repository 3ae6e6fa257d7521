"""Replaces our files in an output folder all at once, and never touches anyone else's.

New files are staged inside the folder. One rename then commits them, and whoever next opens the
folder finishes moving them in if the run that staged them was killed.
"""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from io import TextIOWrapper
from pathlib import Path, PurePosixPath

from formats.errors import InputError
from formats.results.report import DEVICE_NAME, FORMAT, REPORT, format_json, read_report
from formats.text import parse_json, write_text

WORK = "work"
UNSPLIT_VERILOG = f"{WORK}/unsplit.v"
MANIFEST = f"{WORK}/manifest.json"
COMMON_FILES = ("board.v", "cells.v", "pins.csv", REPORT)
_STAGING, _COMMITTED, _STALE = ".fpgasplit-staging", ".fpgasplit-committed", "stale.json"


@contextmanager
def opened(folder: Path) -> Iterator[None]:
    """Hold the folder against other runs, with any interrupted replacement completed."""
    try:
        handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    except OSError as error:
        raise InputError(f"cannot be opened as a folder: {error.strerror}", folder) from None
    try:
        _lock(handle, fcntl.LOCK_SH)
        while (folder / _COMMITTED).is_dir():  # another run can come between two kinds of lock
            _lock(handle, fcntl.LOCK_EX)
            _move_in(folder)
            _lock(handle, fcntl.LOCK_SH)
        yield
    finally:
        os.close(handle)


def _lock(handle: int, kind: int) -> None:
    with suppress(OSError):  # some network file systems have no locks
        fcntl.flock(handle, kind)


def refuse_to_replace_others(folder: Path, names: Iterable[str]) -> None:
    """Raise an error if writing these files would replace one that we did not write."""
    with opened(folder) if folder.is_dir() else nullcontext():
        _refuse_to_replace_others(folder, list(names))


def _refuse_to_replace_others(folder: Path, names: list[str]) -> None:
    inner = dict.fromkeys(parent for name in (MANIFEST, *names) for parent in Path(name).parents)
    for path in (*(folder / parent for parent in inner), *folder.parents):
        if os.path.lexists(path) and not path.is_dir():
            raise InputError("is a file, where the output needs a folder", path)
    ours = our_files(folder)
    for name in names:
        if os.path.lexists(folder / name) and (name not in ours or (folder / name).is_dir()):
            raise InputError(
                "fpgasplit did not write this; move it, or choose another -o", folder / name
            )


def publish(result: Path, folder: Path) -> None:
    """Make the files under `result` our files in `folder`."""
    names = sorted({*_files_under(result), MANIFEST})
    write_text(result / MANIFEST, format_json({"format": FORMAT, "files": names}))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        handle = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        try:
            _lock(handle, fcntl.LOCK_EX)
            _move_in(folder)
            _refuse_to_replace_others(folder, names)
            _commit(result, names, folder)
            _move_in(folder)
        finally:
            os.close(handle)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", folder) from None


def _commit(result: Path, names: list[str], folder: Path) -> None:
    """Stage the new files and commit them.

    Only the holder of the lock may, or it would clear away another run's files.
    """
    staging = folder / _STAGING
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir()
    try:
        for name in names:
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(result / name, staging / name)
        stale = sorted(our_files(folder).difference(names))
        write_text(staging / _STALE, format_json({"files": stale}))
        staging.rename(folder / _COMMITTED)
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def remove_ours(folder: Path) -> None:
    """Remove our files from a folder, and the folders inside it that this leaves empty."""
    with opened(folder):
        names = our_files(folder)
        for name in sorted(names, key=lambda name: name in (MANIFEST, REPORT)):
            _remove(folder / name, folder)
    for inner in sorted({parent for name in names for parent in Path(name).parents}, reverse=True):
        with suppress(OSError):
            (folder / inner).rmdir()


def replace_file(path: Path, text: str) -> None:
    """Write one file whole, or leave it as it was."""
    with replacing(path) as file:
        file.write(text)


@contextmanager
def replacing(path: Path) -> Iterator[TextIOWrapper]:
    """A file that takes the place of another once it has been written whole."""

    def created(new: Path) -> TextIOWrapper:
        return new.open("w", encoding="utf-8", errors="replace", newline="")

    try:
        if path.exists() and not path.is_file() and not path.is_dir():  # such as /dev/stdout
            with created(path) as file:
                yield file
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".fpgasplit-", dir=target.parent) as staging:
            with created(Path(staging, "new")) as file:
                yield file
            Path(staging, "new").replace(target)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path) from None


def _move_in(folder: Path) -> None:
    """Move committed files to their places, in steps that can each be repeated.

    For make's sake, a device's file that did not change keeps its timestamp, and the report is the
    newest file of all.
    """
    committed = folder / _COMMITTED
    if not committed.is_dir():
        return
    for name in _listed(committed / _STALE):
        _remove(folder / name, folder)
    (committed / _STALE).unlink(missing_ok=True)
    for name in sorted(_files_under(committed), key=lambda name: (name == REPORT, name)):
        new, target = committed / name, folder / name
        of_device = DEVICE_NAME.fullmatch(target.name.partition(".")[0])
        if of_device and target.is_file() and target.read_bytes() == new.read_bytes():
            continue
        if name == REPORT:
            os.utime(new)
        target.parent.mkdir(parents=True, exist_ok=True)
        new.replace(target)
    shutil.rmtree(committed)


def _remove(path: Path, folder: Path) -> None:
    """Remove a file, unless a link leads out of the folder, or the name is now a folder's."""
    if os.path.isfile(path) and path.parent.resolve().is_relative_to(folder.resolve()):  # noqa: PTH113
        path.unlink()


def _files_under(folder: Path) -> list[str]:
    return [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]


def our_files(folder: Path) -> set[str]:
    """The files that we wrote, by the manifest, and by the report in case `work/` was deleted."""
    manifest = _listed(folder / MANIFEST)
    names = set(manifest) if MANIFEST in manifest else set()  # else it is someone else's
    with suppress(InputError):
        devices = read_report(folder).types
        names.update(COMMON_FILES, (name + kind for name in devices for kind in (".v", ".blif")))
        names.update(_listed(folder / REPORT))
    return names


def _listed(path: Path) -> list[str]:
    """The files that a JSON file lists, if it has such a list.

    A failure to read it is raised, or files would be missed.
    """
    if not path.is_file():
        return []
    try:
        files = parse_json(path.read_text("utf-8-sig", "replace"), path)["files"]
        paths = [PurePosixPath(name) for name in files] if isinstance(files, list) else []
    except (InputError, KeyError, TypeError):
        return []
    return [str(path) for path in paths if not path.is_absolute() and ".." not in path.parts]
