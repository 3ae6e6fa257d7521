"""Follows a bit back through assignments and multiplexers."""

from collections.abc import Iterator
from typing import NamedTuple

from formats.yosys.modules import Bit, Json
from passes.synthesis.prepare.logic import Logic

_MOST_MULTIPLEXERS = 8  # in a row


class Select(NamedTuple):
    """The value of a multiplexer's select pins that lets one of its inputs through."""

    name: str
    levels: str


def origin_of(bit: Bit, logic: Logic) -> Bit:
    """The bit of which another is only a copy."""
    passed = {bit}
    while (source := logic.expression(bit)) is not None and not isinstance(source, tuple):
        if source in passed:
            break
        passed.add(bit := source)
    return bit


def choices_of(bit: Bit, logic: Logic) -> Iterator[tuple[Bit, tuple[Select, ...]]]:
    """Each origin that multiplexers can pass on to a bit, with the selects that do so."""
    waiting: list[tuple[Bit, tuple[Select, ...]]] = [(bit, ())]
    for source, selects in waiting:
        drivers = logic.logic_behind(source := origin_of(source, logic))
        inputs = _inputs_of(drivers[0].cell, drivers[0].position) if len(drivers) == 1 else []
        if not inputs or len(selects) == _MOST_MULTIPLEXERS:
            yield source, selects
        else:
            waiting += ((own, (*selects, Select(drivers[0].name, at))) for own, at in inputs)


def _inputs_of(cell: Json, position: int) -> list[tuple[Bit, str]]:
    if cell["type"] not in ("$mux", "$_MUX_", "$pmux"):
        return []
    pins, count = cell["connections"], len(cell["connections"]["S"])
    others = enumerate(pins["B"][position :: len(pins["Y"])])
    return [
        (pins["A"][position], "0" * count),
        *((bit, ("0" * number + "1").ljust(count, "0")) for number, bit in others),
    ]


def defined_origin(bit: Bit, logic: Logic) -> Bit:
    """The origin of a bit, past the `x` that a write port gets while it is idle."""
    choices = {own for own, _ in choices_of(bit, logic)} - {"x"}
    return choices.pop() if len(choices) == 1 else origin_of(bit, logic)
