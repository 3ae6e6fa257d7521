"""Distinct names for the things in one module of a file that we write."""

import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from formats.model.netlist import FIRST_NET, Netlist, Port
from formats.source_names import is_from_source


class NameSpace:
    def __init__(self, taken: Iterable[str] = (), outer: Container[str] = ()) -> None:
        self._clashes, self._outer = dict.fromkeys(taken, 0), outer

    def __contains__(self, name: object) -> bool:
        return name in self._clashes or name in self._outer

    def claim(self, wanted: str) -> str:
        """Take the name `wanted`, with a number after it if it is taken already."""
        name = wanted
        while name in self:
            self._clashes[wanted] = self._clashes.get(wanted, 0) + 1
            name = f"{wanted}_{self._clashes[wanted]}"
        self._clashes[name] = 0
        return name

    def inner(self) -> "NameSpace":
        """A new space that avoids the names of this one, and adds none to it."""
        return NameSpace(outer=self)


def harmless(name: str) -> str:
    """The name without what a Verilog preprocessor acts on, even in an escaped identifier."""
    return re.sub(r'[`"\\\s\x00-\x1f]|/(?=[/*])|(?<=\()\*|\*(?=\))', "_", name)


def plain(name: str) -> str:
    """The name without what a pin constraint file or a vendor's Tcl could act on."""
    return re.sub(r"[^\w.\[\]]|^[.\[\]]", "_", name, flags=re.ASCII)


class PortBit(NamedTuple):
    port: Port
    position: int
    net: int
    label: str


class DesignNames:
    """A name for every port bit and net in use. The design's own names have first choice."""

    def __init__(self, netlist: Netlist) -> None:
        instances, self._design_nets = netlist.instance_names(), len(netlist.net_names)
        self._safe = plain if instances else harmless  # primitives come with pin files
        self.space = NameSpace([*(port.name for port in netlist.ports), *netlist.parameters])
        self.bits = [
            PortBit(port, position, net, self._label(port, position))
            for port in netlist.ports
            for position, net in enumerate(port.bits)
        ]
        self.port_of: dict[int, PortBit] = {}  # the bit that gives a net its name
        for bit in sorted(self.bits, key=lambda bit: bit.port.direction == "output"):
            if bit.net >= FIRST_NET:
                self.port_of.setdefault(bit.net, bit)
        # A probe lends its net no name, so that no other device's file changes for it.
        self.net = {
            net: bit.label
            for net, bit in self.port_of.items()
            if bit.port.name not in netlist.probes
        }
        inner = netlist.drivers().keys() - self.net.keys()
        for net in sorted(inner, key=lambda net: (not is_from_source(netlist.net_names[net]), net)):
            self.net[net] = self.space.claim(self._safe(netlist.label(net)))
        self.register = {  # a port's bit cannot be declared as a register
            net: self.space.claim(f"{self.net[net]}_reg") if net in self.port_of else self.net[net]
            for net in netlist.register_nets()
        }
        self.instance = {name: self.space.claim(self._safe(name)) for name in instances}

    def _label(self, port: Port, position: int) -> str:
        label = self._safe(port.bit_name(position))
        return label if label == port.name and not port.is_vector else self.space.claim(label)

    def add_relays(self, relays: Iterable[tuple[int, int]]) -> None:
        """Name each further wire of a net."""
        for wire, net in sorted(set(relays)):
            self.net[wire] = self.space.claim(f"{self.net[net]}_hop")

    def add_nets(self, wanted: Mapping[int, str]) -> None:
        """Name the nets of the logic that the board adds to the design."""
        self.net |= {net: self.space.claim(name) for net, name in wanted.items()}

    def next_net(self) -> int:
        """A number past those of the design's nets, and of all that the board has added."""
        return max([self._design_nets - 1, *self.net]) + 1

    def add_instance(self, wanted: str) -> str:
        """Name a cell that the board adds to the design."""
        name = self.space.claim(self._safe(wanted))
        self.instance[name] = name
        return name


def with_harmless_ports(netlist: Netlist) -> Netlist:
    space = NameSpace(port.name for port in netlist.ports)
    ports = [
        port
        if harmless(port.name) == port.name
        else replace(port, name=space.claim(harmless(port.name)))
        for port in netlist.ports
    ]
    return replace(netlist, name=harmless(netlist.name), ports=ports)
