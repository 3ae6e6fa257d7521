"""A netlist of gates as JSON, and `work/unsplit.json`, which spares `verify` a long reading."""

import json
from contextlib import suppress
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

from formats.errors import InputError
from formats.model.netlist import FlipFlop, Gate, Netlist, Port, ThreeState
from formats.results.report import FORMAT
from formats.text import read_json, read_text
from formats.verilog.gates import format_verilog

UNSPLIT_JSON = "work/unsplit.json"


def netlist_fields(netlist: Netlist) -> list[Any]:
    ports = list(map(astuple, netlist.ports))
    elements = (netlist.gates, netlist.flip_flops, netlist.three_states)
    return [netlist.name, ports, *elements, netlist.net_names]


def netlist_of(name: str, ports: Any, gates: Any, stores: Any, pads: Any, names: Any) -> Netlist:
    return Netlist(
        name,
        [Port(label, way, tuple(bits), *rest) for label, way, bits, *rest in ports],
        [Gate(tuple(inputs), net, tuple(cubes), value) for inputs, net, cubes, value in gates],
        [FlipFlop(*fields) for fields in stores],
        [ThreeState(*fields) for fields in pads],
        net_names=list(names),
    )


def format_unsplit_json(netlist: Netlist) -> str:
    fields = {"netlist": netlist_fields(netlist), "parameters": netlist.parameters}
    return json.dumps({"format": FORMAT, **fields})


def read_unsplit_json(path: Path, verilog: Path) -> Netlist | None:
    """The netlist, if the file is there and writing it out gives exactly that Verilog."""
    with suppress(InputError, LookupError, TypeError, ValueError, AttributeError):
        fields = read_json(path)
        netlist = replace(netlist_of(*fields["netlist"]), parameters=fields["parameters"])
        if format_verilog(netlist) == read_text(verilog):
            return netlist
    return None
