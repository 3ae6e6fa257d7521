"""What synthesis leaves in `work/`, so that `verify` can follow it from the source."""

import gzip
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

import msgspec

from formats.errors import InputError
from formats.model.netlist import Netlist
from formats.results.gate_netlist import netlist_fields, netlist_of
from formats.results.report import FORMAT
from formats.text import read_json, write_text
from formats.yosys.modules import ADDED_REGISTER, REGISTER_MARK, Bit, Json, bit_names, port_of
from passes.runtime.tools import Command, Tools

SOURCE = "source.json.gz"  # the design as it is about to be mapped
AS_WRITTEN = "as_written.json.gz"  # the same before its clocks were converted, if any were
WITHOUT_HOST = "without_host.json.gz"  # the same before the host link was added, if it was
# The design just before, and just after, Yosys has mapped its memories and built its sums.
BEFORE_BLOCKS, AFTER_BLOCKS = "before_blocks.json.gz", "after_blocks.json.gz"
BOUNDARY = "boundary.json"  # which bits of those two are the design's ports
PARTLY_MAPPED = "partly_mapped"  # the same, if only what an edit changed was mapped
SCRIPT_TOP = "fpgasplit_top"
_ALIASES = "aliases.json"  # the other names of each register that is left
_INDUCTION = "induction.json.gz"  # the gates just before and after an induction simplified them
STAGES = (BEFORE_BLOCKS, AFTER_BLOCKS, BOUNDARY, _ALIASES, _INDUCTION)  # all after the source
_CHECKPOINT = "checkpoint"  # a step of a script that is ours, and not a command of Yosys


def checkpoint(name: str) -> Command:
    """The step of a script that writes the design to a file of that name, in the scratch folder."""
    return f"{_CHECKPOINT} {name.removesuffix('.gz')}"


BLOCKS_COME_NEXT = checkpoint(BEFORE_BLOCKS)
BLOCKS_ARE_DONE = ("maccmap", "opt_merge", "opt_clean", checkpoint(AFTER_BLOCKS))


def packed_design(module: Json, boxes: Json) -> bytes:
    """An elaborated design. Of its black boxes, those that Yosys has given parameters."""
    derived = {name: box for name, box in boxes.items() if name.startswith("$paramod")}
    return msgspec.json.encode({"format": FORMAT, "modules": {**derived, SCRIPT_TOP: module}})


def keep_design(name: str, packed: bytes, tools: Tools) -> None:
    _write_packed(tools.logs / name, packed)


def with_checkpoints(script: Iterable[Command], tools: Tools) -> list[Command]:
    """The script with a command that writes the design in place of each checkpoint."""
    return [
        ["json", "-o", str(tools.scratch / step.split()[1]), SCRIPT_TOP]
        if isinstance(step, str) and step.startswith(_CHECKPOINT)
        else step
        for step in script
    ]


def keep_checkpoints(ports: Json, pads: Mapping[Bit, tuple[Bit, Bit]], tools: Tools) -> None:
    """Keep what a script has written at its checkpoints.

    `ports` are those that Yosys saw. `pads` has the data and the enable of each three-state bit.
    """
    for name in (BEFORE_BLOCKS, AFTER_BLOCKS):
        written = tools.scratch / name.removesuffix(".gz")
        if written.exists():
            _write_packed(tools.logs / name, written.read_bytes())
            written.unlink()
            fields = {"format": FORMAT, "ports": ports, "pads": list(pads.items())}
            write_text(tools.logs / BOUNDARY, json.dumps(fields))


def keep_aliases(module: Json, tools: Tools) -> None:
    """Keep which registers of the source have become one, or a constant. These are only hints."""
    best, aliases = bit_names(module), defaultdict(list)
    for name, wire in module["netnames"].items():
        is_register = REGISTER_MARK in wire["attributes"] or name.startswith(ADDED_REGISTER)
        if is_register and not wire["hide_name"]:
            port = port_of(name, wire)
            for position, bit in enumerate(wire["bits"]):
                key = best[bit][0] if bit in best else bit
                if (bit in best or bit in ("0", "1")) and key != port.bit_name(position):
                    aliases[key].append(port.bit_name(position))
    write_aliases(aliases, tools)


def write_aliases(aliases: Mapping[str, list[str]], tools: Tools) -> None:
    write_text(tools.logs / _ALIASES, json.dumps({"format": FORMAT, "aliases": aliases}))


def keep_new_names(written: Mapping[str, str], tools: Tools) -> None:
    """Keep that some registers are written under other names. `written` has those, by the old."""
    if written:
        old = read_aliases(tools.logs)
        aliases = old | {new: [name, *old.get(name, ())] for name, new in written.items()}
        write_aliases(aliases, tools)


def read_aliases(work: Path) -> dict[str, list[str]]:
    try:
        aliases = read_json(work / _ALIASES)["aliases"]
        return {name: list(map(str, others)) for name, others in aliases.items()}
    except (InputError, KeyError, TypeError, AttributeError):
        return {}


def keep_induction(before: Netlist, after: Netlist, tools: Tools) -> None:
    fields = {"format": FORMAT, "netlists": list(map(netlist_fields, (before, after)))}
    _write_packed(tools.logs / _INDUCTION, json.dumps(fields).encode())


def read_induction(work: Path) -> list[Netlist]:
    """The netlists on both sides of the induction, if there was one. These are only hints."""
    try:
        return [netlist_of(*fields) for fields in read_json(work / _INDUCTION)["netlists"]]
    except (InputError, LookupError, TypeError, ValueError):
        return []


def _write_packed(path: Path, data: bytes) -> None:
    path.write_bytes(gzip.compress(data, 1, mtime=0))
