"""The pins of a device type."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from formats.model.library import IO, DeviceType
from formats.model.package import Package

CATALOGUE = "catalogue.json"
_GROUPS = ("banks", "configuration", "functions", "dedicated")
_MOST_NUMBERED = 100_000


class _Packages(Mapping[str, Package]):
    """A family has hundreds of parts, so each is read only when it is asked for."""

    def __init__(self, family: str) -> None:
        self._listed = tomllib.loads((Path(__file__).parent / family / "packages.toml").read_text())
        self._others = {name: fields for name, (_, fields) in catalogue_of(family).items()}
        self._names, self._read = {**self._listed, **self._others}, dict[str, Package]()

    def __getitem__(self, name: str) -> Package:
        if name not in self._read:
            tables = self._listed if name in self._listed else self._others
            fields = dict(tables[name])
            like = tables[fields.pop("like")] if "like" in fields else {}  # a part with its pins
            self._read[name] = _package(like | fields)
        return self._read[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@cache
def packages_of(family: str) -> Mapping[str, Package]:
    """Those of `packages.toml`, which has supply pins and footprints too, and of the catalogue."""
    return _Packages(family)


@cache
def catalogue_of(family: str) -> dict[str, tuple[dict[str, int], dict[str, Any]]]:
    """The sizes and the package of every part that the family's router knows."""
    path = Path(__file__).parent / family / CATALOGUE
    return json.loads(path.read_text())["parts"] if path.exists() else {}


def _package(fields: dict[str, Any]) -> Package:
    groups = {
        group: {name: tuple(sites.split()) for name, sites in fields.get(group, {}).items()}
        for group in _GROUPS
    }
    pins = sorted((site for bank in groups["banks"].values() for site in bank), key=place_of)
    pairs = tuple(tuple(pair.split("/")) for pair in fields.get("pairs", "").split())
    lists = {
        "pins": tuple(pins),
        "pairs": pairs,
        "clock_pins": frozenset(fields["clock_pins"].split()),
    }
    stated: dict[str, Any] = fields | groups | lists
    return Package(**stated)


def place_of(site: str) -> tuple[int, str, int]:
    """A key that sorts pins by their row of balls, and then by their number."""
    row, number = re.sub(r"\d", "", site), re.sub(r"\D", "", site)
    return len(row), row, int(number or 0)


def package_of(family: str, device: DeviceType) -> Package:
    if device.part:
        return packages_of(family)[device.part]
    return Package(tuple(map(str, range(1, min(device.capacity[IO], _MOST_NUMBERED) + 1))))
