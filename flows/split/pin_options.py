"""Reads the user's pin files, and finds the design's ports in them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError, abridged, unknown_name
from formats.model.family import Family
from formats.model.netlist import Netlist
from formats.model.pads import PinConstraints, PlacedPort, PortConstraint
from formats.text import kind_of, read_text
from passes.runtime.progress import Progress

_SITE_ATTRIBUTES = ("LOC", "PACKAGE_PIN")


class ChipPins(NamedTuple):
    device: str  # "" for the first
    path: Path
    constraints: PinConstraints


def read_pin_option(text: str, family: Family) -> ChipPins:
    device, _, name = ("", "", text) if Path(text).exists() else text.rpartition("=")
    path, form = Path(name), family.pin_format()
    if form is None:
        raise InputError(f"{family.name} has no pin files; name the pins in a --board file", path)
    if kind_of(path) != form.suffix:
        raise InputError(
            f"the pin file of {family.name} ends in {form.suffix}; is --library right?", path
        )
    return ChipPins(device.strip(), path, form.read(read_text(path), str(path)))


def placed_ports(
    netlist: Netlist, files: Sequence[ChipPins], first_device: str, progress: Progress
) -> list[PlacedPort]:
    """Each port bit that a file places or gives settings. What the design lacks is warned of."""
    bits = _bits_by_name(netlist)
    placed: dict[str, PlacedPort] = {}
    sites: dict[tuple[str, str], str] = {}
    for device, path, constraints in files:
        device, lacking = device or first_device, []
        for pattern, stated in constraints.ports.items():
            matching = re.compile(re.escape(pattern).replace(r"\*", ".*")).fullmatch
            names = dict.fromkeys(bit for name, bit in bits.items() if matching(name))
            lacking += [] if names or stated.is_optional else [pattern]
            for name in names:
                placed[name] = _merged(placed.get(name), name, device, stated)
                if stated.site and sites.setdefault((device, stated.site), name) != name:
                    raise InputError(
                        f"pin {stated.site} is already that of '{sites[device, stated.site]}'",
                        stated.where,
                    )
        if constraints.ports and not any(port.device == device for port in placed.values()):
            pattern, stated = next(iter(constraints.ports.items()))
            raise unknown_name("port", pattern, bits, stated.where)
        if lacking:
            progress.warn(f"{path}: the design has no port {abridged(lacking)}")
        if constraints.skipped:
            commands = dict.fromkeys(
                f"{command} ({where})" for command, where in constraints.skipped
            )
            progress.warn(f"not passed on to the chips' pin files: {abridged(commands, 3)}")
    return list(placed.values())


def _bits_by_name(netlist: Netlist) -> dict[str, str]:
    """The name of each port bit, by each way of writing it. A single bit needs no index."""
    bits: dict[str, str] = {}
    for port in netlist.ports:
        if len(port.bits) == 1:
            bits |= dict.fromkeys([port.name, f"{port.name}[0]"], port.bit_name(0))
    return bits | {
        name: name for port in netlist.ports for name in map(port.bit_name, range(len(port.bits)))
    }


def _merged(
    before: PlacedPort | None, name: str, device: str, stated: PortConstraint
) -> PlacedPort:
    if before is None:
        return PlacedPort(name, device, stated.site, tuple(stated.settings.items()), stated.where)
    if before.site and stated.site and (before.device, before.site) != (device, stated.site):
        raise InputError(
            f"port '{name}' is already on pin {before.site}, at {before.where}", stated.where
        )
    placing = before if before.site else PlacedPort(name, device, stated.site, (), stated.where)
    return placing._replace(settings=tuple((dict(before.settings) | stated.settings).items()))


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
        others += [
            f"{key} of {port.name}"
            for key in stated
            if key not in settings and key.lower() not in ("keep", "init") and "." not in key
        ]
    if others:
        progress.warn(f"these attributes of ports do not reach the chips: {abridged(others)}")
    return [ChipPins("", path, found)] if found.ports else []
