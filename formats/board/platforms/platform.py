"""A development board as either package describes it."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from formats.families.packages import packages_of

_ECP5 = re.compile(r"(LFE5\w+-\d+F)-\d?(?:CA)?(?:CSF)?(BG|MG|TG)A?(\d+)[CI]?")
_ICE40 = re.compile(r"(?:ICE40-?)?(\w+?K|LP384)-(\w+)(:4K)?")


class Use(NamedTuple):
    """One pin of something that is on the board."""

    resource: str  # such as `led` or `uart`
    member: str  # its number, or the name of its signal
    site: str
    settings: Mapping[str, str] = {}  # the IO standard is `IO_TYPE`
    is_active_low: bool = False
    is_on_a_connector: bool = False  # the package only suggests that use for the pin


class Platform(NamedTuple):
    name: str
    device: str  # in the package's own words
    connectors: Mapping[str, Mapping[str, str]]  # the package pin of each member
    uses: Sequence[Use]
    oscillator: str  # the resource
    mhz: float
    loader: str  # or "" if it is no plain command

    @property
    def part(self) -> tuple[str, str] | None:
        """The family, and our name for the chip. A grade above the slowest is left out."""
        name = self.device.upper()
        if ecp5 := _ECP5.fullmatch(name):
            family, name = "ecp5", "{}-{}{}".format(*ecp5.groups())
        elif ice40 := _ICE40.fullmatch(name):
            family, name = (
                "ice40",
                f"{ice40[1].replace('8', '4') if ice40[3] else ice40[1]}-{ice40[2]}",
            )
        else:
            parts = packages_of("gowin")
            family, name = "gowin", next((own for own in parts if parts[own].order == name), "")
        return (family, name) if name in packages_of(family) else None
