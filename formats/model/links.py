"""How a board's nets share wires, and the parts that this adds to the board."""

from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from formats.model.clocking import Pll
from formats.model.pads import Settings
from formats.model.timing_graph import ClockEdge

# Modules of `cells.v`.
OSCILLATOR, JUMPER, ALARM = "fpgasplit_link_clock", "fpgasplit_jumper", "fpgasplit_alarm"
PASSED_LINK_CLOCK = "link_clock_hop"  # the wire on which one chip gives the link clock to all


class WireKind(NamedTuple):
    """What joins the chips of a board."""

    name: str
    most_mhz: float  # of the link clock that is chosen for such wires
    needs_check: bool  # of each frame


# No one has measured the error rates of cables or jumpers for us, so their rates are modest.
TRACES = WireKind("traces", inf, needs_check=False)
CABLE = WireKind("cable", 75, needs_check=True)
JUMPERS = WireKind("jumpers", 50, needs_check=True)
WIRE_KINDS = {kind.name: kind for kind in (TRACES, CABLE, JUMPERS)}
UNSTATED = WireKind("", JUMPERS.most_mhz, needs_check=False)


class Slot(NamedTuple):
    """A net's turn on a wire."""

    wire: int
    number: int
    net: int
    receivers: tuple[str, ...]  # devices


class DividedClock(NamedTuple):
    wire: int  # that carries it off its device
    port: int  # the design's clock, to which a jumper joins that wire


class AlarmPin(NamedTuple):
    """The pin at which a chip shows that a frame has failed its check. It may have an LED."""

    chip: int
    site: str = ""  # if the board decides it
    is_active_low: bool = False
    settings: Settings = ()


class LinkPll(NamedTuple):
    """The PLL that makes the link clock from an oscillator that reaches only its own chip."""

    chip: int | None  # on a board that we design, it is the leader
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
    alarms: tuple[int, ...] = ()  # the wires that show a frame that has failed its check
    from_pads: frozenset[int] = frozenset()  # the wires that start in a pad's register

    @property
    def oscillator_mhz(self) -> float:
        return self.pll.oscillator_mhz if self.pll else self.mhz
