"""`work/debug.json`: what a board's host link can reach, and by which numbers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import msgspec

from formats.debug.settings import Start
from formats.errors import InputError
from formats.results.report import FORMAT
from formats.text import read_text

HOST_LINK = "debug.json"


@dataclass(frozen=True)
class TraceNode:
    number: int
    width: int
    fields: list[list[int]]  # the positions that are watched together


@dataclass(frozen=True)
class TracedSignal:
    name: str
    # The lowest first: a node's number and a position in it, or a constant.
    bits: list[tuple[int, int] | Literal["0", "1", "x"]]
    offset: int = 0
    is_ascending: bool = False

    def index(self, position: int) -> int:
        """The index by which the source calls a bit."""
        return self.offset + (len(self.bits) - 1 - position if self.is_ascending else position)


@dataclass(frozen=True)
class MemoryNode:
    number: int
    name: str
    width: int
    first: int  # its lowest address
    size: int
    # The host's reads go through a register of the design's, whose value must be put back. That is
    # the word that was read last, or, if this is not 0, an address of so many bits.
    address_register: int
    kept_bits: str  # a mask in hexadecimal; a chip does not store what the design never reads


@dataclass(frozen=True)
class HostLink:
    top: str
    key: int
    start: Start
    clock: str
    rx: str  # the port bits of the link
    tx: str
    has_console_input: bool  # `rx` is the design's too
    has_console_output: bool
    depth: int
    trace_nodes: list[TraceNode]
    signals: list[TracedSignal]
    memories: list[MemoryNode]
    format: int = FORMAT

    @property
    def pointer_bits(self) -> int:
        return max(1, (self.depth - 1).bit_length())


def keep_host_link(link: HostLink, work: Path) -> None:
    (work / HOST_LINK).write_bytes(msgspec.json.encode(link))


def read_host_link(work: Path) -> HostLink:
    path = work / HOST_LINK
    if not path.is_file():
        raise InputError("has no host link; split the design with --debug stopped", work.parent)
    try:
        link = msgspec.json.decode(read_text(path), type=HostLink)
    except msgspec.DecodeError:
        raise InputError("is damaged; run `fpgasplit split` again", path) from None
    if link.format > FORMAT:
        raise InputError(f"has format {link.format}, which needs a newer fpgasplit", path)
    return link
