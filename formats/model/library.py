"""The device types on offer, and how much of each may be used."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from math import ceil, floor

from formats.errors import InputError, unknown_name
from formats.model.family import Family
from formats.model.timing_graph import Delays

CLB, IO, TILE = "clb", "io", "tile"
DEFAULT_UTILIZATION = 0.9
_PARTLY_USABLE = (CLB, "lc", "lut", "lutram", "ff", "carry", TILE)
_ROUNDING = 1e-9  # 0.29 * 100 must allow 29 CLBs


@dataclass(frozen=True)
class DeviceType:
    name: str
    cost: float
    capacity: Mapping[str, int]
    stock: int | None = None  # the most that a board may hold
    part: str = ""  # the shipped part whose package it has
    speed: str = ""  # which of the family's `speeds` it has
    free_pins: int | None = None  # of that package, if its configuration pins are left alone


@dataclass(frozen=True)
class Library:
    name: str
    family: Family
    types: tuple[DeviceType, ...]
    max_utilization: float = DEFAULT_UTILIZATION
    min_utilization: float = 0.0
    own_delays: Mapping[str, float] = field(default_factory=dict)  # in place of the family's
    boxes: Mapping[str, Mapping[str, int]] = field(default_factory=dict)  # what black boxes use
    uses_configuration_pins: bool = False
    speed: str | None = None  # to plan with, if the types differ in it
    speeds: Mapping[str, Delays] = field(default_factory=dict)  # as a stored board has the family's

    @property
    def resources(self) -> tuple[str, ...]:
        """The general logic first, and the pins last."""
        return (*self.family.resources, IO)

    @property
    def delays(self) -> Delays:
        """Those to plan with: of the speed asked for, or else of the fastest type in stock."""
        if self.speed is not None:
            return self.delays_at(self.speed)
        speeds = {device.speed for device in self.types if device.stock != 0} or {""}
        return min(map(self.delays_at, sorted(speeds)))

    def delays_at(self, speed: str) -> Delays:
        return self.unstated_delays_at(speed)._replace(**self.own_delays)

    def unstated_delays_at(self, speed: str) -> Delays:
        return self.speeds.get(speed) or self.family.speeds.get(speed, self.family.delays)

    def slowest_of(self, types: Iterable[DeviceType]) -> "Library":
        """The library with the delays of the slowest of some types."""
        return replace(self, speed=max((d.speed for d in types), key=self.delays_at, default=""))

    def limit(self, device: DeviceType, resource: str) -> int:
        """How much of a resource a design may use. Every hard block and free pin may be used."""
        capacity = device.capacity[resource]
        if resource == IO and device.free_pins is not None and not self.uses_configuration_pins:
            return min(capacity, device.free_pins)
        share = self.max_utilization if resource in _PARTLY_USABLE else 1.0
        return floor(capacity * share + _ROUNDING)

    def least_logic(self, device: DeviceType) -> int:
        return ceil(device.capacity[self.resources[0]] * self.min_utilization - _ROUNDING)

    def find(self, name: str) -> DeviceType | None:
        return next((d for d in self.types if d.name.lower() == name.lower()), None)

    def restricted(self, choices: Iterable[str]) -> "Library":
        """The library with only the types named as `TYPE` or `TYPE:MAX`, if any are named.

        A part's name without its package, such as HX1K, stands for each of its packages.
        """
        chosen: dict[str, DeviceType] = {}
        for choice in choices:
            name, colon, most = choice.rpartition(":")
            if not colon or self.find(choice):
                name, colon = choice, ""
            exact, stem = self.find(name.strip()), f"{name.strip().lower()}-"
            named = [exact] if exact else [d for d in self.types if d.name.lower().startswith(stem)]
            if not named or (colon and named[1:]):
                raise unknown_name("device type", name, (d.name for d in named or self.types))
            if colon and not most.strip().isdecimal():
                raise InputError(f"--device {choice}: MAX must be a whole number, as in {name}:4")
            for device in named:
                if device.name in chosen:
                    raise InputError(f"--device names {device.name} twice")
                chosen[device.name] = replace(device, stock=int(most)) if colon else device
        types = tuple(chosen[d.name] for d in self.types if d.name in chosen)
        return replace(self, types=types or self.types)
