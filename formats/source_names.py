"""Finds nets by any of the names that the source has for them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

_MADE = re.compile(r"(.*)_(?:logic|reg)_[0-9a-f]{4}(?:_\d+)?")
# These mark cells of ours. They are in the names since Verilog, BLIF, EDIF and the routers all keep
# those, and they have the program's name since no signal of a user's may be taken for one.
STROBED = "_fpgasplit_strobe"  # a flip-flop that a set, a load or a reset clocks
HOLD_DELAY = "_fpgasplit_delay"  # a LUT that only slows a net
START_GATE = re.compile(r"start_.*_gated_clock")  # is in the name of a gate of `--sync-start`
INVERTED = "_inv"  # ends the name of a net that has a signal inverted
_STORED = re.compile(f"({INVERTED}|_stored)$")


def served_by(name: str) -> str | None:
    """The signal after which a net that synthesis made is named. None for any other net."""
    made = _MADE.fullmatch(name)
    return made[1] if made else None


def is_from_source(name: str) -> bool:
    return bool(name) and served_by(name) is None


def is_strobed(names: Iterable[str]) -> bool:
    return any(STROBED in name and is_from_source(name) for name in names)


def inverse_name(name: str) -> str:
    """The name of a net that has the opposite value."""
    return name.removesuffix(INVERTED) if name.endswith(INVERTED) else name + INVERTED


def bus_of(name: str) -> str:
    """The name without the index of its bit."""
    return re.sub(r"(?<=.)\[-?\d+\](_inv|_stored)?$", "", name)


def pattern_of(text: str) -> re.Pattern[str]:
    """The pattern for a name that a user gives, in which `*` and `?` are wild.

    It also matches what lies below the name, and a signal that is kept inverted.
    """
    return re.compile(wildcard_regex(text) + r"([.\[].*)?(_inv|_stored)?")


def signal_pattern(text: str) -> re.Pattern[str]:
    """The pattern for a signal and its bits alone, and not for what lies below an instance."""
    return re.compile(wildcard_regex(text) + r"(\[-?\d+\])*")


def wildcard_regex(text: str) -> str:
    """The regular expression for a name in which `*` and `?` are wild, and nothing else is."""
    return re.escape(text).replace(r"\*", ".*").replace(r"\?", ".")


@dataclass(frozen=True)
class SourceNames:
    """What the source says of its signals, whichever of them synthesis keeps."""

    synonyms: Sequence[Sequence[str]] = ()  # the names of each bit that has several
    feeds: Mapping[str, Sequence[str]] = field(default_factory=dict)  # a wire's nearest readers

    def with_synonyms(self, more: Iterable[Sequence[str]]) -> "SourceNames":
        """These names and more. Groups that share a name become one."""
        group_of: dict[str, list[str]] = {}
        for names in (*self.synonyms, *more):
            for name in names:
                first, other = (
                    group_of.setdefault(names[0], [names[0]]),
                    group_of.setdefault(name, [name]),
                )
                if first is not other:
                    smaller, larger = sorted((first, other), key=len)
                    larger += smaller
                    group_of.update(dict.fromkeys(smaller, larger))
        groups = (sorted(group) for name, group in group_of.items() if name == group[0])
        return SourceNames(sorted(group for group in groups if group[1:]), self.feeds)


class Found(NamedTuple):
    nets: list[str]
    is_absorbed: bool = False  # the signal has no net, and these are what its logic went into


class NameIndex:
    """Leads from the source's names to the nets that a netlist has, given by their names."""

    def __init__(self, source: SourceNames, nets: Iterable[str]) -> None:
        self._source = source
        self._groups = {name: names for names in source.synonyms for name in names}
        self._nets: dict[str, list[str]] = defaultdict(list)
        for net in filter(None, nets):
            for name in {net, _STORED.sub("", net)}:
                self._nets[name].append(net)

    def synonyms_of(self, name: str) -> Sequence[str]:
        """Every name of a bit, that one among them."""
        return self._groups.get(name, [name])

    def other_names(self, net: str) -> list[str]:
        """What else the source calls a net, or the signal that the net holds inverted."""
        own = net if net in self._groups else _STORED.sub("", net)
        return [name + net.removeprefix(own) for name in self.synonyms_of(own) if name != own]

    def has_net_for(self, name: str) -> bool:
        return bool(self._nets_named([name]))

    def signals(self) -> list[str]:
        return list(self._source.feeds)

    def nets_of(self, text: str) -> list[str]:
        """The nets of the signals that `text` matches."""
        matches = signal_pattern(text).fullmatch
        return self._nets_named(filter(matches, [*self._groups, *self._nets]))

    def _nets_named(self, names: Iterable[str]) -> list[str]:
        known = (other for name in names for other in self.synonyms_of(name))
        return list(dict.fromkeys(net for name in known for net in self._nets.get(name, ())))

    def absorbing(self, text: str) -> list[str] | None:
        """The nearest nets that the signals feed. None if the source has no such signal."""
        matches, feeds = signal_pattern(text).fullmatch, self._source.feeds
        waiting = [wire for wire in feeds if matches(wire) or wire == bus_of(text)]
        if not waiting:
            return None
        bits = defaultdict(list)
        for name in (*self._groups, *self._nets):
            bits[bus_of(name)].append(name)
            bits[name].append(name)
        seen, found = set(waiting), []
        for wire in waiting:
            for reader in (reader for reader in feeds.get(wire, ()) if reader not in seen):
                seen.add(reader)
                nets = self._nets_named(bits[reader])
                found += nets
                waiting += [] if nets else [reader]
        return list(dict.fromkeys(found))

    def find(self, text: str, has_other_matches: bool) -> Found | None:
        """The nets that `text` means, beside those that it matches by their own names.

        An instance's inputs are its drivers' nets, so `cpu.*` must not reach them by their other
        names. A wild name therefore counts here only if it matches nothing else.
        """
        if has_other_matches:
            return Found([] if "*" in text or "?" in text else self.nets_of(text))
        if nets := self.nets_of(text):
            return Found(nets)
        absorbing = self.absorbing(text)
        return None if absorbing is None else Found(absorbing, is_absorbed=True)
