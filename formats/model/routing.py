"""What a family says of the cells that its router makes. Patterns are regular expressions."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from formats.model.netlist import FLOATING

PAD_IN, PAD_OUT = "<pad", ">pad"  # stand for a pad's package pin, as it is read and as it is driven


class RoutedCell(NamedTuple):
    """A cell of a Yosys netlist, one bit to a pin. Those of a bus are named like `DI[0]`."""

    name: str
    kind: str
    parameters: Mapping[str, str]
    attributes: Mapping[str, str]
    reads: Mapping[str, int]
    drives: Mapping[str, int]

    def number(self, parameter: str) -> int:
        """A setting that is written in binary. One that is left out is 0."""
        return int(self.parameters.get(parameter, "0").strip().replace("x", "0") or "0", 2)

    def text(self, parameter: str, default: str = "") -> str:
        return self.parameters.get(parameter, default).strip()

    def is_marked(self, attribute: str) -> bool:
        return bool(self.attributes.get(attribute, "").strip("0 "))

    def inputs(self, *pins: str) -> tuple[int, ...]:
        return tuple(self.reads.get(pin, FLOATING) for pin in pins)

    def output(self, pin: str) -> int:
        return self.drives.get(pin, FLOATING)


class PadDelays(NamedTuple):
    """The least and most nanoseconds through a pad, which the router's own figures leave out."""

    output: tuple[float, float]
    input: tuple[float, float]
    global_input: tuple[float, float]


class Through(NamedTuple):
    """A delay from each of some inputs to each of some outputs."""

    inputs: str
    outputs: str
    least: float
    most: float


class Sampled(NamedTuple):
    """Some inputs go to registers."""

    inputs: str
    clock: str
    setup: float
    hold: float = 0.0
    is_falling: bool = False


class Launched(NamedTuple):
    """Some outputs come from registers."""

    outputs: str
    clock: str
    least: float
    most: float
    is_falling: bool = False


class Untimed(NamedTuple):
    """Some pins have no timing to meet."""

    pins: str
    reason: str


class Dummies(NamedTuple):
    """The router's figures for some pins are placeholders, and are dropped."""

    pins: str


TimingRule = Through | Sampled | Launched | Untimed | Dummies


class Speed(NamedTuple):
    """The parts of a family that share their delays."""

    name: str
    pads: PadDelays
    fast_share: float  # of the router's least delay, that the fastest chip takes


class RoutedTiming(NamedTuple):
    """What sign-off needs beside the router's delays."""

    speeds: Mapping[str, Speed]
    rules: Callable[[RoutedCell, Speed], Sequence[TimingRule]]  # that fill the router's gaps
    logic: str  # matches the kinds whose outputs are constant if their inputs are
    memories: str  # those that one clock may write while another reads
    resets: str  # matches the pins that set or clear a flip-flop
    global_buffer: str = ""  # a kind that is no constant without an input, since a pad feeds it
