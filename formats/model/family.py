"""What every family of FPGAs says about itself."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from formats.model.package import Package
from formats.model.pads import PadRules, PinFile, Standard
from formats.model.primitive_netlist import Instance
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


XILINX_BUFFERS = {
    "input": Buffer("IBUF", pad="I", sense="O"),
    "output": Buffer("OBUF", pad="O", data="I"),
    "three-state": Buffer("OBUFT", pad="O", data="I", control="T"),
    "inout": Buffer("IOBUF", pad="IO", data="I", control="T", sense="O"),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Family(ABC):
    """A family of FPGAs. Its two kinds are `ClbFamily` and `PrimitiveFamily`."""

    name: str
    resources: tuple[str, ...]  # the general logic comes first
    buffers: Mapping[str, Buffer]  # by role
    global_clocks: int
    delays: Delays
    link_mhz: float  # a link clock that the family meets with room to spare
    has_free_enables: bool  # a flip-flop's enable is cheaper than a table that holds its value
    support: Support
    enables_pads: bool = False  # a pad's control is 1 to drive, and not to float
    worst_logic: float = 1.5  # the routed delay of a path that goes badly, over its estimate
    has_latches: bool = False
    starts_as_reset: bool = False  # one setting gives a flip-flop its initial and its reset value
    sleeps_low: bool = False  # the pins of a chip that is not configured are pulled down, not up
    ram_waking_ns: float = 0.0  # after configuration, until its block RAM gives its contents
    pull_up_parameter: str = ""  # of a buffer, if the router ignores the pull-ups of a pin file
    speeds: Mapping[str, Delays] = field(default_factory=dict)  # of parts slower than `delays`
    overhead: Mapping[str, int] = field(default_factory=dict)  # what any device uses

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
