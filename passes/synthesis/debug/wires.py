"""Follows a bit through assignments and multiplexers, backwards and forwards."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from formats.yosys.modules import Bit, Json, connections
from passes.synthesis.frontend.liveness import is_a_block, needed_bits
from passes.synthesis.prepare.logic import Logic

_MULTIPLEXERS, _BUFFERS = ("$mux", "$_MUX_", "$pmux"), ("$buf", "$_BUF_", "$pos")
_ELSEWHERE = "x"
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
    if cell["type"] not in _MULTIPLEXERS:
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


class FanOut:
    def __init__(self, module: Json) -> None:
        self._needed = needed_bits(module)
        self._ports = {bit for port in module["ports"].values() for bit in port["bits"]}
        self._readers: dict[Bit, list[tuple[Json, str, int]]] = defaultdict(list)
        for cell in module["cells"].values():
            for pin, bits in cell["connections"].items():
                is_read = cell.get("port_directions", {}).get(pin) != "output"
                for position, bit in enumerate(bits if is_read else ()):
                    self._readers[bit].append((cell, pin, position))

    def ends_of(self, bit: Bit) -> set[Bit]:
        """The flip-flops that take a bit, and `x` if other logic does. Dead ones do not count."""
        reached, ends = [bit], set[Bit]()
        for own in reached:
            ends |= {_ELSEWHERE} if own in self._ports else set()
            for cell, pin, position in self._readers.get(own, ()):
                pins = cell["connections"]
                if pin != "S" and cell["type"] in (*_MULTIPLEXERS, *_BUFFERS):
                    reached += {pins["Y"][position % len(pins["Y"])]}.difference(reached)
                elif pin == "D" and not is_a_block(cell):
                    ends |= {pins["Q"][position]} & self._needed
                elif is_a_block(cell) or any(
                    self._needed & {*bits} for bits in connections(cell, "output")
                ):
                    ends.add(_ELSEWHERE)
        return ends
