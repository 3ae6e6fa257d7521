"""A chip's netlist, as we write it for nextpnr and as nextpnr writes it back."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError
from formats.model.netlist import FIRST_NET, FLOATING, ONE, ZERO
from formats.model.routing import PAD_IN, PAD_OUT, RoutedCell
from formats.yosys.modules import Bit, Json, read_modules

_CONSTANTS: dict[Bit, int] = {"0": ZERO, "1": ONE, "x": FLOATING, "z": FLOATING}


class ChipNetlist(NamedTuple):
    cells: dict[str, RoutedCell]  # a pin that meets a port is given as PAD_IN and PAD_OUT
    nets: dict[str, int]  # by name
    ports: dict[int, str]  # by net


def read_chip_netlist(path: Path) -> ChipNetlist:
    try:
        (module,) = read_modules(path).values()
        nets = {
            name: _net(wire["bits"][0])
            for name, wire in module["netnames"].items()
            if len(wire["bits"]) == 1
        }
        ports = dict(_port_bits(module, nets))
        cells = {name: routed_cell(name, cell, ports) for name, cell in module["cells"].items()}
        return ChipNetlist(cells, nets, ports)
    except (KeyError, TypeError, AttributeError, ValueError, IndexError):
        raise InputError("is not the netlist of one chip; run make again", path) from None


def _port_bits(module: Json, nets: dict[str, int]) -> Iterator[tuple[int, str]]:
    """We write each bit as a port of its own, and nextpnr gathers those of a bus again."""
    for name, port in module["ports"].items():
        for index, bit in enumerate(port["bits"], port.get("offset", 0)):
            is_gathered = port["bits"][1:] or nets.get(f"{name}[{index}]") == _net(bit)
            yield _net(bit), f"{name}[{index}]" if is_gathered else name


def _net(bit: Bit) -> int:
    return bit + FIRST_NET if isinstance(bit, int) else _CONSTANTS[bit]


def routed_cell(name: str, cell: Json, ports: dict[int, str]) -> RoutedCell:
    reads, drives = {}, {}
    for pin, bits in cell["connections"].items():
        for position, net in enumerate(map(_net, bits)):
            own = f"{pin}[{position}]" if bits[1:] else pin
            if net in ports:
                reads[PAD_IN] = drives[PAD_OUT] = net
            elif cell["port_directions"][pin] == "output":
                drives[own] = net
            else:
                reads[own] = net
    settings = {key: f"{v:b}" if isinstance(v, int) else v for key, v in cell["parameters"].items()}
    return RoutedCell(name, cell["type"], settings, cell.get("attributes", {}), reads, drives)
