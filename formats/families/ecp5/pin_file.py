"""LPF files, as nextpnr reads them."""

import re
from collections.abc import Mapping

from formats.errors import InputError, unknown_name
from formats.families.pin_syntax import (
    add_frequency,
    add_site,
    positive_number,
    statements,
    volts_in,
)
from formats.model.pads import (
    ClockLine,
    PadBudget,
    PinConstraints,
    PinFile,
    PortConstraint,
    Standard,
)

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
_SETTINGS = r'((?: \w+="?[\w.]+"?)*)'
# The keys that nextpnr takes, as its `ecp5/lpf.cc` lists them.
_PAD_KEYS = (*ATTRIBUTES, "BANK", "BANK_VCC", "VREF", "CLAMP", "DIFFDRIVE", "HYSTERESIS")
_CHIP_KEYS = (
    *("SLAVE_SPI_PORT", "MASTER_SPI_PORT", "SLAVE_PARALLEL_PORT", "BACKGROUND_RECONFIG"),
    *("DONE_EX", "DONE_OD", "DONE_PULL", "MCCLK_FREQ", "TRANSFR", "CONFIG_IOVOLTAGE"),
    *("CONFIG_SECURE", "WAKE_UP", "COMPRESS_CONFIG", "CONFIG_MODE", "INBUF"),
)
_LOADING_BANK = "8"
_HARMLESS = (
    "BLOCK|COMMERCIAL|INDUSTRIAL|AUTOMOTIVE|VOLTAGE|TEMPERATURE|RVL_ALIAS|FREQUENCY|PERIOD"
    "|MULTICYCLE|MAXDELAY|MAXSKEW|CLKSKEWDIFF|CLKSKEWDISABLE|SYSTEM_JITTER|INPUT_SETUP|CLOCK_TO_OUT"
    "|OUTPUT|SSO|USE|UGROUP|REGION|DEFINE|USERCODE|TRACEID|CUSTOM_IDCODE"
)
_UNITS = {"mhz": 1.0, "khz": 1e-3, "hz": 1e-6}
_SINGLE = r"LVTTL33|LVCMOS(33|25|18|15|12)|SSTL(18|15|135)_II?|HSUL12"
_DIFFERENTIAL = r"LVCMOS(33|25|18|15|12)D|SSTL(18|15|135)D_II?|HSUL12D|[BM]?LVDS25E?|LVPECL33E?"
_UNNUMBERED = {"LVDS": 2.5, "SLVS": 1.2, "SUBLVDS": 1.8}  # all are differential


def _read(text: str, name: str) -> PinConstraints:
    found, groups = PinConstraints(), dict[str, list[str]]()
    for written, where in statements(text, name, "(#|//).*", ";"):
        statement = re.sub(r" ?= ?", "=", written)
        if match := re.fullmatch(rf"(?i)LOCATE COMP {_NAME} SITE {_NAME}", statement):
            add_site(found, match[1], match[2], where)
        elif match := re.fullmatch(rf"(?i)DEFINE PORT GROUP {_NAME} (.*)", statement):
            groups[match[1]] = re.findall(_NAME, match[2])
        elif match := re.fullmatch(rf"(?i)IOBUF ALLPORTS{_SETTINGS}", statement):
            found.all_ports.append(PortConstraint(where, settings=_settings_in(match[1], where)))
        elif match := re.fullmatch(rf"(?i)IOBUF (PORT|GROUP) {_NAME}{_SETTINGS}", statement):
            is_group = match[1].upper() == "GROUP"
            if is_group and match[2] not in groups:
                raise unknown_name("port group", match[2], groups or ["none"], where)
            for port in groups[match[2]] if is_group else [match[2]]:
                found.port(port, where).settings |= _settings_in(match[3], where)
        elif match := re.fullmatch(
            rf"(?i)FREQUENCY (?:PORT|NET) {_NAME} ([\d.e]+) ?([MK]?HZ)( PAR_ADJ \S+)?", statement
        ):
            mhz = positive_number(match[2], where) * _UNITS[match[3].lower()]
            add_frequency(found, match[1], mhz, where)
        else:
            _read_whole_chip(statement.upper(), found, where)
    for own in found.ports.values():
        own.is_optional = True  # a board's file lists all that it has
    return found


def _settings_in(text: str, where: str) -> dict[str, str]:
    settings = dict(re.findall(r'(\w+)="?([\w.]+)', text.upper()))
    for key in (key for key in settings if key not in _PAD_KEYS):
        raise unknown_name("setting", key, _PAD_KEYS, where)
    return settings


def _read_whole_chip(statement: str, found: PinConstraints, where: str) -> None:
    verb = statement.split()[0]
    if match := re.fullmatch(r"BANK (\d) VCCIO (\d(?:\.\d+)?) ?V", statement):
        found.banks[match[1]] = float(match[2])
        found.own_chip.append(f"BANK {match[1]} VCCIO {match[2]} V;")
    elif match := re.fullmatch(rf"SYSCONFIG{_SETTINGS}", statement):
        settings = dict(re.findall(r'(\w+)="?([\w.]+)', match[1]))
        for key in (key for key in settings if key not in _CHIP_KEYS):
            raise InputError(f"nextpnr cannot set {key}; take it out", where)
        if volts := settings.get("CONFIG_IOVOLTAGE"):
            found.banks[_LOADING_BANK] = positive_number(volts, where)
        found.whole_chip.append(f"SYSCONFIG {' '.join(map('='.join, settings.items()))};")
    elif re.fullmatch("BLOCK (ASYNC|RESET)PATHS", statement):
        found.whole_chip.append(f"{statement};")
    elif re.match("LOCATE COMP|IOBUF|FREQUENCY (PORT|NET)|SYSCONFIG|BANK", statement):
        raise InputError(f"this {verb} is not as nextpnr reads it; is a ';' missing?", where)
    else:
        found.skipped.append((verb, where))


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
    harmless=_HARMLESS,
)
