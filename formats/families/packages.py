"""The pins of a device type."""

import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from formats.model.library import IO, DeviceType


class Package(NamedTuple):
    pins: tuple[str, ...]
    clock_pins: frozenset[str] = frozenset()
    arguments: str = ""  # name the part to its router; none if the pins are only numbered


@cache
def packages_of(family: str) -> dict[str, Package]:
    path = Path(__file__).parent / family / "packages.toml"
    parts = tomllib.loads(path.read_text()) if path.exists() else {}
    return {
        name: Package(tuple(p["pins"].split()), frozenset(p["clock_pins"].split()), p["arguments"])
        for name, p in parts.items()
    }


def package_of(family: str, device: DeviceType) -> Package:
    if device.part:
        return packages_of(family)[device.part]
    return Package(tuple(map(str, range(1, min(device.capacity[IO], 100_000) + 1))))
