"""What a family needs to read a chip's pads back from its bitstream."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from formats.model.package import Package
from formats.model.routing import RoutedCell

UNPACKED = "unpacked.txt"  # beside the bitstream: its text, if the reader has a tool that gives one


class AskedPad(NamedTuple):
    port: str
    site: str
    settings: Mapping[str, str]  # from the pin file
    cell: RoutedCell  # at the port, as we wrote it
    routed: RoutedCell | None


class PackedChip(NamedTuple):
    bitstream: Path  # a copy, in a folder for scratch files
    package: Package
    pads: Sequence[AskedPad]
    run: Callable[[str, Sequence[str]], None]  # a tool with its arguments, in that folder


# Gives each pad that is not as it was asked for, with what is wrong.
PadReader = Callable[[PackedChip], Iterator[tuple[str, str]]]
