"""What a chip's cells demand of its package pins, and what a pin file says of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

USUAL_VOLTS = 3.3
Settings = tuple[tuple[str, str], ...]  # of a pad, in the words of the family's pin files


class TileWire(NamedTuple):
    """A control wire that both pads of an IO tile share."""

    name: str
    net: int
    is_used: bool


class PadNeed(NamedTuple):
    """What one of the design's own buffers needs."""

    sites: frozenset[str] | None = None  # None if any user pin will do
    purpose: str = ""  # of those sites, for a message
    takes_pair: bool = False  # the other pin of its pair is its complement
    complement: int | None = None  # the port on that pin, if the design has one for it
    tile_wires: tuple[TileWire, ...] = ()
    senses: bool = False  # it uses the pad's input path, whatever its port's direction
    settings: Settings = ()
    has_pull_up: bool = True  # to turn on


class PadRules(NamedTuple):
    """One way in which a chip's cells can be given pads."""

    needs: Mapping[int, PadNeed]  # by the port's net
    no_inputs: frozenset[str] = frozenset()  # sites whose input path a block takes


class Standard(NamedTuple):
    """What an IO standard means for a pad's place."""

    volts: float = USUAL_VOLTS
    is_differential: bool = False  # one port stands for both pins of a pair
    needs_reference: bool = False


@dataclass
class PortConstraint:
    where: str
    site: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    is_optional: bool = False  # the design need not have the port
    complement: str = ""  # the other pin, if the file gives a pair


@dataclass
class PinConstraints:
    """A pin file, as it was read."""

    ports: dict[str, PortConstraint] = field(default_factory=dict)  # `*` in a name is wild
    mhz: dict[str, tuple[float, str]] = field(default_factory=dict)  # of each clock, and where
    whole_chip: list[str] = field(default_factory=list)  # lines that every chip's file gets
    all_ports: list[PortConstraint] = field(default_factory=list)  # a port's own line outranks it
    banks: dict[str, float] = field(default_factory=dict)  # the volts of each that has a line
    own_chip: list[str] = field(default_factory=list)  # lines that only this chip's file gets
    skipped: list[tuple[str, str]] = field(default_factory=list)  # each command, and where

    def port(self, name: str, where: str) -> PortConstraint:
        return self.ports.setdefault(name, PortConstraint(where))


class ClockLine(NamedTuple):
    """A clock of one chip, as its pin file states it."""

    net: str  # behind any buffer
    port: str  # "" if it is made on the chip
    mhz: float


class PadBudget(NamedTuple):
    """The time that a chip may take between a clock's edge and one of its pads."""

    port: str
    is_input: bool
    clock: ClockLine
    nanoseconds: float


class PinFile(NamedTuple):
    """A family's constraint file."""

    suffix: str
    read: Callable[[str, str], PinConstraints]  # from its text and its name
    format_pin: Callable[[str, str, Mapping[str, str]], str]  # from a port, its site and settings
    format_clock: Callable[[ClockLine], str]
    format_budget: Callable[[PadBudget], str]
    standard_of: Callable[[Mapping[str, str]], Standard | None]  # None if it is not known
    attributes: tuple[str, ...] = ()  # the settings that the source may state as attributes
    budget_commands: tuple[str, ...] = ()  # that we write, and `read` skips
    comment: str = "#"
    # From a clock that logic makes, a line that puts it on a global network, if that needs asking.
    format_global: Callable[[str], str] | None = None
    pull_up: Mapping[str, str] = {}  # the settings that give a pad one

    # Matches the commands that say nothing of a pin, such as those for a vendor's timer.
    harmless: str = ""

    def is_pulled_up(self, settings: Mapping[str, str]) -> bool:
        return bool(self.pull_up) and self.pull_up.items() <= settings.items()


class PlacedPort(NamedTuple):
    """A bit of a port of the design, as the user's pin file has it."""

    name: str
    device: str
    site: str  # "" if the file only has settings for it
    settings: Settings
    where: str


class Budgets(NamedTuple):
    """What the estimate of a board's timing leaves each chip."""

    period: float  # of its slowest clock
    # By device and wire: the root clock, and the time.
    pads: Mapping[tuple[str, int], tuple[int, float]]
