"""Holds each chip's pins to its package, its pin file, and what the user has asked for."""

from collections.abc import Mapping
from pathlib import Path

from formats.errors import abridged
from formats.model.family import Family
from formats.model.package import Package
from formats.model.pads import PinConstraints
from formats.results.demands import Demands
from formats.results.fields import PlannedClockFields
from formats.text import read_text
from passes.verification.faults import Fault, faults_of
from passes.verification.wiring.traced import PINS, Traced
from passes.verification.written import Flat

_SAME_MHZ = 1e-3  # as a share; a file rounds a frequency


def read_pin_files(
    folder: Path, packages: Mapping[str, Package], family: Family
) -> dict[str, PinConstraints]:
    form = family.pin_format()
    paths = {device: folder / (device + form.suffix) for device in packages} if form else {}
    return {device: form.read(read_text(path), path.name) for device, path in paths.items() if form}


def site_faults(
    traced: Traced,
    packages: Mapping[str, Package],
    files: Mapping[str, PinConstraints],
    family: Family,
) -> list[Fault]:
    faults = []
    for device, package in packages.items():
        sites = {port: site for (own, port), site in traced.sites.items() if own == device}
        if wrong := [
            f"{site} ({port})" for port, site in sites.items() if site not in package.signal_pins
        ]:
            faults.append(
                Fault(f"{PINS}: {abridged(wrong)} is no user pin of the {package.order}", device)
            )
        if device in files:
            faults += faults_of(device, _file_faults(device, sites, files[device], package, family))
    return faults


def _file_faults(
    device: str, sites: Mapping[str, str], file: PinConstraints, package: Package, family: Family
) -> list[str]:
    form = family.pin_format()
    assert form is not None
    name, stated = device + form.suffix, {port: own.site for port, own in file.ports.items()}
    faults = [
        f"{where}: {command} is no command that we write"
        for command, where in file.skipped
        if command not in form.budget_commands
    ]
    if wrong := [port for port in sites if stated.get(port) not in package.signal_pins]:
        part = package.order.removeprefix("iCE40")
        faults.append(f"port {abridged(wrong)} has no pin of its own on the {part} in {name}")
    for port in (port for port in stated if port not in wrong and stated[port] != sites.get(port)):
        wired = (
            f"the board wires it to pin {sites[port]}"
            if port in sites
            else "the device has no such port"
        )
        faults.append(f"{file.ports[port].where}: '{port}' is on pin {stated[port]}, but {wired}")
    for port, own in file.ports.items():
        if family.standard_of(own.settings) is None:
            faults.append(f"{own.where}: '{port}' has no IO standard of {family.name}")
    return faults


def standard_faults(
    traced: Traced, files: Mapping[str, PinConstraints], family: Family
) -> list[Fault]:
    """The wires whose ends are at different voltages."""
    faults = []
    for wire in traced.wires:
        ports = (files[d].ports[p] for d, p in wire.ends if d in files and p in files[d].ports)
        volts = {own.volts for port in ports if (own := family.standard_of(port.settings))}
        if len(volts) > 1:
            faults.append(
                Fault(
                    f"the wire of '{wire.ends[0][1]}' joins pads of "
                    f"{' V and '.join(map(str, sorted(volts)))} V"
                )
            )
    return faults


def frequency_faults(
    clocks: list[PlannedClockFields], files: Mapping[str, PinConstraints]
) -> list[Fault]:
    """Each chip's pin file must state the frequency of every clock of its that has one."""
    return [
        Fault(
            f"its pin file does not hold clock '{clock['name']}' to {mhz:g} MHz", arrival["device"]
        )
        for clock in clocks
        for arrival in clock["arrivals"]
        if (mhz := clock["mhz"]) and (file := files.get(arrival["device"]))
        if all(abs(stated / mhz - 1) > _SAME_MHZ for stated, _ in file.mhz.values())
    ]


def pull_up_faults(flat: Flat, files: Mapping[str, PinConstraints]) -> list[Fault]:
    """The pads that lack the pull-up of their pin file, where the router takes it from the cell."""
    form = flat.family.pin_format()
    if form is None or not flat.family.pull_up_parameter:
        return []
    pulled = {(device, signal) for device, _, signal in flat.pulled_up}
    return [
        Fault(f"{own.where} gives '{port}' a pull-up, but its pad has none; split again", device)
        for device, file in files.items()
        for port, own in file.ports.items()
        if form.is_pulled_up(own.settings) and (device, flat.pads.get((device, port))) not in pulled
    ]


def demand_faults(
    traced: Traced, files: Mapping[str, PinConstraints], demands: Demands
) -> list[Fault]:
    """The pins that are barred and in use, and the ports that are not where a pin file has them."""
    faults = [
        Fault(f"pin {site} carries '{port}', but {bar.where} bars it", device)
        for bar in demands.barred
        for (device, port), site in traced.sites.items()
        if site in bar.sites and bar.device in ("", device)
    ]
    wire_of = {name: wire for wire in traced.wires for name, _ in wire.ports}
    for placed in (port for port in demands.placed if port.name in wire_of):
        for device, port in wire_of[placed.name].ends:
            if device == placed.device and placed.site not in ("", traced.sites[device, port]):
                faults.append(
                    Fault(f"'{port}' is not on pin {placed.site}, as {placed.where} asks", device)
                )
            written = files[device].ports.get(port) if device in files else None
            if written and not set(placed.settings) <= written.settings.items():
                faults.append(
                    Fault(f"'{port}' lacks a setting that {placed.where} asks for", device)
                )
    return faults


def on_configuration_pins(
    traced: Traced, packages: Mapping[str, Package], demands: Demands
) -> list[str]:
    """Each pin that loads a chip and carries a signal, unless the user's pin file puts it there."""
    named = {(port.device, port.site) for port in demands.placed}
    return [
        f"{device} pin {site}"
        for (device, _), site in traced.sites.items()
        if device in packages
        and site in packages[device].configuration_pins
        and (device, site) not in named
    ]
