"""A circuit board: its chips, and the wires between their package pins."""

from dataclasses import dataclass
from typing import NamedTuple

from formats.model.library import DeviceType


class Chip(NamedTuple):
    name: str
    type: DeviceType
    free: tuple[str, ...] = ()  # pins that any port of the design may take
    crossbar: tuple[str, ...] = ()  # pins that meet the crossbar


class Wire(NamedTuple):
    sites: dict[int, str]  # by chip. If `net` is given, the first chip drove it
    port: str = ""  # the design's port bit that it is
    net: str = ""  # what it carried when the board was designed


class LinkClock(NamedTuple):
    """An oscillator that may clock the multiplexers."""

    sites: dict[int, str]  # by chip
    mhz: float | None
    name: str = ""  # if the design has such a port, this is the board's only oscillator


@dataclass(frozen=True, eq=False)
class Layout:
    chips: list[Chip]
    wires: list[Wire]
    where: str = ""
    link_clock: LinkClock | None = None
