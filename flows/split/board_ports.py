"""What a given board means for the ports on it: their settings, and an oscillator's frequency."""

from collections.abc import Iterator, Sequence

from flows.split.frequencies import Stated
from formats.errors import InputError
from formats.families.packages import package_of
from formats.model.layout import Chip, Layout
from formats.model.netlist import Netlist
from formats.model.pads import PlacedPort


def _port_sites(layout: Layout) -> Iterator[tuple[str, Chip, str]]:
    """Each port bit that the board places, with a chip that it meets and the pin there."""
    for wire in (wire for wire in layout.wires if wire.port):
        for number, site in wire.sites.items():
            yield wire.port, layout.chips[number], site


def with_board_settings(
    placed: Sequence[PlacedPort], layout: Layout, family: str
) -> list[PlacedPort]:
    """The ports with what their pins need, such as a button's pull-down. A pin file outranks it."""
    ports = {port.name: port for port in placed}
    for name, chip, site in _port_sites(layout):
        needed = dict(package_of(family, chip.type).settings_at(site))
        needed |= chip.pin_out.settings.get(site, {}) if chip.pin_out else {}
        if needed:
            port = ports.get(name, PlacedPort(name, chip.name, "", (), layout.where))
            ports[name] = port._replace(settings=tuple((needed | dict(port.settings)).items()))
    return list(ports.values())


def oscillator_rates(layout: Layout, is_multiplexed: bool) -> Stated:
    """The frequency of each port that is on an oscillator, unless links divide it."""
    rates = {
        name: (chip.pin_out.mhz, layout.where)
        for name, chip, site in _port_sites(layout)
        if chip.pin_out and site == chip.pin_out.oscillator
    }
    clock = layout.link_clock
    if clock and clock.name and clock.mhz and layout.link_oscillator and not is_multiplexed:
        rates[clock.name] = (clock.mhz, layout.where)
    return rates


def refuse_wrong_ways(netlist: Netlist, layout: Layout) -> None:
    """An output on a pin that a development board drives would fight that driver."""
    outputs = {
        port.bit_name(position)
        for port in netlist.ports
        if port.direction == "output"
        for position in range(len(port.bits))
    }
    for name, chip, site in _port_sites(layout):
        if name in outputs and chip.pin_out and site in chip.pin_out.driven_sites:
            label = chip.pin_out.label_of[site]
            cause = f"port '{name}' is an output, but the {chip.pin_out.name} drives {label}"
            raise InputError(cause, layout.where)
