"""`report.json`, as far as other commands need to read it."""

import json
import re
from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path
from typing import Any, NamedTuple, cast

from formats.board.library import library_fields, library_from_fields
from formats.errors import InputError
from formats.model.library import Library
from formats.model.timing_graph import Delays
from formats.port_delays import PortDelays
from formats.results.fields import LibraryFields
from formats.results.migration import Promises, upgraded_report
from formats.text import read_json

FORMAT = 2  # of the whole folder. The second records its steps.
REPORT = "report.json"
DEVICE_NAME = re.compile(r"(fpga|chip)\d+")


class LinkClaims(NamedTuple):
    """What a report says of the links, and no netlist can."""

    mhz: float
    cycles: float = inf  # of the link clock, in a cycle of the design
    divided_clock: str | None = None  # the port
    oscillator_mhz: float | None = None  # if a PLL makes the link clock from that


@dataclass(frozen=True)
class Report:
    top: str
    library: Library
    types: dict[str, str]  # of each device
    used: dict[str, dict[str, int]]
    cost: float
    reserved: dict[str, dict[str, int]] = field(default_factory=dict)  # on each device
    links: LinkClaims | None = None  # if nets share wires
    packaged: frozenset[str] = frozenset()  # the devices whose pins are those of a real package
    mhz: dict[str, float] = field(default_factory=dict)  # of each clock that has a frequency
    starts_in_chips: bool = False
    is_given: bool = False  # the board is the user's
    port_delays: PortDelays = field(default_factory=lambda: PortDelays({}, {}))
    promises: Promises = field(default_factory=Promises)
    fields: dict[str, Any] = field(default_factory=dict)  # all of them, if it was read from a file

    @property
    def has_board_logic(self) -> bool:
        return self.links is not None or self.starts_in_chips


def library_entry(library: Library) -> LibraryFields:
    limits = {
        "max_utilization": library.max_utilization,
        "min_utilization": library.min_utilization,
    }
    boxes = {"black_boxes": library.boxes} if library.boxes else {}
    rules = {
        "uses_configuration_pins": library.uses_configuration_pins,
        "stated_delays": sorted(library.own_delays),
        "speeds": {d.speed: list(library.unstated_delays_at(d.speed)) for d in library.types},
    }
    entry = {"name": library.name, **limits, **rules, **library_fields(library), **boxes}
    return cast(LibraryFields, entry)


def format_json(fields: object) -> str:
    return json.dumps(fields, indent=2) + "\n"


def _counts(amounts: dict[str, Any]) -> dict[str, int]:
    return {resource: int(amount) for resource, amount in amounts.items()}


def _frequency(mhz: Any) -> float:
    if not 0 < float(mhz) < inf:
        raise ValueError
    return float(mhz)


def _link_claims(fields: dict[str, Any]) -> LinkClaims:
    port = fields.get("divided_clock", {}).get("port")
    oscillator = _frequency(fields["oscillator_mhz"]) if "oscillator_mhz" in fields else None
    return LinkClaims(_frequency(fields["link_mhz"]), int(fields["link_cycles"]), port, oscillator)


def _port_delays(fields: dict[str, Any]) -> PortDelays:
    inputs, outputs = (
        {str(name): float(time) for name, time in fields[way].items()} for way in PortDelays._fields
    )
    return PortDelays(inputs, outputs)


def read_report(folder: Path) -> Report:
    path = folder / REPORT
    if not path.is_file():
        raise InputError(f"not an output folder of `fpgasplit split`: it has no {REPORT}", folder)
    fields = read_json(path)
    try:
        if fields["format"] > FORMAT:
            raise InputError(f"report format {fields['format']} needs a newer fpgasplit", path)
        current, promises = upgraded_report(fields)
        entry = dict(current["library"])
        limits: dict[str, Any] = {
            key: float(entry.pop(key)) for key in ("max_utilization", "min_utilization")
        }
        limits["boxes"] = {k: _counts(uses) for k, uses in entry.pop("black_boxes", {}).items()}
        limits["uses_configuration_pins"] = bool(entry.pop("uses_configuration_pins"))
        limits["speeds"] = {
            str(speed): Delays(*map(float, own)) for speed, own in entry.pop("speeds").items()
        }
        entry["delays"] = {name: entry["delays"][name] for name in entry.pop("stated_delays")}
        library = replace(library_from_fields(str(entry.pop("name")), entry, str(path)), **limits)
        types = {device["name"]: str(device["type"]) for device in fields["devices"]}
        if not all(map(DEVICE_NAME.fullmatch, types)) or len(types) != len(fields["devices"]):
            raise InputError("the devices must be named fpga0, fpga1 and so on", path)
        used = {device["name"]: dict(device["used"]) for device in fields["devices"]}
        reserved = {d["name"]: _counts(d["reserved"]) for d in fields["devices"] if "reserved" in d}
        links = _link_claims(fields["multiplex"]) if fields.get("multiplex") else None
        packaged = (
            d["name"]
            for d in fields["devices"]
            if "package" in d or not library.family.counts_every_pad
        )
        clocks = (clock for clock in fields.get("clock_plan", ()) if clock["mhz"] is not None)
        return Report(
            str(fields["top"]),
            library,
            types,
            used,
            float(fields["cost"]),
            reserved,
            links,
            packaged=frozenset(packaged),
            mhz={str(clock["name"]): _frequency(clock["mhz"]) for clock in clocks},
            starts_in_chips="swallowed_edges" in fields.get("start_up", {}),
            is_given="chips" in fields,
            port_delays=_port_delays(fields.get("port_delays", {"inputs": {}, "outputs": {}})),
            promises=promises,
            fields=fields,
        )
    except KeyError as error:
        raise InputError(f"the field {error} is missing", path) from None
    except (TypeError, ValueError, AttributeError):
        raise InputError("a field has the wrong type", path) from None
