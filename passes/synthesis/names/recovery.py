"""Gives mapped nets the names of the source's signals that they are proved to equal."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from formats.model.netlist import Netlist
from formats.source_names import INVERTED

NAMING_CONFLICTS = 50  # for each proof; more finds hardly any more names, and takes longer
_FIRST_VARIABLE = 2  # lower literals are the constants


class Signal(NamedTuple):
    name: str  # or ""
    scope: str | None
    literal: int


def with_recovered_names(
    mapped: Netlist, literals: Mapping[int, int], signals: Iterable[Signal]
) -> Netlist:
    """The netlist with names and scopes for the nets that have `literals`.

    A net that is a signal inverted gets `_inv` after its name, unless another net is that signal.
    """
    names: dict[int, list[str]] = defaultdict(list)
    scopes: dict[int, str] = {}
    for name, scope, literal in signals:
        if literal >= _FIRST_VARIABLE:
            names[literal] += [name] if name else []
            scopes |= {} if scope is None else {literal >> 1: scope}
    result, present = mapped.copy(), set(literals.values())
    in_use = {mapped.net_names[net] for net in mapped.drivers()}
    for net, literal in literals.items():
        inverted = [] if literal ^ 1 in present else names.get(literal ^ 1, [])
        choices = [*names.get(literal, ()), *(name + INVERTED for name in inverted)]
        if not result.net_names[net]:
            result.net_names[net] = next((name for name in choices if name not in in_use), "")
            in_use.add(result.net_names[net])
        elif literal in names and result.net_names[net] not in choices:
            names[literal].append(result.net_names[net])
    found = {net: scopes[own >> 1] for net, own in literals.items() if own >> 1 in scopes}
    result.scopes = mapped.scopes | found
    result.source_names = mapped.source_names.with_synonyms(names.values())
    return result
