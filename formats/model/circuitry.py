"""Gates and blocks: the terms in which a chip's netlist is compared with its routed netlist."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from inspect import signature
from itertools import product
from typing import NamedTuple

from formats.model.routing import RoutedCell


class Gate(NamedTuple):
    output: int
    inputs: tuple[int, ...]  # the first gives the lowest bit of a row's number
    rows: int  # its truth table


class Block(NamedTuple):
    """Anything that is no gate. Pieces that have one name are one block."""

    name: str  # "" for a flip-flop, which goes by the name of its output
    kind: str
    settings: Mapping[str, str | int]
    reads: Mapping[str, int]
    drives: Mapping[str, int]
    is_rebuilt: bool = False  # the router takes it apart, so its pins cannot be followed


Circuitry = Iterable[Gate | Block]
NewNet = Callable[[], int]


class Packing(NamedTuple):
    """What a family's cells do, both as we write them and as its router packs them."""

    decode: Callable[[RoutedCell, NewNet], Circuitry]
    open_input: int  # the level at a LUT's input that has no wire
    idle: Callable[[Block, str], int | None]  # that at a block's pin; None if it does not matter


@cache
def truth_table(function: Callable[..., int], *settings: int) -> int:
    """The rows of a function of bits. Its first parameters are filled from `settings`."""
    width = len(signature(function).parameters) - len(settings)
    rows = product((0, 1), repeat=width)
    return sum((function(*settings, *row[::-1]) & 1) << number for number, row in enumerate(rows))


def buffer(output: int, source: int) -> Gate:
    return Gate(output, (source,), 0b10)


def settings_of(cell: RoutedCell) -> dict[str, str | int]:
    """A cell's parameters, with numbers as numbers, however many digits they are written in."""
    return {
        name: text if (text := cell.text(name)).strip("01x") else cell.number(name)
        for name in cell.parameters
    }


def whole_block(cell: RoutedCell) -> Block:
    return Block(cell.name, cell.kind, settings_of(cell), cell.reads, cell.drives)


def rebuilt_block(cell: RoutedCell) -> Block:
    return Block(cell.name, cell.kind, {}, cell.reads, cell.drives, is_rebuilt=True)


def with_pins_renamed(block: Block, rename: Callable[[str], str]) -> Block:
    """A pin whose new name is "" is left out."""
    reads, drives = (
        {name: net for pin, net in pins.items() if (name := rename(pin))}
        for pins in (block.reads, block.drives)
    )
    return block._replace(reads=reads, drives=drives)
