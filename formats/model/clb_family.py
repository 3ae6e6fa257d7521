"""A family whose logic block we configure ourselves, as data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from formats.model.family import XILINX_BUFFERS, Buffer, Family
from formats.model.netlist import Instance
from formats.model.support import Support

LUTS = ("F", "G")
CLOCK_PIN = "K"
Slots = tuple[tuple[str, ...], ...]  # for each input of a LUT, the signals that it can select
_SLAVE_SERIAL = Support(
    volts=5,
    supplies={"GND": 0, "VCC|PWRDWN": 5},
    done="DONE",
    pulled_up=("M0", "M1", "M2", "RESET"),
    header=("CCLK", "DIN", "RESET"),
)


def with_clock_buffers(*kinds: str) -> dict[str, Buffer]:
    """The Xilinx IO buffers, and a clock buffer of each kind."""
    return XILINX_BUFFERS | {kind: Buffer(kind, data="I", sense="O") for kind in kinds}


@dataclass(frozen=True, eq=False, kw_only=True)
class ClbFamily(Family):
    """A CLB with LUTs F and G, outputs X and Y, and flip-flops that share their controls."""

    slots: Slots  # of F, and of G
    wide_select: str  # the pin that chooses between F and G when they form one function
    flip_flops: tuple[str, ...]
    data_sources: tuple[str, ...]  # what a flip-flop can take
    output_sources: dict[str, tuple[str, ...]]
    enable_pin: str | None
    reset_pin: str
    clock_buffers: tuple[str, ...]
    resources: tuple[str, ...] = ("clb",)
    support: Support = _SLAVE_SERIAL

    counts_every_pad: ClassVar[bool] = True

    def pad_pins(self, kind: str) -> Sequence[str]:
        return [buffer.pad for buffer in self.buffers.values() if buffer.kind == kind]

    def output_pins(self, kind: str) -> Sequence[str]:
        senses = [buffer.sense for buffer in self.buffers.values() if buffer.kind == kind]
        return senses or list(self.output_sources)

    def clock_pins(self, cell: Instance) -> str:
        return CLOCK_PIN

    def reset_pins(self, cell: Instance) -> str:
        is_in_use = self.reset_pin not in self.logic_pins or "RESETS" in cell.parameters
        return self.reset_pin if is_in_use else ""

    @property
    def lut_size(self) -> int:
        return len(self.slots) + 1

    @property
    def direct_pin(self) -> str | None:
        """The pin that reaches a flip-flop without passing a LUT."""
        return next((source for source in self.data_sources if source not in LUTS), None)

    @cached_property
    def input_pins(self) -> tuple[str, ...]:
        others = (self.direct_pin, self.enable_pin, CLOCK_PIN, self.reset_pin)
        return tuple(dict.fromkeys([*self.logic_pins, *filter(None, others)]))

    @cached_property
    def selectors(self) -> dict[str, tuple[str, ...]]:
        """Each setting that chooses a signal, with its choices. Left unset, it chooses 0."""
        slots = {f"{t}{n}": slot for t in LUTS for n, slot in enumerate(self.slots, 1)}
        data = {f"{name}_FROM": self.data_sources for name in self.flip_flops}
        return slots | data | {f"{pin}_FROM": source for pin, source in self.output_sources.items()}

    @cached_property
    def logic_pins(self) -> tuple[str, ...]:
        signals = {signal for slot in self.slots for signal in slot} | {self.wide_select}
        return tuple(sorted(signals - set(self.flip_flops)))
