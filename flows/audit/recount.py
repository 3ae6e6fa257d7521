"""Recounts an output folder from its netlists."""

import time
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from flows.audit.links import Wired, prove_links, without_links
from flows.audit.manufactured import Manufactured
from flows.audit.readings import reading_of
from formats.debug.settings import SCOPE
from formats.model.library import IO, DeviceType, Library
from formats.results.fields import ByResource, CountedFields, DeviceFields, StartUpFields
from formats.results.report import FORMAT, Report
from passes.runtime.tools import Tools
from passes.verification.counts.clock_logic import ClockLogic
from passes.verification.counts.clock_plan import ClockPlan
from passes.verification.counts.copies import pins_saved, replicated_cells
from passes.verification.counts.hazards import clock_hazards, hazards
from passes.verification.counts.primitives import chip_wide_faults
from passes.verification.faults import Fault
from passes.verification.links.circuit import LinkError
from passes.verification.wiring.drivers import count_wiring
from passes.verification.written import Flat

_COST_DIGITS = 9  # sums of decimal prices, without their binary noise


@dataclass(frozen=True)
class Recount:
    fields: CountedFields
    faults: list[Fault]
    warnings: list[str] = field(default_factory=list)


def recount(
    folder: Path, report: Report, library: Library, tools: Tools, seconds: dict[str, float]
) -> Recount:
    """Count and time a written board. Only its devices' names and types come from `report`."""
    own, reading = report.library, reading_of(report.library.family)
    modules = reading.read_board(folder, report, tools)
    parts = {name: modules[name] for name in report.types}
    flat, faults = Flat.of(own.family, modules[report.top], parts), []
    if library.family is not own.family:
        faults.append(Fault(f"the board is for {own.family.name}, not {library.family.name}"))
        library = own
    start = time.monotonic()
    try:
        wired = prove_links(flat, reading, report, library)
    except LinkError as error:
        subject = "the links are" if report.links else "the start-up logic is"
        faults.append(Fault(f"{subject} wrong: {error}"))
        wired = without_links(flat, reading, report, library)
    seconds["timing, within recounting"] = round(time.monotonic() - start, 3)
    if wired.paths.paths.has_loop:
        faults.append(Fault("the netlists hold a combinational loop"))
    counts = reading.count(folder, report, parts, flat, wired.flat, tools)
    made = Manufactured(folder, report, flat, parts)
    devices, warnings = [], made.warnings()
    for name, type_name in report.types.items():
        kind = library.find(type_name)
        if kind is None:
            faults.append(Fault(f"library {library.name} has no {type_name}", name))
            kind = own.find(type_name) or DeviceType(type_name, 0, dict.fromkeys(own.resources, 0))
        reserved = report.reserved.get(name, {})
        devices.append(device_fields(name, kind, counts.used[name], reserved, library))
        if host_link := [cell for cell in flat.cells[name] if SCOPE in cell.name]:
            devices[-1]["host_link"] = reading.use_of(host_link, own)
        if name in made.packages:
            devices[-1]["package"] = made.packages[name].order
        # An earlier release did not count every resource, so its board is only warned of those.
        uncounted = (
            set(library.resources) - report.used[name].keys()
            if not report.promises.plans_the_board
            else set()
        )
        for resource, cause in broken_limits(devices[-1], kind, library).items():
            if resource in uncounted:
                warnings.append(str(Fault(cause, name)))
            else:
                faults.append(Fault(cause, name))
    cut_nets, miswired = count_wiring(modules[report.top], parts, report.links is not None)
    gated = made.held | wired.held
    logic = ClockLogic(wired.paths, gated, partial(reading.cell_adder, wired.flat, library.delays))
    plan = ClockPlan(wired.paths, gated)
    clocks = plan.fields(report.mhz, made.traced.sites, made.packages, logic.is_held)
    working = sum(bool(cells) for cells in flat.cells.values())  # another may only be reserved
    steady = [clock["name"] for clock in clocks if clock["source"] != "logic"]
    fields: CountedFields = {
        "format": FORMAT,
        "top": report.top,
        "cost": rounded_cost(sum(device["cost"] for device in devices)),
        "cut_nets": cut_nets,
        "replicated_cells": replicated_cells(counts.cells),
        "pins_saved_by_replication": pins_saved(counts.cells),
        "devices": devices,
        "hazards": hazards(wired.flat, steady)
        + clock_hazards(clocks, working, plan.meets_other_clocks),
        "timing": wired.timing,
        "clock_plan": clocks,
        "start_up": _start_up(wired, made.held, working > 1 and bool(clocks)),
    }
    if wired.multiplex:
        fields["multiplex"] = wired.multiplex
    faults += short_stock(devices, library) + counts.faults + miswired
    if not report.promises.plans_the_board:
        warnings += map(str, chip_wide_faults(flat))
    else:
        faults += chip_wide_faults(flat)
    return Recount(fields, faults + made.faults + made.further_faults(clocks, wired.flat), warnings)


def _start_up(wired: Wired, held_on_board: set[int], needs_a_gate: bool) -> StartUpFields:
    if wired.gates:
        return {"held_by": "chips", "swallowed_edges": wired.gates.swallowed_edges}
    if not needs_a_gate:
        return {"held_by": "not needed"}
    if wired.held:
        return {"held_by": "chips"}
    return {"held_by": "board" if held_on_board else "nothing"}


def rounded_cost(cost: float) -> float:
    return round(float(cost), _COST_DIGITS)


def device_fields(
    name: str, kind: DeviceType, used: ByResource, reserved: ByResource, library: Library
) -> DeviceFields:
    fields: DeviceFields = {
        "name": name,
        "type": kind.name,
        "cost": kind.cost,
        "used": used,
        "capacity": dict(kind.capacity),
        "limit": {r: library.limit(kind, r) - reserved.get(r, 0) for r in library.resources},
    }
    if reserved:
        fields["reserved"] = reserved
    return fields


def broken_limits(device: DeviceFields, kind: DeviceType, library: Library) -> dict[str, str]:
    """Each resource of which a device uses too much or too little, with that in words."""
    broken, logic = {}, library.resources[0]
    for resource, amount in device["used"].items():
        limit, capacity = library.limit(kind, resource), kind.capacity[resource]
        if amount > (left := device["limit"][resource]):
            share = f" ({library.max_utilization:.0%} of {capacity})" if limit < capacity else ""
            if resource == IO and limit < capacity:
                share = " beside its configuration pins"
            share += f", of which {limit - left} are reserved" if left < limit else ""
            broken[resource] = f"uses {amount} {resource}, but {kind.name} allows {limit}{share}"
    amount, least = device["used"][logic], library.least_logic(kind)
    if amount + device.get("reserved", {}).get(logic, 0) < least:
        broken[logic] = f"uses {amount} {logic}, under the lower limit of {least}"
    return broken


def short_stock(devices: list[DeviceFields], library: Library) -> list[Fault]:
    return [
        Fault(f"{count} of {name}, but the stock is {kind.stock}")
        for name, count in Counter(device["type"] for device in devices).items()
        if (kind := library.find(name)) and kind.stock is not None and count > kind.stock
    ]
