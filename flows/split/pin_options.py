"""Reads the user's pin files, and the attributes of ports that say the same."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError, abridged
from formats.model.family import Family
from formats.model.netlist import Netlist
from formats.model.pads import PinConstraints, PinFile, PortConstraint
from formats.text import kind_of, read_text
from passes.runtime.progress import Progress

_SITE_ATTRIBUTES = ("LOC", "PACKAGE_PIN", "CHIP_PIN", "SYN_LOC")
_OF_SYNTHESIS = ("keep", "init", "single_bit_vector")
_OF_A_PAD = re.compile(r"IO_?(TYPE|STANDARD)|PULL\w*|OPEN_?DRAIN|DRIVE")  # in any vendor's words


class ChipPins(NamedTuple):
    device: str  # "" for the first
    path: Path
    constraints: PinConstraints


def read_pin_option(text: str, family: Family) -> ChipPins:
    device, _, name = ("", "", text) if Path(text).exists() else text.rpartition("=")
    path, form = Path(name), family.pin_format()
    if form is None:
        raise InputError(f"{family.name} has no pin files; name the pins in a --board file", path)
    found = _read_as(form, path, family)
    for command, where in found.skipped:
        if not re.fullmatch(form.harmless, command):
            cause = (
                f"'{command[:40]}' is no command that we know, and it may say something of a pin"
            )
            raise InputError(f"{cause}; take it out{_hint(path, form, family)}", where)
    if not (found.ports or found.all_ports or found.mhz or found.whole_chip or found.own_chip):
        raise InputError("says nothing of any pin or clock; fill it in, or leave out --pins", path)
    return ChipPins(device.strip(), path, found)


def _read_as(form: PinFile, path: Path, family: Family) -> PinConstraints:
    """The family says which kind of file it is, whatever its ending."""
    text = read_text(path)
    try:
        return form.read(text, str(path))
    except InputError as error:
        raise InputError(f"{error}{_hint(path, form, family)}") from None


def _hint(path: Path, form: PinFile, family: Family) -> str:
    is_usual = kind_of(path) == form.suffix
    return "" if is_usual else f"; {family.name} takes a {form.suffix} file: is --library right?"


def warn_of_skipped(files: Iterable[ChipPins], progress: Progress) -> None:
    skipped = (pair for file in files for pair in file.constraints.skipped)
    if commands := dict.fromkeys(f"{command} ({where})" for command, where in skipped):
        progress.warn(f"not passed on to the chips' pin files: {abridged(commands, 3)}")


def pins_in_source(
    attributes: Mapping[str, Mapping[str, str]],
    netlist: Netlist,
    keys: Iterable[str],
    path: Path,
    progress: Progress,
) -> list[ChipPins]:
    """The attributes of ports, as the pin file that says the same. `keys` are those of a pad."""
    found, known, others = PinConstraints(), set(keys), []
    for port in (port for port in netlist.ports if port.name in attributes):
        stated = {key.upper(): value.strip() for key, value in attributes[port.name].items()}
        sites = (
            next((stated.pop(key) for key in _SITE_ATTRIBUTES if key in stated), "")
            .upper()
            .split(",")
        )
        settings = {
            key: value
            for key, value in stated.items()
            if key in known and re.fullmatch(r"[\w.]+", value)
        }
        if sites != [""] and len(sites) != len(port.bits):
            raise InputError(
                f"port '{port.name}' has {len(port.bits)} bits, "
                f"but its attribute names {len(sites)} pins",
                path,
            )
        for position in range(len(port.bits)) if settings or sites != [""] else ():
            site = sites[::-1][position].strip() if sites != [""] else ""
            found.ports[port.bit_name(position)] = PortConstraint(str(path), site, settings)
        for key in (key for key in stated if key not in settings and _OF_A_PAD.fullmatch(key)):
            cause = f"these chips' tools would not act on the attribute {key} of '{port.name}'"
            raise InputError(f"{cause}; take it off, and say that in a file for --pins", path)
        others += [
            f"{key} of {port.name}"
            for key in stated
            if key not in settings and key.lower() not in _OF_SYNTHESIS and "." not in key
        ]
    if others:
        progress.warn(f"these attributes of ports do not reach the chips: {abridged(others)}")
    return [ChipPins("", path, found)] if found.ports else []
