"""The traced signals of a board, as bits of its nodes."""

import re
from collections.abc import Mapping, Sequence

from formats.debug.protocol import Symbol, Verb, command, saying, shifting
from formats.debug.record import HostLink, TracedSignal
from formats.errors import InputError, unknown_name
from formats.source_names import signal_pattern

Sample = Mapping[int, int]  # the word of each node, by its number


def signals_named(text: str, link: HostLink) -> list[TracedSignal]:
    """`*` and `?` are wild, and the top module's name may stand in front."""
    for own in (text, text.removeprefix(f"{link.top}.")):
        matches = signal_pattern(own).fullmatch
        exact = [signal for signal in link.signals if signal.name == own]
        alike = [signal for signal in link.signals if matches(signal.name)]
        if found := exact or alike or _part_named(own, link):
            return found
    if not link.signals:
        raise InputError(f"no signal is traced; split the design with --trace {text}")
    raise unknown_name("traced signal", text, (signal.name for signal in link.signals))


def _part_named(text: str, link: HostLink) -> list[TracedSignal]:
    """The bits of a traced signal that `[7:4]` or `[3]` selects."""
    part = re.fullmatch(r"(.*)\[(-?\d{1,9})(?::(-?\d{1,9}))?\]", text)
    for signal in (signal for signal in link.signals if part and signal.name == part[1]):
        assert part
        low, high = sorted((int(part[2]), int(part[3] or part[2])))
        bits = [bit for n, bit in enumerate(signal.bits) if low <= signal.index(n) <= high]
        if len(bits) > high - low:
            return [TracedSignal(text, bits, low, signal.is_ascending)]
    return []


def signal_named(text: str, link: HostLink) -> TracedSignal:
    first, *others = signals_named(text, link)
    if others:
        raise InputError(f"'{text}' names {1 + len(others)} signals, such as '{first.name}'")
    return first


def value_of(signal: TracedSignal, sample: Sample) -> int:
    """A bit that nothing drives counts as 0."""
    value = 0
    for bit in reversed(signal.bits):
        value = value << 1 | (bit == "1" if isinstance(bit, str) else sample[bit[0]] >> bit[1] & 1)
    return value


def trigger_for(wanted: Mapping[str, int], link: HostLink) -> list[Symbol]:
    """The symbols that give each node its part of a condition, up to the word that follows them."""
    levels: dict[tuple[int, int], int] = {}
    for name, value in wanted.items():
        signal = signal_named(name, link)
        if not 0 <= value < 1 << len(signal.bits):
            raise InputError(f"{value:#x} does not fit the {len(signal.bits)} bits of '{name}'")
        for position, bit in enumerate(signal.bits):
            level = value >> position & 1
            fixed = int(bit == "1") if isinstance(bit, str) else levels.setdefault(bit, level)
            if fixed != level:
                raise InputError(f"'{name}' can never be {value:#x}, because of its bit {position}")
    symbols: list[Symbol] = []
    for node in link.trace_nodes:
        setting = _setting(node.number, node.width, node.fields, levels)
        symbols += [*command(node.number), saying(Verb.FETCH), *shifting(*setting)]
    return symbols


def _setting(
    number: int, width: int, fields: Sequence[Sequence[int]], levels: Mapping[tuple[int, int], int]
) -> tuple[int, int]:
    """A node's word and its width: the wanted value, and below it which fields are watched."""
    if any(len({(number, position) in levels for position in field}) > 1 for field in fields):
        raise InputError("the chips compare whole signals; give that part a --trace of its own")
    value = sum(levels.get((number, position), 0) << position for position in range(width))
    watched = sum(((number, field[0]) in levels) << n for n, field in enumerate(fields))
    return value << len(fields) | watched, width + len(fields)
