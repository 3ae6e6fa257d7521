"""LPF files, as nextpnr reads them."""

import re
from collections.abc import Mapping

from formats.errors import InputError
from formats.families.pin_syntax import (
    add_frequency,
    add_site,
    positive_number,
    statements,
    volts_in,
)
from formats.model.pads import ClockLine, PadBudget, PinConstraints, PinFile, Standard

_USUAL = {"IO_TYPE": "LVCMOS33"}
ATTRIBUTES = (
    "IO_TYPE",
    "PULLMODE",
    "DRIVE",
    "SLEWRATE",
    "OPENDRAIN",
    "TERMINATION",
    "DIFFRESISTOR",
)
_NAME = r'"?([^"\s]+)"?'
_UNITS = {"mhz": 1.0, "khz": 1e-3, "hz": 1e-6}
_SINGLE = r"LVTTL33|LVCMOS(33|25|18|15|12)|SSTL(18|15|135)_II?|HSUL12"
_DIFFERENTIAL = r"LVCMOS(33|25|18|15|12)D|SSTL(18|15|135)D_II?|HSUL12D|[BM]?LVDS25E?|LVPECL33E?"
_UNNUMBERED = {"LVDS": 2.5, "SLVS": 1.2, "SUBLVDS": 1.8}  # all are differential


def _read(text: str, name: str) -> PinConstraints:
    found = PinConstraints()
    for statement, where in statements(text, name, "(#|//).*", ";"):
        verb = statement.split()[0].upper()
        if match := re.fullmatch(rf"(?i)LOCATE COMP {_NAME} SITE {_NAME}", statement):
            add_site(found, match[1], match[2], where)
            found.ports[match[1]].is_optional = True  # a board's file lists all that it has
        elif match := re.fullmatch(rf"(?i)IOBUF PORT {_NAME}((?: \w+ ?= ?[\w.]+)*)", statement):
            port = found.port(match[1], where)
            port.settings |= dict(re.findall(r"(\w+) ?= ?(\S+)", match[2].upper()))
            port.is_optional = True
        elif match := re.fullmatch(
            rf"(?i)FREQUENCY (?:PORT|NET) {_NAME} (\S+) ([MK]?HZ)", statement
        ):
            mhz = positive_number(match[2], where) * _UNITS[match[3].lower()]
            add_frequency(found, match[1], mhz, where)
        elif re.fullmatch(r"(?i)SYSCONFIG( \w+=[\w.]+)+|BLOCK (ASYNC|RESET)PATHS", statement):
            found.whole_chip.append(f"{statement.upper()};")
        elif re.match("(?i)LOCATE COMP|IOBUF PORT|FREQUENCY (PORT|NET)|SYSCONFIG", statement):
            raise InputError(f"this {verb} is not as nextpnr reads it; is a ';' missing?", where)
        else:
            found.skipped.append((verb, where))
    return found


def _format_pin(port: str, site: str, settings: Mapping[str, str]) -> str:
    stated = " ".join(f"{key}={value}" for key, value in (_USUAL | dict(settings)).items())
    return f'LOCATE COMP "{port}" SITE "{site}";\nIOBUF PORT "{port}" {stated};\n'


def _format_clock(clock: ClockLine) -> str:
    subject = f'PORT "{clock.port}"' if clock.port else f'NET "{clock.net}"'
    return f"FREQUENCY {subject} {clock.mhz:g} MHZ;\n"


def _format_budget(budget: PadBudget) -> str:
    """Lattice's own tools act on this line. nextpnr does not, so sign-off times the whole path."""
    verb = "INPUT_SETUP" if budget.is_input else "CLOCK_TO_OUT"
    return f'{verb} PORT "{budget.port}" {budget.nanoseconds:.2f} NS CLKNET "{budget.clock.net}";\n'


def _standard_of(settings: Mapping[str, str]) -> Standard | None:
    name = (_USUAL | dict(settings))["IO_TYPE"]
    if name in _UNNUMBERED:
        return Standard(_UNNUMBERED[name], is_differential=True)
    if (volts := volts_in(name)) is None:
        return None
    if re.fullmatch(_DIFFERENTIAL, name):
        return Standard(volts, is_differential=True)
    if re.fullmatch(_SINGLE, name):
        return Standard(volts, needs_reference=name.startswith(("SSTL", "HSUL")))
    return None


LPF = PinFile(
    ".lpf",
    _read,
    _format_pin,
    _format_clock,
    _format_budget,
    _standard_of,
    ATTRIBUTES,
    ("INPUT_SETUP", "CLOCK_TO_OUT"),
    pull_up={"PULLMODE": "UP"},
)
