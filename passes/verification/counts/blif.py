"""Counts what a board's BLIF holds, with blifparser: a reader that is not ours."""

import contextlib
import io
import re
from collections.abc import Set
from dataclasses import dataclass
from pathlib import Path

from blifparser.blifparser import BlifParser

from formats.blif.devices import UNSTEADY
from formats.errors import InputError
from formats.model.library import CLB, IO
from formats.text import read_text
from passes.verification.counts.copies import DeviceCells

_HALF = re.compile(r"(%clb\d+)\.\d")
_PAD_SIGNAL = re.compile(r"%[OT]$")
_INNER = re.compile(r"^%(clb\d|true$|false$)|%[DEQ]$")


@dataclass(frozen=True)
class BlifDevice:
    used: dict[str, int]
    cells: DeviceCells  # halves and pads, each named as the net that it drives


class _Parser(BlifParser):  # type: ignore[misc]
    """blifparser would leave a temporary folder behind for every file."""

    def __init__(self, path: Path, scratch: Path) -> None:
        self.scratch = scratch
        super().__init__(str(path))

    def prepare_file(self, path: str) -> str:
        joined = re.sub(r"\\[ \t]*\n", " ", re.sub(r"#.*", "", read_text(Path(path))))
        ascii_text = re.sub(r"[^\0-\x7f]", lambda match: f"%u{ord(match[0]):x}", joined)
        self.scratch.write_text("\n".join(line.strip() for line in ascii_text.split("\n")))
        return str(self.scratch)


def count_blif(path: Path, scratch: Path, link_clbs: Set[str] = frozenset()) -> BlifDevice:
    """Count one device. The CLBs of its links are no cells of the design, and act as pins."""
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            blif = _Parser(path, scratch / "device.blif").blif
    except InputError:
        raise
    except Exception as error:  # blifparser raises whatever its code happens to meet
        raise InputError(f"blifparser cannot read it: {error}", path) from None
    if blif.problems:
        raise InputError(f"blifparser cannot read it: {blif.problems[0]}", path)
    inputs = set(blif.inputs.inputs if blif.inputs else ())
    outputs = {_PAD_SIGNAL.sub("", name) for name in (blif.outputs.outputs if blif.outputs else ())}
    sources: dict[str, list[str]] = {}
    for cover in blif.booleanfunctions:
        sources.setdefault(_PAD_SIGNAL.sub("", cover.output), []).extend(cover.inputs)
    for latch in blif.latches:
        sources[latch.output] = [latch.input, latch.control]
    sources = _without_steadying(sources)
    clbs = {half[1] for name in sources if (half := _HALF.fullmatch(name))}
    pads = {_PAD_SIGNAL.sub("", c.output) for c in blif.booleanfunctions if "%T" in c.output}
    reads = {
        name: _outer_sources(name, sources)
        for name, own in sources.items()
        if not _INNER.search(name) and (name in pads or any(map(_INNER.search, own)))
    }
    used = {CLB: len(clbs), IO: len(inputs | outputs)}
    for name in [name for name in reads if _clb_of(name, sources) in link_clbs]:
        outputs |= reads.pop(name)
    return BlifDevice(used, DeviceCells(set(reads), outputs, reads))


def _without_steadying(sources: dict[str, list[str]]) -> dict[str, list[str]]:
    """The same nets, with each steadied output's name given back to the logic that makes it."""
    return {
        name.removesuffix(UNSTEADY): [source.removesuffix(UNSTEADY) for source in own]
        for name, own in sources.items()
        if name + UNSTEADY not in sources
    }


def _clb_of(name: str, sources: dict[str, list[str]]) -> str:
    """The CLB that drives a net, named as in the Verilog."""
    waiting = list(sources[name])
    for net in waiting:
        if half := _HALF.fullmatch(net):
            return half[1].removeprefix("%")
        if _INNER.search(net):
            waiting += (source for source in sources.get(net, ()) if source not in waiting)
    return ""


def _outer_sources(name: str, sources: dict[str, list[str]]) -> set[str]:
    found, waiting = {name}, [name]
    for net in waiting:
        new = set(sources.get(net, ())) - found
        found |= new
        waiting += filter(_INNER.search, new)
    return {net for net in found if not _INNER.search(net)} - {name}
