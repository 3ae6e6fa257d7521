"""The ceilings that `check` holds a board to."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from formats.board.library import delays_of, load_library
from formats.errors import InputError, unknown_name
from formats.model.library import IO, Library
from formats.results.fields import CountedFields, DeviceFields
from formats.results.figures import spare_pins


@dataclass(frozen=True)
class Budget:
    """Whatever is not given is as it was when the board was made."""

    library: Library | None = None
    max_utilization: float | None = None
    max_cost: float | None = None
    max_period: float | None = None
    max_devices: int | None = None
    min_spare_pins: int = 0
    max_use: Mapping[str, float] = field(default_factory=dict)  # an amount, or below 1 a share
    delays: Mapping[str, float] = field(default_factory=dict)

    def library_for(self, own: Library) -> Library:
        for resource in (r for r in self.max_use if r not in own.resources):
            raise unknown_name("resource", resource, own.resources, "--max-use")
        library = self.library or own
        return replace(
            library,
            max_utilization=self.max_utilization or own.max_utilization,
            min_utilization=own.min_utilization,
            own_delays={**own.own_delays, **library.own_delays, **self.delays},
        )

    def board_faults(self, fields: CountedFields) -> dict[str, list[str]]:
        """The faults under each ceiling that is set for the whole board."""
        ceilings = (
            ("cost", "cost", fields["cost"], self.max_cost),
            ("device count", "devices", len(fields["devices"]), self.max_devices),
            (
                "period",
                "period",
                fields["timing"]["period"] if "timing" in fields else 0,
                self.max_period,
            ),
        )
        return {
            title: [f"{title} {figure:g} is over --max-{flag} {most:g}"] * (figure > most)
            for title, flag, figure, most in ceilings
            if most is not None
        }

    def device_faults(self, device: DeviceFields) -> list[str]:
        faults, used, spare = [], device["used"], spare_pins(device)
        if 0 <= spare < self.min_spare_pins:
            faults.append(f"has {spare} spare {IO}, under --min-spare-pins {self.min_spare_pins}")
        for resource, most in self.max_use.items():
            allowed = most * device["capacity"][resource] if most < 1 else most
            if used[resource] > allowed + 1e-9:
                faults.append(f"uses {used[resource]} {resource}, over --max-use of {allowed:g}")
        return faults


def budget_of(
    library: str | None = None,
    max_use: tuple[str, ...] = (),
    delays: tuple[str, ...] = (),
    **limits: Any,
) -> Budget:
    """The budget that the options of `check` state."""
    chosen = load_library(library) if library else None
    return Budget(chosen, max_use=_uses_of(max_use), delays=delays_of(delays), **limits)


def _uses_of(settings: Iterable[str]) -> dict[str, float]:
    """The most of each resource, from words such as `clb=100`, `io=0.8` or `io=80%`."""
    uses = {}
    for text in settings:
        resource, _, value = (part.strip().lower() for part in text.partition("="))
        try:
            amount = float(value.removesuffix("%"))
        except ValueError:
            amount = math.nan
        is_share = value.endswith("%")
        if not 0 <= amount <= (100 if is_share else 1e12):
            raise InputError(f"--max-use {text}: expected a count or a share, as io=60 or io=80%")
        uses[resource] = min(amount / 100, math.nextafter(1, 0)) if is_share else amount
    return uses
