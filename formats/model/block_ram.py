"""A block RAM of any family, in terms that a simulation of ours can afford."""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple

Bit = int | str  # a net, or "0", "1" or "x"
Pins = Mapping[str, Sequence[Bit]]
Settings = Mapping[str, object]


class Word(NamedTuple):
    """The bits at a port, lowest first. In some widths, each byte has a ninth bit."""

    data: Sequence[Bit] = ()
    ninths: Sequence[Bit] = ()

    @classmethod
    def in_nines(cls, bits: Sequence[Bit]) -> "Word":
        """From bits in which each ninth follows its byte."""
        return cls([bit for n, bit in enumerate(bits) if n % 9 != 8], bits[8::9])


class RamPort(NamedTuple):
    clock: Bit
    enable: Bit
    address: Sequence[Bit]  # counts data bits, so a wide port ignores the lowest
    outputs: Word
    inputs: Word
    writes: Bit  # the port is writing
    byte_enables: Sequence[Bit]
    shows: Literal["old", "new", "last"]  # what its outputs take while it writes
    reset: Bit
    resets: Literal["at once", "at an edge", "if enabled"]
    is_falling: bool = False
    initial: Word = Word()  # of its outputs; 0 where it is left out
    reset_value: Word = Word()


class BlockRam(NamedTuple):
    contents: Word
    ports: Sequence[RamPort]


# From a cell's kind, settings and pins. It gives None for a mode that synthesis never infers.
RamReader = Callable[[str, Settings, Pins], BlockRam | None]


def bits_of(setting: object, width: int) -> list[Bit]:
    """A setting's bits, lowest first. Lattice's tools write some as text in hexadecimal."""
    number = setting if isinstance(setting, int) else int(str(setting or 0), 16)
    return list(f"{number:0{width}b}"[::-1][:width])


def bits_at(pins: Pins, pin: str, width: int) -> list[Bit]:
    """The bits of a pin, of which those with no wire are `x`."""
    return [*pins.get(pin, ()), *"x" * width][:width]
