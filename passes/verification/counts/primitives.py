"""Counts what a board of primitives holds, and finds what no real board could be."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from formats.errors import abridged
from formats.families.packages import package_of
from formats.model.library import IO, DeviceType, Library
from formats.model.netlist import FIRST_NET
from formats.model.primitive_family import PrimitiveFamily
from formats.model.primitive_netlist import Instance
from formats.text import read_text
from formats.verilog.primitive_models import primitive_modules
from formats.yosys.modules import Json
from passes.verification.counts.copies import DeviceCells
from passes.verification.written import Flat


def count_cells(
    cells: Sequence[Instance], module: Json, family: PrimitiveFamily, library: Library
) -> dict[str, int]:
    total: Counter[str] = sum(
        family.uses(cells, family.fit(cells, set()), library.boxes), Counter()
    )
    total.update(family.overhead)
    total[IO] = sum(len(port["bits"]) for port in module["ports"].values())
    return {resource: total[resource] for resource in library.resources}


def cell_faults(module: Json, family: PrimitiveFamily, library: Library) -> list[str]:
    faults = []
    meets: Counter[object] = Counter()
    for name, cell in module["cells"].items():
        kind, directions = cell["type"], cell.get("port_directions")
        if kind not in primitive_modules(family) and kind not in library.boxes:
            faults.append(f"'{name}' is a {kind}, which {family.name} does not have")
        elif directions is None:
            faults.append(f"'{name}' is a {kind}, of which cells.v has no model")
        for pin, bits in cell["connections"].items():
            is_pad = pin in family.primitive(kind).pads or (directions or {}).get(pin) == "inout"
            meets.update(bits * (1 if is_pad else 2))
    if bare := [n for n, p in module["ports"].items() if any(meets[b] != 1 for b in p["bits"])]:
        faults.append(f"port {abridged(bare)} does not pass through exactly one IO buffer")
    return faults


def site_faults(path: Path, module: Json, family: PrimitiveFamily, device: DeviceType) -> list[str]:
    """The ports to which a pin constraint file gives no package pin of their own."""
    lines = re.finditer(rf"(?m)^\s*{family.pin_file.pattern}", read_text(path))
    sites, pins = (
        {line["port"]: line["site"] for line in lines},
        package_of(family.name, device).pins,
    )
    taken, known = Counter(sites.values()), set(pins)
    wrong = [
        name for name in module["ports"] if sites.get(name) not in known or taken[sites[name]] > 1
    ]
    cause = f"has no pin of its own on the {device.part} in {path.name}"
    return [f"port {abridged(wrong)} {cause}"] if wrong else []


def device_cells(flat: Flat) -> list[DeviceCells]:
    """Each cell stands for all its outputs."""
    driver = {
        net: f"{cell.name} {pin} {position}"
        for cells in flat.cells.values()
        for cell in cells
        for pin, nets in (*cell.drives.items(), *cell.pads.items())
        for position, net in enumerate(nets)
        if not flat.plain_buffer(cell)
    }

    def name(signal: int) -> str:
        origin = flat.trace(signal)[0]
        return driver.get(origin, f" {origin}")

    devices = []
    for cells in flat.cells.values():
        roles = [flat.plain_buffer(cell) for cell in cells]
        sent = {name(role[1]) for role in roles if role and role[0] == "output"}
        own = [cell for cell, role in zip(cells, roles, strict=True) if not role]
        reads = {
            driver[net]: {name(source) for source in cell.inputs if source >= FIRST_NET}
            for cell in own
            for net in cell.outputs
        }
        devices.append(DeviceCells({cell.name for cell in own}, sent, reads))
    return devices
