"""Counts what a board of primitives holds, and finds what no real board could be."""

from collections import Counter
from collections.abc import Sequence

from formats.errors import abridged
from formats.model.library import IO, TILE, Library
from formats.model.netlist import FIRST_NET, Instance
from formats.model.primitive_family import PrimitiveFamily
from formats.verilog.primitive_models import primitive_modules
from formats.yosys.modules import Json
from passes.verification.counts.copies import DeviceCells
from passes.verification.faults import Fault
from passes.verification.written import Flat


def count_cells(
    cells: Sequence[Instance], module: Json, family: PrimitiveFamily, library: Library
) -> dict[str, int]:
    total = family.total_use(cells, family.fit(cells, set()), library.boxes)
    total.update(family.overhead)
    total[TILE] += family.tiles_for(cells)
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


def chip_wide_faults(flat: Flat) -> list[Fault]:
    """Each device that lacks a cell which acts on a whole chip, though its own cells need one."""
    family = flat.family
    if not isinstance(family, PrimitiveFamily):
        return []
    kinds = {cell.kind for cells in flat.cells.values() for cell in cells}
    return [
        Fault(f"'{user.name}' needs the design's {kind}, which is on another chip", device)
        for kind in sorted(filter(family.is_chip_wide, kinds))
        for device, cells in flat.cells.items()
        if all(cell.kind != kind for cell in cells)
        for user in [cell for cell in cells if family.is_served_by(cell, kind)][:1]
    ]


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
