"""Synthesised designs, kept by the content of all that went into them."""

import importlib.metadata
import pickle
import shutil
import sys
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from formats.model.netlist import Netlist
from formats.results.clock_tree import Preparation
from formats.sdc.reader import Sdc
from formats.sdc.tcl import environment_of
from passes.runtime.cache_folder import (
    cache_folder,
    digest_of,
    load_entry,
    source_digest,
    store_entry,
)
from passes.runtime.file_digests import Digests, are_unchanged, digests_of, file_time_now, is_older
from passes.runtime.progress import Progress, Recorder
from passes.runtime.scale import LARGE
from passes.runtime.tools import Tools
from passes.synthesis.frontend.sources import Sources

_FOLDER = "designs"
_MOST_BYTES = 1 << 30  # in each folder; past it, the entries used longest ago go
_ABANDONED_SECONDS = 3600


class Synthesised(NamedTuple):
    netlist: Netlist
    files: list[Path]  # the sources, and whatever they include
    sdc: Sdc
    preparation: Preparation
    is_whole: bool = True  # it owes nothing to a time limit or to an earlier run


class _Entry(NamedTuple):
    result: Synthesised
    contents: Digests
    warnings: list[str]
    logs: dict[str, bytes]


def key_of(*parts: str) -> str:
    """The name of an entry that depends on these, and on the programs that synthesise."""
    return digest_of(
        *parts,
        repr((LARGE, importlib.metadata.version("pyosys"))),
        sys.version,  # one version cannot always read another's pickles
        source_digest("passes.synthesis"),
        source_digest("passes.packing"),
    )


def load_cached(folder: str, key: str) -> Any:
    """The value that is stored under a key, or None."""
    path = cache_folder() / folder / key
    if (data := load_entry(path)) is None:
        return None
    with suppress(OSError):
        path.touch()
    return pickle.loads(zlib.decompress(data))


def store_cached(folder: str, key: str, value: object) -> None:
    store_entry(cache_folder() / folder / key, zlib.compress(pickle.dumps(value), 1))
    _make_room(cache_folder() / folder)


def cached(
    sources: Sources,
    recipe: object,
    make: Callable[[Progress], Synthesised],
    tools: Tools,
    progress: Progress,
) -> Synthesised:
    """The result of `make`, from the cache if it can be. A hit repeats the warnings and logs.

    `recipe` is all that the result depends on, beside the sources.
    """
    contents = digests_of(path.absolute() for path in sources.named_files)
    variables = list(map(environment_of, sources.sdc))
    key = key_of(repr((sources, recipe, contents, variables, Path.cwd())))
    entry: _Entry | None = load_cached(_FOLDER, key)
    if entry and are_unchanged(entry.contents):
        progress.note("synthesis is cached")
        for warning in entry.warnings:
            progress.warn(warning)
        for name, log in entry.logs.items():
            (tools.logs / name).write_bytes(log)
        return entry.result
    recorder, started = Recorder(progress), file_time_now(tools.scratch)
    result = make(recorder)
    if result.is_whole and all(is_older(file, started) for file in result.files):
        contents |= digests_of([*result.files, *shadows_of(result.files, sources)])
        logs = {log.name: log.read_bytes() for log in tools.logs.iterdir() if log.is_file()}
        store_cached(_FOLDER, key, _Entry(result, contents, recorder.warnings, logs))
    return result


def shadows_of(files: list[Path], sources: Sources) -> set[Path]:
    """Where a new file would be included instead of one that was."""
    given = {path.absolute() for path in sources.files}
    folders = {
        Path.cwd(),
        *(d.absolute() for d in sources.include_dirs),
        *(f.parent for f in files),
    }
    names = {f.relative_to(d) for f in set(files) - given for d in folders if f.is_relative_to(d)}
    return {folder / name for folder in folders for name in names}


def _make_room(folder: Path) -> None:
    with suppress(OSError):
        total = 0
        for path in sorted(folder.iterdir(), key=lambda path: -path.stat().st_mtime):
            total += path.stat().st_size
            if total > _MOST_BYTES and path.is_file():
                path.unlink()
            elif path.is_dir() and path.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                shutil.rmtree(path)  # an entry that a killed run was writing
