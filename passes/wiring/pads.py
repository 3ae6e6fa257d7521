"""Gives each pin of a board its place on the package."""

from collections.abc import Mapping
from dataclasses import replace

from formats.families.packages import package_of
from formats.model.board import AnyBoard, AnyDevice
from formats.net_names import DesignNames


def with_sites(board: AnyBoard, earlier: Mapping[tuple[str, str], str]) -> AnyBoard:
    """The board with a site for each pin. A port keeps its site in `earlier` where it can."""
    devices = [_placed(device, board.family.name, board.names, earlier) for device in board.devices]
    return replace(board, devices=devices)


def _placed(
    device: AnyDevice, family: str, names: DesignNames, earlier: Mapping[tuple[str, str], str]
) -> AnyDevice:
    package = package_of(family, device.type)
    sites = {number: pin.site for number, pin in enumerate(device.pins) if pin.site}
    free = dict.fromkeys(site for site in package.pins if site not in sites.values())
    is_clock = [pin.direction == "input" and pin.net in device.clocks for pin in device.pins]

    def take(number: int, site: str | None) -> None:
        if number not in sites and site in free:
            sites[number] = site
            del free[site]

    before = [earlier.get((device.name, names.net[pin.wire])) for pin in device.pins]
    clocks = [number for number, is_one in enumerate(is_clock) if is_one]
    for number in clocks:
        take(number, before[number] if before[number] in package.clock_pins else None)
    for number in sorted(clocks, key=lambda number: device.clocks.index(device.pins[number].net)):
        capable = (site for site in free if site in package.clock_pins)
        take(number, min(capable, key=before.__contains__, default=None))
    for number, site in enumerate(before):
        take(number, site)
    ordinary_first = iter(sorted(free, key=package.clock_pins.__contains__))
    for number in (number for number in range(len(before)) if number not in sites):
        sites[number] = next(ordinary_first, "")
    return replace(device, pins=[p._replace(site=sites[n]) for n, p in enumerate(device.pins)])
