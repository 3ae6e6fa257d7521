"""The pins of a part's package."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

Sites = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Package:
    pins: Sites  # that a design may use for any signal
    order: str = ""  # the maker's name for the part; none if the pins are only numbered
    arguments: str = ""  # name the part to its router
    speed: str = ""  # which of the family's `speeds` it has
    footprint: str = ""  # in KiCad's library, if that has one
    ball_pitch: float = 0.0  # in millimetres, if it has none
    clock_pins: frozenset[str] = frozenset()  # that reach a global network directly
    pairs: tuple[tuple[str, str], ...] = ()  # the true pin of each, and then its complement
    banks: Mapping[str, Sites] = field(default_factory=dict)  # user pins that share a supply
    configuration: Mapping[str, Sites] = field(default_factory=dict)  # user pins that load the chip
    functions: Mapping[str, Sites] = field(default_factory=dict)  # pins that some block needs
    dedicated: Mapping[str, Sites] = field(default_factory=dict)  # supplies, and others never free
    settings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # usual at a function

    @property
    def is_module(self) -> bool:
        """Whether its supply pins are unknown, so that a board can only give it a socket."""
        return not self.dedicated

    @cached_property
    def configuration_pins(self) -> frozenset[str]:
        return frozenset(site for sites in self.configuration.values() for site in sites)

    @cached_property
    def signal_pins(self) -> frozenset[str]:
        """The user pins, and those that only a block of their own can drive."""
        return frozenset(self.pins).union(*self.functions.values())

    @cached_property
    def bank_of(self) -> dict[str, str]:
        return {site: bank for bank, sites in self.banks.items() for site in sites}

    @cached_property
    def partner_of(self) -> dict[str, str]:
        """The other pin of each pair."""
        return dict(self.pairs) | {complement: true for true, complement in self.pairs}

    def settings_at(self, site: str) -> Mapping[str, str]:
        """What a pad needs there, such as the standard of a bank whose supply is fixed."""
        return next(
            (own for name, own in self.settings.items() if site in self.functions[name]), {}
        )

    def sites_for(self, function: str) -> frozenset[str]:
        return frozenset(self.functions.get(function, ()))
