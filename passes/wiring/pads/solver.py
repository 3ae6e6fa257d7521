"""Finds sites for one chip's pins, as an integer programme.

Pins that need the same form a class, and there is a variable for each class and site.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from formats.model.package import Package
from formats.model.pads import TileWire

# What a choice costs. Each outweighs all that follow it, for one pin.
_NO_SITE, _NO_SITE_FOR_SPECIAL = 1e3, 1e5
_CLOCK_OFF_ITS_PAD = 40.0  # the busiest clock pays twice this
_MOVED = 10.0
_CONFIGURATION = 3.0  # an input pays more, since the chip drives some of these while it loads
_CLOCK_PAD_WASTED = 1.0
_LATER_SITE = 1e-3


class Want(NamedTuple):
    """What one pin needs of its site."""

    sites: frozenset[str]
    is_input: bool
    clock_rank: int | None = None  # 0 for the busiest clock
    volts: float | None = None  # that its bank must have
    takes_pair: bool = False
    needs_reference: bool = False  # so that its bank's reference pins carry no signal
    tile_wires: tuple[TileWire, ...] = ()
    is_special: bool = False  # no other plan would find it a place


class Solution(NamedTuple):
    cost: float
    sites: list[str]  # "" for a pin that found none


class _Programme:
    """Variables are 0 or 1, unless they count pins that get no site."""

    def __init__(self) -> None:
        self.column: dict[Hashable, int] = {}
        self._costs: list[float] = []
        self._most: list[int] = []
        self._terms: list[tuple[int, int, float]] = []
        self._limits: list[tuple[float, float]] = []

    def add(self, key: Hashable, cost: float = 0.0, most: int = 1) -> None:
        if self.column.setdefault(key, len(self._costs)) == len(self._costs):
            self._costs.append(cost)
            self._most.append(most)

    def limit(self, keys: Iterable[Hashable], least: float, most: float) -> None:
        """Bound the sum of those of the variables that exist."""
        columns = [self.column[key] for key in keys if key in self.column]
        self._terms += [(len(self._limits), column, 1.0) for column in columns]
        self._limits.append((least, most))

    def solve(self) -> tuple[float, set[Hashable]]:
        rows, columns, values = zip(*self._terms, strict=True)
        matrix = coo_array((values, (rows, columns)), shape=(len(self._limits), len(self._costs)))
        result = milp(
            self._costs,
            constraints=LinearConstraint(matrix, *zip(*self._limits, strict=True)),
            integrality=np.ones(len(self._costs)),
            bounds=Bounds(0, self._most),
            options={"mip_rel_gap": 0},
        )
        return result.fun, {key for key, column in self.column.items() if result.x[column] > 0.5}


def solve(
    wants: Sequence[Want], preferred: Sequence[str], package: Package, order: Mapping[str, int]
) -> Solution:
    """The best sites. Each pin keeps its `preferred` one where it can; others go by `order`."""
    members = defaultdict(list)
    for pin, want in enumerate(wants):
        members[want].append(pin)
    classes, programme = list(members), _Programme()
    takers = defaultdict(list)
    for number, want in enumerate(classes):
        own, kept = members[want], {preferred[pin] for pin in members[want]}
        sites = sorted(want.sites, key=order.__getitem__)
        if not package.order:  # numbered pins are all alike, and a board may offer thousands
            sites = [site for n, site in enumerate(sites) if n < len(wants) or site in kept]
        for site in sites:
            cost = _cost(want, site, package) + _LATER_SITE * order[site] - _MOVED * (site in kept)
            programme.add((number, site), cost)
            takers[site].append((number, site))
            if want.takes_pair:
                takers[package.partner_of[site]].append((number, site))
        programme.add(number, _NO_SITE_FOR_SPECIAL if want.is_special else _NO_SITE, len(own))
        programme.limit([number, *((number, site) for site in sites)], len(own), len(own))
    for keys in takers.values():
        programme.limit(keys, 0, 1)
    _share_tiles(programme, classes, package)
    _share_banks(programme, classes, package, takers)
    cost, chosen = programme.solve()

    found = [""] * len(wants)
    for number, want in enumerate(classes):
        free = dict.fromkeys(
            sorted((s for s in want.sites if (number, s) in chosen), key=order.__getitem__)
        )
        for pin in members[want]:
            if preferred[pin] in free:
                found[pin] = preferred[pin]
                del free[preferred[pin]]
        for pin, site in zip((pin for pin in members[want] if not found[pin]), free, strict=False):
            found[pin] = site
    return Solution(cost, found)


def _cost(want: Want, site: str, package: Package) -> float:
    cost = 0.0
    if site in package.configuration_pins:
        cost += _CONFIGURATION * (1 + want.is_input)
    if want.clock_rank is None:
        return cost + _CLOCK_PAD_WASTED * (site in package.clock_pins)
    return cost + _CLOCK_OFF_ITS_PAD * (1 + 1 / (1 + want.clock_rank)) * (
        site not in package.clock_pins
    )


def _share_tiles(programme: _Programme, classes: Sequence[Want], package: Package) -> None:
    """Keep apart the pads that would put two nets on one wire of their tile."""
    registered = [number for number, want in enumerate(classes) if want.tile_wires]
    for first, second in combinations_with_replacement(registered, 2):
        if any(
            mine.name == theirs.name and mine.net != theirs.net and (mine.is_used or theirs.is_used)
            for mine in classes[first].tile_wires
            for theirs in classes[second].tile_wires
        ):
            for site, partner in package.partner_of.items():
                programme.limit([(first, site), (second, partner)], 0, 1)


def _share_banks(
    programme: _Programme,
    classes: Sequence[Want],
    package: Package,
    takers: Mapping[str, list[tuple[int, str]]],
) -> None:
    """Give each bank one voltage, and keep its reference pins free if a pad there needs them."""
    voltages = sorted({want.volts for want in classes if want.volts})
    for bank, sites in package.banks.items():
        references = [
            key
            for s in sorted(package.sites_for("VREF").intersection(sites))
            for key in takers.get(s, ())
        ]
        barring = [("not", bank, volts) for volts in voltages] if voltages[1:] else []
        for key in barring:
            programme.add(key)
        if barring:
            programme.limit(barring, len(barring) - 1, len(barring))
        for number, site in (key for own in sites for key in takers.get(own, ())):
            if barring and classes[number].volts:
                programme.limit([(number, site), ("not", bank, classes[number].volts)], 0, 1)
            for reference in references if classes[number].needs_reference else ():
                programme.limit([(number, site), reference], 0, 1)
