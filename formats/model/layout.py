"""A circuit board: its chips, and the wires between their package pins."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from formats.model.library import DeviceType
from formats.model.links import UNSTATED, WireKind
from formats.model.pin_out import PinOut


class Chip(NamedTuple):
    name: str
    type: DeviceType
    free: tuple[str, ...] = ()  # pins that any port of the design may take
    crossbar: tuple[str, ...] = ()  # pins that meet the crossbar
    counted: frozenset[str] = (
        frozenset()
    )  # the pins that the file does not name, from which we choose
    pin_out: PinOut | None = None  # of the development board that it is on
    own_file: tuple[str, Path] | None = None  # the user's description of that: as named, and found

    def label_of(self, site: str) -> str:
        """What a pin is called on the board, such as `j1.3`, or else `pin 112`."""
        label = self.pin_out.label_of.get(site) if self.pin_out else None
        return label or f"pin {site}"


class Wire(NamedTuple):
    sites: dict[int, str]  # by chip. If `net` is given, the first chip drove it
    port: str = ""  # the design's port bit that it is
    net: str = ""  # what it carried when the board was designed
    is_held: bool = False  # a gate on the board stops it until every chip is configured
    is_held_high: bool = False
    settings: Mapping[str, str] = {}  # of the pads at its ends, if they are not at 3.3 V


class ClockLoop(NamedTuple):
    """A clock that leaves a chip, and comes back through the board's gate to it and to others."""

    net: str
    chip: int
    source: str  # the pin by which it leaves
    sites: dict[int, str]  # at which it arrives, by chip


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
    loops: tuple[ClockLoop, ...] = ()
    warnings: tuple[str, ...] = ()
    wire_kind: WireKind = UNSTATED

    @property
    def link_oscillator(self) -> tuple[int, str] | None:
        """The chip and the pin, if one chip must pass the link clock's oscillator on."""
        if not (clock := self.link_clock):
            return None
        for number, site in clock.sites.items() if clock.mhz else ():
            pin_out, is_alone = self.chips[number].pin_out, len(clock.sites) == 1 < len(self.chips)
            if is_alone or (pin_out and site == pin_out.oscillator):
                return number, site
        return None

    @property
    def own_files(self) -> dict[str, Path]:
        """The user's own descriptions of development boards, by their names in the board file."""
        return dict(chip.own_file for chip in self.chips if chip.own_file)

    @property
    def has_named_boards(self) -> bool:
        return any(chip.pin_out for chip in self.chips)
