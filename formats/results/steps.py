"""`work/steps.json`: each step of a `split`, with the digests of what went in and came out.

`verify` and `check` go by this record, and not by which files they find. So a missing file is an
error, and never a shorter proof.
"""

import hashlib
import re
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from formats.errors import InputError
from formats.results.migration import Promises, upgraded_steps
from formats.results.output_folder import MANIFEST, WORK
from formats.results.report import FORMAT, format_json
from formats.text import read_json, read_text, write_text

STEPS = f"{WORK}/steps.json"
READ, PREPARE, MAP, RETIME, PLAN, WRITE = "read", "prepare", "map", "retime", "plan", "write"
# What each step leaves that a proof or a check reads. A file belongs to the first that names it.
_OUTPUTS = {
    READ: ("work/source*", "work/inputs.json"),
    PREPARE: (
        "work/as_written.json.gz",
        "work/clocks.json",
        "work/without_host.json.gz",
        "work/debug.json",
    ),
    MAP: (
        *("work/*_blocks.json.gz", "work/boundary.json", "work/induction.json.gz"),
        *("work/pieces.zip", "work/unsplit.*"),
    ),
    RETIME: ("work/retim*.json", "work/retimed.v"),
    PLAN: ("work/constraints.json",),
    WRITE: ("work/models.json", "work/board.blif"),
}
_MODELS = "cells.v"  # its models have digests of their own, since a user may add some
_PACKED = (".gz", ".zip")
_COMMENTS = dict.fromkeys((".v", ".lpf"), rb"(?m)(?:^|\s)//.*") | dict.fromkeys(
    (".pcf", ".xdc", ".toml", ".blif", ""), rb"(?m)(?:^|\s)#.*"
)
_AGAIN = "run `fpgasplit split` again"


class Record(NamedTuple):
    outputs: Mapping[str, Mapping[str, str]]  # of each step: its files, with any digests
    folder: Path | None  # to which `split` wrote, if that is recorded

    def edited(self, folder: Path, *steps: str) -> list[str]:
        """The files of these steps that no longer say what they did. A missing one counts."""
        files = {n: digest for step in steps for n, digest in self.outputs.get(step, {}).items()}
        return [
            name
            for name, digest in files.items()
            if digest and not ((folder / name).is_file() and _digest_of(folder / name) == digest)
        ]


def record_steps(result: Path, folder: Path) -> None:
    """Record the files under `result`, which are about to be moved to `folder`."""
    names = (path.relative_to(result).as_posix() for path in result.rglob("*") if path.is_file())
    steps, earlier = [], dict[str, str]()
    for step, own in _by_step(sorted(names)).items():
        digests = {name: _digest_of(result / name) for name in own}
        steps.append({"step": step, "in": earlier, "out": digests})
        earlier = digests
    fields = {"format": FORMAT, "folder": str(folder.absolute()), "steps": steps}
    write_text(result / STEPS, format_json(fields))


def read_record(folder: Path, promises: Promises) -> Record:
    """The record of a folder, all of whose files in `work/` must be there."""
    path = folder / (STEPS if promises.records_steps or (folder / STEPS).exists() else MANIFEST)
    if not path.is_file():
        raise InputError(f"is missing, so nothing says what to check; {_AGAIN}", path)
    try:
        record = _record_of(upgraded_steps(read_json(path), _by_step))
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(f"is damaged; {_AGAIN}", path) from None
    if not {READ, MAP, WRITE} <= record.outputs.keys():
        raise InputError(f"lacks a step; {_AGAIN}", path)
    for name in (name for files in record.outputs.values() for name in files):
        if name.startswith(f"{WORK}/") and not (folder / name).is_file():
            raise InputError(f"is missing; {_AGAIN}", folder / name)
    return record


def _record_of(fields: dict[str, Any]) -> Record:
    steps = fields["steps"]
    if [step["in"] for step in steps[1:]] != [step["out"] for step in steps[:-1]]:
        raise ValueError
    outputs = {str(step["step"]): dict(step["out"]) for step in steps}
    return Record(outputs, None if fields["folder"] is None else Path(fields["folder"]))


def _by_step(names: Iterable[str]) -> dict[str, list[str]]:
    steps: dict[str, list[str]] = {step: [] for step in _OUTPUTS}
    for name in names:
        making = (s for s, own in _OUTPUTS.items() if any(fnmatchcase(name, p) for p in own))
        if step := next(making, None if name.startswith(f"{WORK}/") or name == _MODELS else WRITE):
            steps[step].append(name)
    return {step: own for step, own in steps.items() if own}


def _digest_of(path: Path) -> str:
    """Of what a file says. Its encoding, comments, spacing and quotes do not count."""
    if path.suffix in _PACKED:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    text = read_text(path).encode(errors="replace")
    if comment := _COMMENTS.get(path.suffix):
        text = re.sub(comment, b"", text)
    words = text.replace(b'"', b"").split()
    return hashlib.sha256((b"" if path.suffix == ".json" else b" ").join(words)).hexdigest()
