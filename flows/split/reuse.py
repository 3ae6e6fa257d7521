"""Skips a split whose result is there already. It imports nothing that is slow to load.

The cache notes what each output folder was made from, and what it held. A folder is reused only if
the program, the options, every input and every file that we wrote are all as they were.
"""

import shutil
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple, cast

from flows.split.options import SplitOptions
from formats.results.depfile import DEPFILE, format_depfile
from formats.results.fields import ReportFields
from formats.results.output_folder import MANIFEST, opened, our_files, publish
from formats.results.placement import read_placement
from formats.results.report import REPORT, format_json
from formats.results.steps import STEPS, record_steps
from formats.sdc.tcl import environment_of
from formats.text import read_json, write_text
from passes.runtime.cache_folder import digest_of
from passes.runtime.file_digests import Digests, are_unchanged, digests_of, file_time_now, is_older
from passes.runtime.progress import Progress
from passes.synthesis.cache import key_of, load_cached, shadows_of, store_cached
from passes.synthesis.frontend.sources import Sources

_FOLDER = "runs"  # in the cache
_ROOT = Path(__file__).parents[2]
_PACKAGES = ("flows", "passes", "formats")
_BOARD_PACKAGES = ("amaranth_boards", "litex_boards")


class _Note(NamedTuple):
    """What a folder was made from, and what it held."""

    named: list[Path]  # the inputs, as make is told of them
    inputs: Digests  # those, with any files that would hide one
    previous: Digests | None  # the files of `--previous`
    outputs: Digests
    warnings: list[str]


class Reuse:
    """One call of `split`. Make it before any input is read."""

    def __init__(self, sources: Sources, folder: Path, options: SplitOptions) -> None:
        self._sources, self._folder, self._options = sources, folder, options
        with tempfile.TemporaryDirectory(prefix="fpgasplit-") as scratch:
            self._started = file_time_now(Path(scratch))

    def earlier_result(self, progress: Progress) -> ReportFields | None:
        """The report, if the folder is up to date or `--previous` is; it is then copied."""
        previous = self._options.previous
        for source in filter(Path.is_dir, [previous, self._folder] if previous else [self._folder]):
            with tempfile.TemporaryDirectory(prefix="fpgasplit-") as scratch:
                with opened(source):
                    note = self._valid_note(source)
                    if note is None:
                        continue
                    report = cast(ReportFields, read_json(source / REPORT))
                    if source is previous:
                        _copy(note.outputs, source.absolute(), Path(scratch))
                    elif note.previous == (_digests_in(previous) if previous else None):
                        (source / REPORT).touch()  # for make
                    else:
                        continue
                progress.note(f"nothing has changed since {source} was written")
                for warning in note.warnings:
                    progress.warn(warning)
                if source is previous:
                    self._publish_as_an_edit(report, Path(scratch), note)
                return report
        return None

    def remember(self, result: Path, named: list[Path], warnings: list[str]) -> None:
        """Note a result that is about to be published, unless another run might differ."""
        previous = self._options.previous
        files = [path.absolute() for path in (*named, *_board_modules())]
        if self._options.time_limit is not None or any(path.suffix == ".py" for path in named):
            return  # the search may get further, and a user's Python may read anything
        inputs = digests_of([*files, *shadows_of(files, self._sources)])
        earlier = _digests_in(previous) if previous else None
        present = [path for path, digest in inputs.items() if digest]
        if all(is_older(path, self._started) for path in (*files, *present, *(earlier or ()))):
            self._store(result, _Note(named, inputs, earlier, {}, warnings))

    def _store(self, result: Path, note: _Note) -> None:
        written = digests_of(path for path in result.rglob("*") if path.is_file())
        folder = self._folder.absolute()
        outputs = {folder / path.relative_to(result): own for path, own in written.items()}
        store_cached(_FOLDER, self._key(self._folder), note._replace(outputs=outputs))

    def _valid_note(self, folder: Path) -> _Note | None:
        note: _Note | None = load_cached(_FOLDER, self._key(folder))
        if note is None or not (folder / MANIFEST).is_file():
            return None
        return note if are_unchanged(note.inputs) and are_unchanged(note.outputs) else None

    def _key(self, folder: Path) -> str:
        """Neither threads nor a cluster change a result. The note has `--previous`."""
        options = replace(self._options, jobs=None, scheduler=None, previous=None)
        variables = [environment_of(path) for path in self._sources.sdc if path.is_file()]
        asked = (self._sources, options, variables, str(folder), Path.cwd())
        return key_of(repr(asked), _program_digest())

    def _publish_as_an_edit(self, report: ReportFields, result: Path, note: _Note) -> None:
        """Publish a copy of the previous board, whose report says that nothing has moved."""
        from flows.inspect.board_page import PAGE, board_page

        devices = [device["name"] for device in report["devices"]]
        report["moved_pins"] = []
        report["edit"] = {"connect": [], "disconnect": [], "unchanged_devices": devices}
        write_text(result / PAGE, board_page(report, read_placement(result), result))
        write_text(result / REPORT, format_json(report))
        write_text(result / DEPFILE, format_depfile(self._folder / REPORT, note.named))
        (result / STEPS).unlink()
        record_steps(result, self._folder)
        self._store(result, note._replace(previous=note.outputs))
        publish(result, self._folder)


def _digests_in(folder: Path) -> Digests:
    """Of our files in an output folder."""
    return digests_of(folder.absolute() / name for name in our_files(folder) - {MANIFEST})


def _copy(files: Iterable[Path], folder: Path, target: Path) -> None:
    for path in files:
        copy = target / path.relative_to(folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)


def _board_modules() -> list[Path]:
    """The descriptions of development boards that have been loaded."""
    loaded = (own for name, own in list(sys.modules.items()) if name.startswith(_BOARD_PACKAGES))
    return [Path(file) for own in loaded if (file := getattr(own, "__file__", None))]


@cache
def _program_digest() -> str:
    """Of our own code and data, and of the names and versions of all installed packages."""
    ours = sorted(path for package in _PACKAGES for path in (_ROOT / package).rglob("*.*"))
    installed = sorted(own.name for place in sys.path for own in Path(place).glob("*.dist-info"))
    texts = (path.read_bytes() for path in ours if path.suffix != ".pyc" and path.is_file())
    return digest_of(*installed, *texts)
