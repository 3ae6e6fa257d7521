"""`work/netlist.json.gz`: the uncut netlist, from which a later run takes what has not changed."""

import gzip
from dataclasses import astuple
from pathlib import Path
from typing import Any

import msgspec

from formats.errors import InputError
from formats.model.netlist import Instance, Netlist, Port
from formats.results.gate_netlist import netlist_fields, netlist_of
from formats.results.report import FORMAT
from formats.text import read_json

KEPT_NETLIST = "work/netlist.json.gz"


def keep_netlist(netlist: Netlist, folder: Path) -> None:
    (folder / KEPT_NETLIST).write_bytes(packed_netlist(netlist))


def packed_netlist(netlist: Netlist) -> bytes:
    fields: dict[str, Any] = {
        "format": FORMAT,
        "scopes": list(netlist.scopes.items()),
        "probes": netlist.probes,
    }
    if not netlist.instances:
        fields["gates"] = netlist_fields(netlist)
    else:
        cells = [cell._asdict() for cell in netlist.instances]
        ports = list(map(astuple, netlist.ports))
        fields["primitives"] = [netlist.name, ports, cells, netlist.net_names]
    return gzip.compress(msgspec.json.encode(fields), 1, mtime=0)


def read_kept_netlist(folder: Path) -> Netlist | None:
    """None for the folder of a release that kept none."""
    if not (folder / KEPT_NETLIST).exists():
        return None
    return read_packed_netlist(folder / KEPT_NETLIST, "split without --previous")


def read_packed_netlist(path: Path, remedy: str) -> Netlist:
    fields = read_json(path)
    try:
        is_of_gates = "gates" in fields
        netlist = netlist_of(*fields["gates"]) if is_of_gates else _of_cells(*fields["primitives"])
        netlist.scopes, netlist.probes = dict(fields["scopes"]), dict(fields["probes"])
        nets = [net for cell in netlist.cells() for net in (*cell.inputs, *cell.outputs)]
        nets += [net for port in netlist.ports for net in port.bits]
        if not all(0 <= net < len(netlist.net_names) for net in nets):
            raise ValueError
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError(f"is damaged; {remedy}", path) from None
    return netlist


def _of_cells(name: str, ports: Any, cells: Any, names: Any) -> Netlist:
    instances = []
    for cell in cells:
        for way in ("reads", "drives", "pads"):
            cell[way] = {pin: tuple(nets) for pin, nets in cell[way].items()}
        instances.append(Instance(**cell))
    own_ports = [Port(label, way, tuple(bits), *rest) for label, way, bits, *rest in ports]
    return Netlist(name, own_ports, instances=instances, net_names=list(names))
