"""A development board: what is wired to each pin of its chip."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from formats.model.package import Package

OSCILLATOR, LED, BUTTON, UART = "oscillator", "led", "button", "uart"
USUAL_VOLTS = 3.3
ON_THE_BOARD = (OSCILLATOR, LED, BUTTON, UART)  # every other group is a connector


@dataclass(frozen=True, eq=False)
class PinOut:
    """Pins come in groups, and go by labels such as `j1.3`, `led.0` and `uart.tx`."""

    name: str
    family: str
    part: str
    groups: Mapping[str, Mapping[str, str]]  # the package pin of each member
    mhz: float  # of the oscillator, or 0 if it has none
    loader: str  # the command that loads a bitstream, or "" for the family's
    active_low: frozenset[str] = frozenset()  # package pins
    settings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by package pin
    shared: frozenset[str] = frozenset()  # on a connector, and on another part of the board too
    volts: Mapping[str, float] = field(default_factory=dict)  # of the pins that are not at 3.3 V

    @cached_property
    def label_of(self) -> dict[str, str]:
        """Each package pin's label. The oscillator's group has one member, with no name."""
        return {
            site: f"{group}.{member}" if member else group
            for group, members in self.groups.items()
            for member, site in members.items()
        }

    @property
    def connectors(self) -> list[str]:
        return [group for group in self.groups if group not in ON_THE_BOARD]

    @cached_property
    def connector_sites(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(s for own in self.connectors for s in self.groups[own].values()))

    def free_sites(self, package: Package) -> list[str]:
        """The pins of the connectors that can carry any signal to another board."""
        taken = self.shared | self.volts.keys()
        return [site for site in self.connector_sites if site in package.pins and site not in taken]

    @cached_property
    def driven_sites(self) -> frozenset[str]:
        """The pins that something on the board drives."""
        buttons = self.groups.get(BUTTON, {}).values()
        return frozenset(filter(None, [self.oscillator, self.site_of(UART, "rx"), *buttons]))

    @property
    def oscillator(self) -> str | None:
        return self.site_of(OSCILLATOR, "")

    def site_of(self, group: str, member: str) -> str | None:
        return self.groups.get(group, {}).get(member)

    def is_on_the_board(self, site: str) -> bool:
        """Whether the pin meets a part of the board, and no connector."""
        return site in self.label_of and site not in self.connector_sites
