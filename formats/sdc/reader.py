"""Reads SDC files: the clocks, the delays at the ports, and the paths that may take longer."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import permutations, product
from math import inf
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError, unknown_name
from formats.model.constraints import PathRule, PortDelay
from formats.model.netlist import Port
from formats.sdc.commands import MEANINGLESS, Command, command_of
from formats.sdc.tcl import Tcl, environment_of
from formats.source_names import signal_pattern

# An object is its name behind its kind, so that a script can pass it around as text.
_PORT, _CLOCK, _INNER = "port:", "clock:", "inner:"
_NANOSECONDS = {"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1.0, "ps": 1e-3, "fs": 1e-6}
_REGISTER = re.compile(r"_reg(?=(\[[^/]*\])*\*?(/|$))(?P<index>[^/]*)(/\w+)?$")


class SdcClock(NamedTuple):
    name: str
    sources: Sequence[str]  # the signals at which it starts; a virtual clock has none
    period: float  # in nanoseconds
    is_generated: bool
    where: str


@dataclass
class Sdc:
    clocks: dict[str, SdcClock] = field(default_factory=dict)
    port_delays: list[PortDelay] = field(default_factory=list)
    path_rules: list[PathRule] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)


def read_sdc(paths: Sequence[Path], ports: Sequence[Port]) -> Sdc:
    """The constraints of some files, which share their variables."""
    if not paths:
        return Sdc()  # with no need for Tcl
    reader = _Reader(ports)
    for path in paths:
        reader.tcl.run_file(path, environment_of(path))
    return reader.finished()


def _number(text: str, what: str, least: float = -inf) -> float:
    try:
        if least < float(text) < inf:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"{what} must be a number{' above 0' * (least == 0)}, not '{text}'")


def _signal_of(path: str) -> str:
    """Our name for what a chip's tools call `core/count_reg[3]/Q` or `core/busy`."""
    return _REGISTER.sub(r"\g<index>", path.replace("\\", "")).replace("/", ".")


class _Reader:
    def __init__(self, ports: Sequence[Port]) -> None:
        self.tcl, self._sdc, self._unit = Tcl(self._run), Sdc(), 1.0
        self._bits = {port.bit_name(n): port for port in ports for n in range(len(port.bits))}
        self._untimed: set[tuple[str, bool]] = set()  # port bits, with whether as inputs

    def finished(self) -> Sdc:
        sdc = self._sdc
        clocks = {source for clock in sdc.clocks.values() for source in clock.sources}
        sdc.port_delays = [
            delay
            for delay in sdc.port_delays
            if delay.pattern not in clocks and (delay.pattern, delay.is_input) not in self._untimed
        ]
        return sdc

    def _run(self, name: str, words: list[str]) -> object:
        if command := command_of(name, words):
            if command.name.startswith(("get_", "all_")):
                return tuple(self._find(command))
            return getattr(self, f"_{command.name}")(command)
        if name == "source":
            raise InputError("a script may open no file; name each one with its own --sdc")
        if not MEANINGLESS.fullmatch(name):
            raise InputError(f"fpgasplit does not know the command '{name}'")
        self._sdc.skipped[name] += not name.startswith("get_")
        return None

    def _find(self, command: Command) -> list[str]:
        kind = command.name.partition("_")[2]
        if {"regexp", "nocase"} & command.options.keys():
            raise InputError(f"{command.name} takes only names with * and ?")
        if kind in ("inputs", "outputs"):
            other = "output" if kind == "inputs" else "input"
            clocks = self._sdc.clocks.values() if "no_clocks" in command.options else ()
            left_out = {source for clock in clocks for source in clock.sources}
            bits = (name for name, port in self._bits.items() if port.direction != other)
            return [_PORT + name for name in bits if name not in left_out]
        patterns = [word for text in command.arguments or "*" for word in self.tcl.words(text)]
        if kind not in ("ports", "clocks"):
            anywhere = "*" * ("hierarchical" in command.options)
            return [_INNER + anywhere + _signal_of(p.removeprefix(_INNER)) for p in patterns]
        tag, is_quiet = _PORT if kind == "ports" else _CLOCK, "quiet" in command.options
        return [own for pattern in patterns for own in self._matching(tag, pattern, is_quiet)]

    def _matching(self, tag: str, pattern: str, is_quiet: bool = False) -> list[str]:
        pattern = pattern.removeprefix(_PORT).removeprefix(_CLOCK).replace("\\", "")
        known = self._bits if tag == _PORT else self._sdc.clocks
        found = [tag + name for name in filter(signal_pattern(pattern).fullmatch, known)]
        if not (found or is_quiet or pattern == "*"):
            raise unknown_name(tag.rstrip(":"), pattern, known or ["none"])
        return found

    def _objects(self, texts: Sequence[str], *tags: str) -> list[str]:
        """The objects in some lists. A bare name is one of the first kind that has it."""
        found = []
        for word in (word for text in texts for word in self.tcl.words(text)):
            if word.startswith((_PORT, _CLOCK, _INNER)):
                found.append(word)
                continue
            named = (self._matching(tag, word, True) for tag in tags if tag != _INNER)
            inner = [_INNER + _signal_of(word)] if _INNER in tags else []
            found += next(filter(None, named), inner) or self._matching(tags[0], word)
        return found

    def _names(self, texts: Sequence[str], *tags: str) -> list[str]:
        return [own.partition(":")[2] for own in self._objects(texts, *tags)]

    def _remove_from_collection(self, command: Command) -> object:
        removed = self._objects(command.arguments[1:], _PORT, _CLOCK, _INNER)
        return tuple(
            own for own in self._objects(command.arguments[:1], _PORT) if own not in removed
        )

    def _add_to_collection(self, command: Command) -> object:
        return tuple(dict.fromkeys(self._objects(command.arguments, _PORT, _CLOCK, _INNER)))

    def _set_units(self, command: Command) -> None:
        unit = re.fullmatch(r"([\d.]*)\s*([munpf]?s)", command.value("time").lower() or "ns")
        if not unit:
            raise InputError(f"'{command.value('time')}' is no unit of time")
        self._unit = _number(unit[1] or "1", "the unit", 0) * _NANOSECONDS[unit[2]]

    def _add_clock(self, command: Command, period: float, is_generated: bool) -> None:
        sources = self._names(command.arguments, _PORT, _INNER)
        if not (name := command.value("name") or next(iter(sources), "")):
            raise InputError("a clock needs a port, a pin or -name")
        self._sdc.clocks[name] = SdcClock(name, sources, period, is_generated, self.tcl.where)

    def _create_clock(self, command: Command) -> None:
        self._add_clock(command, self._unit * _number(command.value("period"), "-period", 0), False)

    def _create_generated_clock(self, command: Command) -> None:
        clocks, starts = self._sdc.clocks, self._names([command.value("source")], _PORT, _INNER)
        if not (starts and command.arguments):
            raise InputError("a generated clock needs -source, and the pin at which it starts")
        masters = [clocks[name] for name in self._names([command.value("master_clock")], _CLOCK)]
        masters += (own for own in clocks.values() if {*own.sources} & {*starts})
        masters += clocks.values()
        if not masters:
            raise InputError("a generated clock needs a create_clock before it")
        edges = [_number(word, "an edge") for word in self.tcl.words(command.value("edges"))]
        ratio = (edges[-1] - edges[0]) / 2 if edges[1:] else 1
        ratio *= _number(command.value("divide_by") or "1", "-divide_by", 0)
        ratio /= _number(command.value("multiply_by") or "1", "-multiply_by", 0)
        self._add_clock(command, masters[0].period * ratio, True)

    def _set_input_delay(self, command: Command) -> None:
        is_input = command.name == "set_input_delay"
        if len(command.arguments) != 2:
            raise InputError(f"{command.name} needs a delay and some ports")
        time = self._unit * _number(command.arguments[0], "the delay")
        for clock in self._names([command.value("clock")], _CLOCK):
            time += self._sdc.clocks[clock].period / 2 * ("clock_fall" in command.options)
        bits = self._names(command.arguments[1:], _PORT)
        if "min" in command.options and "max" not in command.options:
            self._sdc.skipped[f"{command.name} -min"] += 1
            return
        delays, other = self._sdc.port_delays, "output" if is_input else "input"
        adds = command.options.keys() & {"add_delay", "rise", "fall"}
        earlier = {d.pattern: d.nanoseconds for d in delays if adds and d.is_input == is_input}
        for bit in bits:
            if bit not in self._bits or self._bits[bit].direction == other:
                raise InputError(f"'{bit}' is no {'input' if is_input else 'output'} of the design")
            delays.append(PortDelay(bit, is_input, max(time, earlier.get(bit, 0)), self.tcl.where))

    _set_output_delay = _set_input_delay

    def _signals(self, objects: Sequence[str]) -> list[str]:
        """The names by which sign-off knows some clocks and registers."""
        clocks = (self._sdc.clocks[o.removeprefix(_CLOCK)] for o in objects if o.startswith(_CLOCK))
        inner = [own.removeprefix(_INNER) for own in objects if own.startswith(_INNER)]
        return [*(source for clock in clocks for source in clock.sources), *inner]

    def _set_clock_groups(self, command: Command) -> None:
        groups = [self._objects([text], _CLOCK) for text in command.options.get("group", ())]
        if len(groups) == 1:
            groups.append([own for own in self._matching(_CLOCK, "*") if own not in groups[0]])
        for first, second in () if "allow_paths" in command.options else permutations(groups, 2):
            pairs = product(self._signals(first), self._signals(second))
            self._sdc.path_rules += (PathRule(a, b, 0, self.tcl.where) for a, b in pairs if a != b)

    def _set_false_path(self, command: Command) -> None:
        self._add_rules(command, 0)

    def _set_multicycle_path(self, command: Command) -> None:
        cycles = _number(" ".join(command.arguments), "the number of cycles")
        self._add_rules(command, max(int(cycles), 1))

    def _add_rules(self, command: Command, cycles: int) -> None:
        """A rule that is narrower than we can follow is left out, so its paths are timed."""
        options = command.options
        narrow = [own for own in options if re.search("through|rise|fall", own)]
        if narrow := narrow + ["hold"] * ("hold" in options and "setup" not in options):
            self._sdc.skipped[f"{command.name} -{narrow[0]}"] += 1
            return
        if not options.keys() & {"from", "to"}:
            raise InputError(f"{command.name} needs -from or -to")
        starts, ends = (
            self._objects(options[end], _CLOCK, _PORT, _INNER) if end in options else [f"{_INNER}*"]
            for end in ("from", "to")
        )
        for own, others, is_input in ((starts, ends, True), (ends, starts, False)):
            if not cycles and others == [f"{_INNER}*"]:
                self._untimed |= {(name.removeprefix(_PORT), is_input) for name in own}
        pairs = product(self._signals(starts), self._signals(ends))
        self._sdc.path_rules += (PathRule(*pair, cycles, self.tcl.where) for pair in pairs)
