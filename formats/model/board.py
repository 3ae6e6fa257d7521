"""A finished board: logic and IO buffers on devices. Nets are those of the design."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from formats.model.clb_family import ClbFamily
from formats.model.clocking import Clocking
from formats.model.family import Family
from formats.model.library import DeviceType
from formats.model.links import Multiplexing
from formats.model.netlist import Direction, FlipFlop, Gate, Netlist, ThreeState
from formats.model.pads import Settings
from formats.net_names import DesignNames

PAD_PINS = {"IBUF": "I", "OBUF": "O", "OBUFT": "O", "IOBUF": "IO"}  # the pin that meets the port
CLB_CELL = "CLB"


def clb_primitives(family: ClbFamily) -> tuple[str, ...]:
    return (CLB_CELL, *PAD_PINS, *family.clock_buffers)


class Clb(NamedTuple):
    pins: dict[str, int]
    settings: dict[str, str | int]
    halves: tuple[tuple[Gate | None, FlipFlop | None], ...]  # what the settings implement


class Pin(NamedTuple):
    net: int
    direction: Direction
    driver: ThreeState | None = None
    is_bare: bool = False  # one of the design's own primitives is its buffer
    relay: int | None = None  # the board's wire, if that is not the net's first
    site: str = ""  # on the package
    returns: int | None = None  # the net on which an output's own chip reads its pad back
    is_global: bool = False  # its pad drives a global network directly
    settings: Settings = ()
    steadied: int | None = None  # the steadier net that an output shows in place of its own

    @property
    def port_direction(self) -> Direction:
        return self.direction if self.returns is None else "inout"

    @property
    def shown(self) -> int:
        """The net that an output's buffer takes."""
        return self.net if self.steadied is None else self.steadied

    @property
    def wire(self) -> int:
        return self.net if self.relay is None else self.relay


Logic = TypeVar("Logic")  # what a device is filled with: `Clb` or `Instance`


@dataclass(frozen=True)
class Device(Generic[Logic]):
    name: str
    type: DeviceType
    cells: list[Logic]
    pins: list[Pin]
    clock_buffers: dict[int, str]  # for each clock that has one
    clocks: tuple[int, ...] = ()  # the busiest first
    chip: str = ""  # its name on a given board
    loader: str = ""  # the command that programs it, if it is on a development board
    bank_volts: Mapping[str, float] = field(default_factory=dict)  # where not the family's usual
    own_lines: tuple[str, ...] = ()  # of the user's pin file, that only this chip's gets


@dataclass(frozen=True)
class Board(Generic[Logic]):
    design: Netlist
    names: DesignNames  # of the design's nets, and of the board's further wires
    family: Family
    devices: list[Device[Logic]]
    multiplexing: Multiplexing | None = None  # None if every net has wires of its own
    clocking: Clocking = field(default_factory=Clocking)
    whole_chip: tuple[str, ...] = ()  # lines of the user's pin file that every chip's gets


AnyBoard = Board[Any]
AnyDevice = Device[Any]
