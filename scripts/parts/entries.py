"""What the lists of all families have in common."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from formats.families.packages import place_of

Fields = dict[str, Any]


class Entry(NamedTuple):
    name: str
    part: Fields  # the keys of `Package` that name it
    pins: Fields  # and all the others
    sizes: Mapping[str, int]


def listed(sites: Iterable[str]) -> str:
    return " ".join(sorted(sites, key=place_of))


def grouped(pairs: Iterable[tuple[object, str]]) -> dict[str, str]:
    """The sites of each bank or function."""
    groups = defaultdict(list)
    for name, site in pairs:
        groups[str(name)].append(site)
    return {name: listed(sites) for name, sites in sorted(groups.items())}


def format_catalogue(entries: Iterable[Entry], source: str) -> str:
    """One part a line. A part with the pins of an earlier one only names that."""
    first_with: dict[str, str] = {}
    lines = []
    for name, part, pins, sizes in entries:
        first = first_with.setdefault(json.dumps(pins), name)
        count = sum(len(bank.split()) for bank in pins["banks"].values())
        fields = {**part, **(pins if first == name else {"like": first})}
        lines.append(f"{json.dumps(name)}: {json.dumps([{**sizes, 'io': count}, fields])}")
    return f'{{"source": {json.dumps(source)}, "parts": {{\n' + ",\n".join(lines) + "\n}}\n"
