"""What a circuit board must give a family's chips, beside their signals."""

from collections.abc import Mapping
from typing import NamedTuple

GROUND = "GND"


def rail_of(volts: float) -> str:
    """The name of a supply, such as +3V3 or +5V."""
    return "+" + f"{volts:.2f}".rstrip("0").replace(".", "V")


class Support(NamedTuple):
    """Pins go by their functions in the package, and keys are patterns of those."""

    volts: float  # of the banks, unless a port's standard needs another, and of all other parts
    supplies: Mapping[str, float]  # pins that are wired to a rail; 0 is ground
    done: str  # the open-drain pin that a chip releases once it is configured, if it has one
    pulled_up: tuple[str, ...]  # through a resistor each
    header: tuple[str, ...]  # brought out for a programmer
    flash: Mapping[str, str] = {}  # the pin at each of a flash's CS, CLK, DI and DO
    restart: str = ""  # the pin that makes a chip load itself again, unless its done pin does that
    pulled_down: tuple[str, ...] = ()
    filtered: str = ""  # analogue supplies and their returns, which get a filter of their own
    done_ohms: str = "4k7"
