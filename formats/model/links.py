"""How a board's nets share wires, and the parts that this adds to the board."""

from dataclasses import dataclass
from typing import NamedTuple

from formats.model.clocking import Pll
from formats.model.pads import Settings

OSCILLATOR, JUMPER = "fpgasplit_link_clock", "fpgasplit_jumper"  # modules of `cells.v`


class ClockEdge(NamedTuple):
    """A clock domain: the flip-flops that one edge of one net clocks."""

    net: int
    falling: bool


class Slot(NamedTuple):
    """A net's turn on a wire."""

    wire: int
    number: int
    net: int
    receivers: tuple[str, ...]  # devices


class DividedClock(NamedTuple):
    wire: int  # that carries it off its device
    port: int  # the design's clock, to which a jumper joins that wire


class Lamp(NamedTuple):
    """An LED of a development board that the design leaves free, to show a frame that failed."""

    chip: int
    site: str
    is_active_low: bool
    settings: Settings


class LinkPll(NamedTuple):
    """The PLL that makes the link clock from a development board's oscillator."""

    chip: int
    oscillator_mhz: float
    setting: Pll


@dataclass(frozen=True)
class Multiplexing:
    clock: int  # the wire of the link clock
    mhz: float
    frame: int  # link cycles, after which the slots repeat
    start: int  # link cycles from a frame's cause to the end of its first slot
    slowest_cycles: int  # link cycles that suffice for any of the design's clocks
    slots: list[Slot]
    held: list[int]  # the clocks that are held until all devices are configured
    divided: DividedClock | None
    waiting_cycles: int  # at least so many link cycles pass after that, for block RAM to wake
    only_edge: ClockEdge | None = None  # if nothing else but an input can change a net
    pll: LinkPll | None = None  # with one, `clock` is the wire of its oscillator

    @property
    def oscillator_mhz(self) -> float:
        return self.pll.oscillator_mhz if self.pll else self.mhz
