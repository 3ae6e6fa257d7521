"""`work/placement.json`: where each cell went, and which pins carry each net."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError
from formats.results.migration import is_key_of_made_net, upgraded_nets
from formats.results.report import FORMAT
from formats.source_names import SourceNames, served_by
from formats.text import read_json

PLACEMENT = "work/placement.json"


class PlacedNet(NamedTuple):
    name: str  # as in the netlists
    own_name: str  # in the design; "" if synthesis made the net
    key: str  # the same in any run that has the same net
    scope: str  # the instance path of its driver
    kind: str  # input, logic, register, pad, link, or a primitive's
    devices: list[str]  # that hold its driver; the first exports it
    pins: list[tuple[str, str, str, str]]  # device, port, direction and package pin
    slots: Sequence[tuple[str, int, list[str]]] = ()  # a shared wire, the slot, and who receives it
    ports: Sequence[str] = ()  # the bits of the design's ports that it is

    @property
    def is_made(self) -> bool:
        """Whether synthesis made it."""
        return is_key_of_made_net(self.key) or served_by(self.name) is not None


class PlacedWire(NamedTuple):
    name: str
    key: str  # its net's, unless it is a further wire of that net
    sites: dict[str, str]  # by device, with the one that drives it first
    ports: Sequence[str]


@dataclass(frozen=True)
class Placement:
    nets: list[PlacedNet]
    source_names: SourceNames = field(default_factory=SourceNames)

    def wires(self) -> list[PlacedWire]:
        wires: dict[str, PlacedWire] = {}
        for net in self.nets:
            for device, name, _, site in sorted(net.pins, key=lambda pin: pin[2] == "input"):
                key, own_ports = (net.key, net.ports) if name == net.name else (name, ())
                wires.setdefault(name, PlacedWire(name, key, {}, own_ports)).sites[device] = site
        return list(wires.values())

    def with_keys(self, keys: Mapping[str, str]) -> "Placement":
        """The placement with some keys changed. A net whose key another takes is left with none."""
        lost = dict.fromkeys(keys.values(), "")
        nets = [
            net._replace(key=keys.get(net.key, lost.get(net.key, net.key))) for net in self.nets
        ]
        return Placement(nets, self.source_names)

    def text(self) -> str:
        rows = ",\n".join(
            json.dumps({k: v for k, v in net._asdict().items() if v != ()}) for net in self.nets
        )
        names = json.dumps(vars(self.source_names))
        return f'{{"format": {FORMAT}, "nets": [\n{rows}\n],\n"names": {names}}}\n'


def read_placement(folder: Path) -> Placement:
    fields = read_json(folder / PLACEMENT)
    try:
        nets = [PlacedNet(**net) for net in upgraded_nets(fields["nets"])]
        names = fields.get("names", {})
        return Placement(
            [
                net._replace(
                    pins=[(d, p, w, s) for d, p, w, s in net.pins],
                    slots=[(w, int(n), list(r)) for w, n, r in net.slots],
                )
                for net in nets
            ],
            SourceNames(
                [list(map(str, group)) for group in names.get("synonyms", ())],
                {wire: list(map(str, own)) for wire, own in names.get("feeds", {}).items()},
            ),
        )
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError("is damaged; run `fpgasplit split` again", folder / PLACEMENT) from None
