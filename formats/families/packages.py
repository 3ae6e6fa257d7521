"""The pins of a device type."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from formats.model.library import IO, DeviceType
from formats.model.package import Package

_GROUPS = ("banks", "configuration", "functions", "dedicated")
_MOST_NUMBERED = 100_000


@cache
def packages_of(family: str) -> dict[str, Package]:
    text = (Path(__file__).parent / family / "packages.toml").read_text()
    tables = tomllib.loads(text)
    for name, fields in tables.items():
        if "like" in fields:  # another part with the same pins
            tables[name] = tables[fields.pop("like")] | fields
    return {name: _package(fields) for name, fields in tables.items()}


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
