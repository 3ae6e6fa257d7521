"""A development board: what is wired to each pin of its chip."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

OSCILLATOR, LED, BUTTON, UART = "oscillator", "led", "button", "uart"
ON_THE_BOARD = (OSCILLATOR, LED, BUTTON, UART)  # every other group is a connector


@dataclass(frozen=True, eq=False)
class PinOut:
    """Pins come in groups, and go by labels such as `j1.3`, `led.0` and `uart.tx`."""

    name: str
    groups: Mapping[str, Mapping[str, str]]  # the package pin of each member
    mhz: float  # of the oscillator
    loader: str  # the command that writes a bitstream to its flash
    active_low: frozenset[str] = frozenset()  # package pins
    settings: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by package pin
    shared: frozenset[str] = frozenset()  # on a connector, and on another part of the board too

    @cached_property
    def label_of(self) -> dict[str, str]:
        """Each package pin's label. The oscillator's group has one member, with no name."""
        return {
            site: f"{group}.{member}" if member else group
            for group, members in self.groups.items()
            for member, site in members.items()
        }

    @cached_property
    def connector_sites(self) -> tuple[str, ...]:
        connectors = (own for group, own in self.groups.items() if group not in ON_THE_BOARD)
        return tuple(site for members in connectors for site in members.values())

    @cached_property
    def driven_sites(self) -> frozenset[str]:
        """The pins that something on the board drives."""
        buttons = self.groups.get(BUTTON, {}).values()
        return frozenset([self.oscillator, self.groups[UART]["rx"], *buttons])

    @property
    def oscillator(self) -> str:
        return self.groups[OSCILLATOR][""]

    def is_on_the_board(self, site: str) -> bool:
        """Whether the pin meets a part of the board, and no connector."""
        return site in self.label_of and site not in self.connector_sites
