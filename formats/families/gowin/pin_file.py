"""CST files, as Gowin's tools and nextpnr read them."""

import re
from collections.abc import Mapping

from formats.errors import InputError
from formats.families.pin_syntax import (
    add_frequency,
    add_site,
    budget_in_words,
    positive_number,
    statements,
    volts_in,
)
from formats.model.pads import ClockLine, PadBudget, PinConstraints, PinFile, Standard

# A CST has no command for a frequency. Ours have SDC's as comments, which the Makefile takes out.
CLOCK_COMMENT = "// create_clock"
_CLOCK = re.compile(rf"{CLOCK_COMMENT} -period (\S+) \[get_nets \{{(.*)\}}\]\s*")
_USUAL = {"IO_TYPE": "LVCMOS33"}
_ATTRIBUTES = ("IO_TYPE", "PULL_MODE", "DRIVE", "SLEW_RATE", "OPEN_DRAIN", "HYSTERESIS")
_NAME = r'"?([^"\s]+)"?'
_SINGLE = r"LVTTL33|LVCMOS(33|25|18|15|12)|SSTL15|SSTL(33|25|18)_II?"
_DIFFERENTIAL = r"LVCMOS33D|LVDS25E?|SSTL15D|SSTL(33|25|18)D_II?"


def _read(text: str, name: str) -> PinConstraints:
    found = PinConstraints()
    for statement, where in statements(text, name, "(//|#).*", ";"):
        verb = statement.split()[0].upper()
        if match := re.fullmatch(
            rf"(?i)IO_LOC {_NAME} (\w+)(?: ?, ?(\w+))?(?: exclusive)?", statement
        ):
            add_site(found, match[1], match[2], where)  # of a pair, the true pin comes first
            found.ports[match[1]].complement = (match[3] or "").upper()
        elif match := re.fullmatch(rf"(?i)IO_PORT {_NAME}((?: \w+ ?= ?[\w.]+)*)", statement):
            settings = re.findall(r"(\w+) ?= ?(\S+)", match[2].upper())
            found.port(match[1], where).settings |= dict(settings)
        elif verb in ("IO_LOC", "IO_PORT"):
            raise InputError(f"this {verb} is not as nextpnr reads it; is a ';' missing?", where)
        else:
            found.skipped.append((verb, where))
    for port in found.ports.values():
        port.is_optional = True  # a board's file lists all that it has
    for number, line in enumerate(text.splitlines(), 1):
        if match := _CLOCK.fullmatch(line):
            where = f"{name}:{number}"
            add_frequency(found, match[2], 1000 / positive_number(match[1], where), where)
    return found


def _format_pin(port: str, site: str, settings: Mapping[str, str]) -> str:
    stated = " ".join(f"{key}={value}" for key, value in (_USUAL | dict(settings)).items())
    return f'IO_LOC "{port}" {site};\nIO_PORT "{port}" {stated};\n'


def _format_clock(clock: ClockLine) -> str:
    return f"{CLOCK_COMMENT} -period {1000 / clock.mhz:.6g} [get_nets {{{clock.net}}}]\n"


def _format_global(net: str) -> str:
    """On general routing, a clock's skew breaks the hold times of all but the smallest design."""
    return f'CLOCK_LOC "{net}" BUFG;\n'


def _format_budget(budget: PadBudget) -> str:
    return f"// {budget_in_words(budget)}\n"


def _standard_of(settings: Mapping[str, str]) -> Standard | None:
    name = (_USUAL | dict(settings))["IO_TYPE"]
    if (volts := volts_in(name)) is None:
        return None
    if re.fullmatch(_DIFFERENTIAL, name):
        return Standard(volts, is_differential=True)
    if re.fullmatch(_SINGLE, name):
        return Standard(volts, needs_reference=name.startswith("SSTL"))
    return None


CST = PinFile(
    ".cst",
    _read,
    _format_pin,
    _format_clock,
    _format_budget,
    _standard_of,
    _ATTRIBUTES,
    ("CLOCK_LOC",),
    comment="//",
    format_global=_format_global,
    pull_up={"PULL_MODE": "UP"},
    harmless="CLOCK_LOC|INS_LOC|GROUP|GRP_LOC|REL_GROUP|INS_RLOC|NET_LOC",
)
