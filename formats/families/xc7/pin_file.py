"""XDC files: the commands that place ports and state clocks. No Tcl is run."""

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

_USUAL = {"IOSTANDARD": "LVCMOS33"}
_PROPERTIES = r"set_property (?:-dict \{ ?((?:[\w.]+ ?)+)\}|([\w.]+ [\"{]?[\w.]+[\"}]?))"
_NAMES = (
    r"\[ ?get_(?:ports|nets) (?:-quiet )?(?:\{((?:[^{}]|\{[^{}]*\})*)\}|\"([^\"]*)\"|(\S+)) ?\]"
)
_BANKS = r" \[ ?get_iobanks \{?[\d ]+\}? ?\]"
_OF_A_PIN = r"(?i)set_property .*\b(PACKAGE_PIN|IOSTANDARD|PROHIBIT|get_ports|all_(in|out)puts)\b"
_HARMLESS = (
    r"set_property|create_(generated_)?clock|(create|resize|add_cells_to)_pblock|group_path"
    r"|set_(false_path|multicycle_path|(max|min|input|output)_delay|clock_\w+|\w+_jitter|bus_skew"
    r"|case_analysis|disable_timing|load|operating_conditions|switching_activity)"
)
_KNOWN = r"(DIFF_)?(LVCMOS|PCI|SSTL|HSUL_|HSTL_II?_)\d+\w*|(MINI_|B)?(LVDS|RSDS|PPDS|TMDS)_\d+"
_UNNUMBERED = {"LVTTL": 3.3, "HSTL_I": 1.5, "HSTL_II": 1.5, "MOBILE_DDR": 1.8}


def _read(text: str, name: str) -> PinConstraints:
    found = PinConstraints()
    for statement, where in statements(text, name, "#.*", r";|(?<!\\)\n"):
        subject = re.search(_NAMES, statement)
        listed = "".join(filter(None, subject.groups())) if subject else ""
        names = re.sub(r"[{}\\]", "", listed).split()  # Tcl's quotes round `[0]`
        setting = re.match(_PROPERTIES, statement)
        if setting and names and "get_ports" in statement:
            _read_properties(setting[1] or setting[2], names, found, where)
        elif setting and re.fullmatch(r" \[ ?current_design ?\]", statement[setting.end() :]):
            found.whole_chip.append(statement)
        elif setting and re.fullmatch(_BANKS, statement[setting.end() :]):
            found.own_chip.append(statement)
        elif names and (clock := re.match(r"create_clock .*-period (\S+)", statement)):
            add_frequency(found, names[0], 1000 / positive_number(clock[1], where), where)
        elif re.match(_OF_A_PIN, statement):
            raise InputError("expected `set_property NAME VALUE [get_ports PORT]`", where)
        else:
            found.skipped.append((statement.split()[0], where))
    return found


def _read_properties(text: str, names: list[str], found: PinConstraints, where: str) -> None:
    words = re.findall(r"[\w.]+", text.upper())
    if len(words) % 2:
        raise InputError(f"property {words[-1]} has no value", where)
    for name in names:
        for key, value in zip(words[::2], words[1::2], strict=True):
            if key in ("PACKAGE_PIN", "LOC"):
                add_site(found, name, value, where)
            else:
                found.port(name, where).settings[key] = value


def _format_pin(port: str, site: str, settings: Mapping[str, str]) -> str:
    stated = " ".join(f"{key} {value}" for key, value in (_USUAL | dict(settings)).items())
    return f"set_property -dict {{PACKAGE_PIN {site} {stated}}} [get_ports {{{port}}}]\n"


def _subject(clock: ClockLine) -> str:
    return f"[get_ports {{{clock.port}}}]" if clock.port else f"[get_nets {{{clock.net}}}]"


def _format_clock(clock: ClockLine) -> str:
    return f"create_clock -period {1000 / clock.mhz:.3f} {_subject(clock)}\n"


def _format_budget(budget: PadBudget) -> str:
    """An XDC states the part of the period that passes outside the chip."""
    command = "set_input_delay" if budget.is_input else "set_output_delay"
    outside = 1000 / budget.clock.mhz - budget.nanoseconds
    clock = f"[get_clocks -of_objects {_subject(budget.clock)}]"
    return f"{command} -clock {clock} -max {outside:.2f} [get_ports {{{budget.port}}}]\n"


def _standard_of(settings: Mapping[str, str]) -> Standard | None:
    """Both pins of a differential pair are ports of their own here."""
    name = (_USUAL | dict(settings))["IOSTANDARD"]
    volts = _UNNUMBERED.get(name.removeprefix("DIFF_"))
    if volts is None and re.fullmatch(_KNOWN, name):
        volts = volts_in(name)
    if volts is None:
        return None
    return Standard(volts, needs_reference=name.startswith(("SSTL", "HSTL", "HSUL")))


XDC = PinFile(
    ".xdc",
    _read,
    _format_pin,
    _format_clock,
    _format_budget,
    _standard_of,
    ("IOSTANDARD", "DRIVE", "SLEW", "PULLTYPE", "PULLUP", "PULLDOWN", "IOB"),
    ("set_input_delay", "set_output_delay"),
    harmless=_HARMLESS,
)
