"""What every family of FPGAs says about itself."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from formats.model.clocking import Pll
from formats.model.netlist import Instance
from formats.model.package import Package
from formats.model.pads import PadRules, PinFile, Standard
from formats.model.support import Support
from formats.model.timing_graph import Delays


class Buffer(NamedTuple):
    """An IO or clock buffer, and the roles of its pins."""

    kind: str
    pad: str = ""
    data: str = ""
    control: str = ""
    sense: str = ""
    parameters: Mapping[str, str] = {}


class PadRegister(NamedTuple):
    """The flip-flop in the pad of an output. It starts at 0, and takes a rising edge."""

    kind: str
    clock: str
    data: str
    output: str
    parameters: Mapping[str, str]
    saves: float  # the nanoseconds by which its value leaves sooner than a plain flip-flop's
    link_mhz: float  # as for the family, if every wire of the links starts in one of these
    wide_links: tuple[int, float] | None = None
    is_buffer: bool = False  # it is a mode of the pad's own cell, whose pin is its output
    inverting: Mapping[str, str] = {}  # the parameters with which the pin shows its inverse
    ties: Mapping[str, int] = {}
    attributes: Mapping[str, str] = {}

    def instance(self, name: str, clock: int, data: int, output: int, inverts: bool) -> Instance:
        reads = {pin: (net,) for pin, net in self.ties.items()}
        reads |= {self.clock: (clock,), self.data: (data,)}
        leaving = {self.output: (output,)}
        pins = (reads, {}, leaving) if self.is_buffer else (reads, leaving, {})
        parameters = self.inverting if inverts else self.parameters
        return Instance(name, self.kind, parameters, *pins, attributes=self.attributes)


class Primitive(NamedTuple):
    uses: Mapping[str, int] = {}
    delay: str | None = "logic"  # the field of `Delays` for its outputs; None if it is not timed
    clocks: Mapping[str, str] = {}  # each clock pin, with the pins that it times
    resets: str = ""  # pins that may act without a clock
    arcs: Mapping[str, str] = {}  # outputs, with their inputs; by default all, unless clocked
    carries: str = ""  # outputs that take only a carry's delay
    pads: tuple[str, ...] = ()
    drives_pads: bool = False  # the router wants them as outputs, and not as inouts
    needs_inout: bool = False  # the router finds no pin for it at an output port
    copyable: bool = False
    is_latch: bool = False
    pad_clocks: str = ""  # the clock pins of registers at a pad, whose paths we do not time

    @property
    def is_logic(self) -> bool:
        """Whether it stores nothing, and any device can have one: a LUT, a carry or a buffer."""
        return self.copyable and not self.clocks

    @property
    def hides_registers(self) -> bool:
        """Whether it may have clock pins that we do not know. A PLL needs its reference to run."""
        return self.delay is None and "pll" not in self.uses


OPAQUE = Primitive(delay=None)


class Rate(NamedTuple):
    """The frequency at an output: a multiple of that at another pin, or with none, in MHz."""

    factor: float
    reference: str = ""
    stated_mhz: float | None = None  # of the reference, if the cell's settings say
    is_in_phase: bool = False  # with each other output of the cell that says so


XILINX_BUFFERS = {
    "input": Buffer("IBUF", pad="I", sense="O"),
    "output": Buffer("OBUF", pad="O", data="I"),
    "three-state": Buffer("OBUFT", pad="O", data="I", control="T"),
    "inout": Buffer("IOBUF", pad="IO", data="I", control="T", sense="O"),
}


def _no_rate(cell: Instance, pin: str) -> None:
    return None


def _no_plls(reference_mhz: float) -> Iterable[Pll]:
    return ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Family(ABC):
    """A family of FPGAs. Its two kinds are `ClbFamily` and `PrimitiveFamily`."""

    name: str
    resources: tuple[str, ...]  # the general logic comes first
    buffers: Mapping[str, Buffer]  # by role
    global_clocks: int
    delays: Delays
    link_mhz: float  # a link clock that the family meets with room to spare
    has_free_enables: bool  # a flip-flop's enable is cheaper than a LUT that holds its value
    support: Support
    enables_pads: bool = False  # a pad's control is 1 to drive, and not to float
    # From so much logic on, a die is so wide that a multiplexer of many nets needs this link clock.
    wide_links: tuple[int, float] | None = None
    pad_register: PadRegister | None = None  # if sign-off can time one
    worst_logic: float = 1.5  # the routed delay of a path that goes badly, over its estimate
    has_latches: bool = False
    starts_as_reset: bool = False  # one setting gives a flip-flop its initial and its reset value
    sleeps_low: bool = False  # the pins of a chip that is not configured are pulled down, not up
    ram_waking_ns: float = 0.0  # after configuration, until its block RAM gives its contents
    pull_up_parameter: str = ""  # of a buffer, if the router ignores the pull-ups of a pin file
    speeds: Mapping[str, Delays] = field(default_factory=dict)  # of parts slower than `delays`
    overhead: Mapping[str, int] = field(default_factory=dict)  # what any device uses
    # Of primitives: a driver's KIND.PIN, and a reader's that must stay with it.
    ties: tuple[tuple[str, str], ...] = ()
    # The frequency at an output pin of a primitive, if that makes a clock.
    rate_of: Callable[[Instance, str], Rate | None] = field(default_factory=lambda: _no_rate)
    # From the text of `cells.v`, models that do the same in less time when links tick.
    quickened: Callable[[str], str] = str
    # Every sound setting of a PLL for a reference of so many MHz, the most suitable first.
    plls: Callable[[float], Iterable[Pll]] = field(default_factory=lambda: _no_plls)

    # The counting rules of the families of CLBs give a design every pad, and their devices may have
    # numbered pins in place of a package's.
    counts_every_pad: ClassVar[bool] = False

    @abstractmethod
    def pad_pins(self, kind: str) -> Sequence[str]:
        """The pins of such a cell that are wired straight to a port."""

    @abstractmethod
    def output_pins(self, kind: str) -> Sequence[str] | None:
        """The outputs of such a cell, or None if only its model in `cells.v` says."""

    @abstractmethod
    def clock_pins(self, cell: Instance) -> str:
        """A pattern that matches the cell's clock pins."""

    @abstractmethod
    def reset_pins(self, cell: Instance) -> str:
        """A pattern that matches the pins that reset the cell without a clock."""

    def primitive(self, kind: str) -> Primitive:
        """What the family knows of a kind of instance."""
        return OPAQUE

    def is_chip_wide(self, kind: str) -> bool:
        """Whether such an instance acts on others with no wire."""
        return False

    def edges_of(self, cell: Instance) -> dict[str, bool]:
        """Each pin that may be a clock, and whether its edge is the falling one."""
        return dict.fromkeys(cell.reads, False)

    def clocked_pins(self, cell: Instance) -> list[str]:
        """The pins of a primitive that take a clock for its registers."""
        return []

    def pad_ways(self, cells: Sequence[Any], package: Package) -> list[PadRules]:
        """The rules under which a device's cells can have pads. Any one will do."""
        return [PadRules({})]

    def standard_of(self, settings: Mapping[str, str]) -> Standard | None:
        """The IO standard of a pad with these settings, or None if the family lacks it."""
        return Standard(self.support.volts)

    def pin_format(self) -> PinFile | None:
        """The form of its pin files, if it has any."""
        return None

    @property
    def is_built_here(self) -> bool:
        """Whether open tools take its netlists to bitstreams."""
        return False
