"""Counts netlists that someone else made, one file a device, and finds types to hold them."""

from collections.abc import Sequence
from pathlib import Path

from flows.audit.budget import Budget
from flows.audit.recount import Recount, broken_limits, device_fields, rounded_cost, short_stock
from flows.workspace import workspace
from formats.board.library import load_library
from formats.errors import InputError, unknown_name
from formats.model.library import DeviceType, Library
from formats.results.fields import CountedFields, DeviceFields
from formats.results.report import FORMAT
from formats.text import stem_of
from passes.runtime.progress import Progress
from passes.verification.faults import faults_of


def recount_netlists(subjects: Sequence[Path], budget: Budget, progress: Progress) -> Recount:
    """Count each FILE or FILE:TYPE as one device, and find the cheapest types that hold them."""
    from flows.targets.table import target_of  # checking a folder needs no packer

    if budget.max_period is not None or budget.delays:
        raise InputError("a period needs the wires between devices, so an output folder of split")
    library = budget.library_for(budget.library or load_library("xc3000"))
    files, types = zip(*(_file_and_types(subject, library) for subject in subjects), strict=True)
    stems = [stem_of(path) for path in files]
    options, faults = [], []
    for path, stem, allowed in zip(files, stems, types, strict=True):
        name = stem if stems.count(stem) == 1 else str(path)
        with workspace(progress) as space, space.stage(f"counting {path}"):
            used, wrong = target_of(library.family).use_of(path, library, space.tools, progress)
        options.append(
            {kind.name: device_fields(name, kind, used, {}, library) for kind in allowed}
        )
        faults += faults_of(name, wrong)
    devices = _cheapest(options, library, budget)
    for device, own in zip(devices, options, strict=True):
        hint = f"; no type in {library.name} is free to hold it" * (len(own) > 1)
        faults += faults_of(device["name"], (cause + hint for cause in _over(device, library)))
    cost = rounded_cost(sum(device["cost"] for device in devices))
    fields: CountedFields = {"format": FORMAT, "cost": cost, "devices": devices}
    return Recount(fields, faults + short_stock(devices, library))


def _file_and_types(subject: Path, library: Library) -> tuple[Path, Sequence[DeviceType]]:
    if subject.is_dir():
        raise InputError("check takes one folder, or netlist files", subject)
    file, colon, name = str(subject).rpartition(":")
    if subject.exists() or not colon:
        return subject, library.types
    if (kind := library.find(name)) is None:
        raise unknown_name("device type", name, (d.name for d in library.types), file)
    return Path(file), [kind]


def _over(device: DeviceFields, library: Library) -> list[str]:
    kind = library.find(device["type"])
    assert kind is not None
    return list(broken_limits(device, kind, library).values())


def _cheapest(
    options: list[dict[str, DeviceFields]], library: Library, budget: Budget
) -> list[DeviceFields]:
    """One of each file's options, matched to the stock. What cannot fit gets the nearest miss."""
    from scipy.optimize import linear_sum_assignment

    count = len(options)
    breach = 1 + count * max(kind.cost for kind in library.types)  # dearer than any legal board

    def penalty(device: DeviceFields) -> float:
        over = (max(0, 1 - device["limit"][r] / n) for r, n in device["used"].items() if n)
        misses = bool(budget.device_faults(device)) + 100 * sum(2 + o for o in over if o)
        return float(device["cost"] + breach * misses)

    penalties = [{kind: penalty(device) for kind, device in own.items()} for own in options]
    slots = [
        (kind.name, 2 * breach * (kind.stock is not None and number >= kind.stock))
        for kind in library.types
        for number in range(count)
    ]
    matrix = [[own.get(kind, float("inf")) + extra for kind, extra in slots] for own in penalties]
    chosen = linear_sum_assignment(matrix)[1]
    return [own[slots[slot][0]] for own, slot in zip(options, chosen, strict=True)]
