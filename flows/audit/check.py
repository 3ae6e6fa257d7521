"""Holds a recounted board to a budget."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flows.audit.budget import Budget
from flows.audit.freshness import edited_files, stale_sources, unchecked
from flows.audit.other_netlists import recount_netlists
from flows.audit.recount import Recount, recount
from flows.workspace import workspace
from formats.errors import InputError
from formats.results.fields import CountedFields
from formats.results.figures import fewest_spare_pins, shown_resources
from formats.results.junit import format_junit
from formats.results.output_folder import opened, replace_file
from formats.results.report import REPORT, Report, read_report
from formats.results.steps import read_record
from formats.results.warnings import said_once
from formats.text import kind_of
from passes.runtime.progress import Progress
from passes.verification.faults import Fault, faults_of

_NETLISTS = (".v", ".sv", ".json", ".blif", ".eblif", ".bench")
_WHOLE = "board"
_MOST_DIFFERENCES = 5


@dataclass(frozen=True)
class Checked:
    fields: CountedFields
    changes: dict[str, dict[str, Any]] | None  # from an older board, if one was named
    cases: dict[str, list[str]]  # the faults of each device and ceiling, and of the whole

    @property
    def faults(self) -> list[str]:
        return [fault for faults in self.cases.values() for fault in faults]

    def as_json(self) -> dict[str, Any]:
        against = {} if self.changes is None else {"against": self.changes}
        return {**self.fields, **against, "ok": not self.faults, "faults": self.faults}


def check(
    subjects: Sequence[Path],
    budget: Budget,
    progress: Progress,
    against: Path | None = None,
    junit: Path | None = None,
) -> Checked:
    """Recount an output folder, or other tools' netlists as FILE or FILE:TYPE, against a budget."""
    if not subjects:
        raise InputError("name an output folder, or netlists")
    if junit and kind_of(junit) in _NETLISTS:
        raise InputError("--junit would replace a netlist; name an .xml file", junit)
    if len(subjects) == 1 and _is_folder(subjects[0]):
        result = _check_folder(subjects[0], budget, progress)
        for warning in said_once(result.warnings):
            progress.warn(warning)
    else:
        result = recount_netlists(subjects, budget, progress)
    fields, cases = result.fields, {}
    for device in fields["devices"]:
        faults = [fault for fault in result.faults if fault.device == device["name"]]
        faults += faults_of(device["name"], budget.device_faults(device))
        cases[f"device {device['name']}"] = list(map(str, faults))
    cases[_WHOLE] = [fault.cause for fault in result.faults if fault.device is None]
    older = _recount_folder(against, budget, progress).fields if against else None
    changes = _changes(older, fields) if older else None
    checked = Checked(fields, changes, cases | budget.board_faults(fields))
    if junit:
        replace_file(
            junit, format_junit(fields.get("top", "netlists"), checked.cases, _figures(fields))
        )
    return checked


def _is_folder(path: Path) -> bool:
    return path.is_dir() or not (path.exists() or ":" in path.name or kind_of(path) in _NETLISTS)


def _check_folder(folder: Path, budget: Budget, progress: Progress) -> Recount:
    with opened(folder):
        record = read_record(folder, read_report(folder).promises)
        result = _recount_folder(folder, budget, progress)
        # A digest only says that a file has changed, so it speaks where nothing else has.
        edits = [] if result.faults else edited_files(folder, record)
        result.faults.extend(map(Fault, [*edits, *stale_sources(folder, record)]))
    result.warnings.extend(unchecked(record))
    return result


def _recount_folder(folder: Path, budget: Budget, progress: Progress) -> Recount:
    with opened(folder), workspace(progress) as space, space.stage("recounting"):
        report = read_report(folder)
        library = budget.library_for(report.library)
        result = recount(folder, report, library, space.tools, space.seconds)
    cost = result.fields["cost"]
    for device in result.fields["devices"]:
        for resource, used in device["used"].items():
            claimed = report.used[device["name"]].get(
                resource, used if not report.promises.plans_the_board else None
            )
            if claimed != used:
                result.faults.append(
                    Fault(f"uses {used} {resource}, but {REPORT} says {claimed}", device["name"])
                )
    if budget.library is None and abs(cost - report.cost) > 1e-6:
        result.faults.append(Fault(f"the devices cost {cost:g}, but {REPORT} says {report.cost:g}"))
    if not report.promises.plans_the_board:
        result.warnings.extend(
            h for h in result.fields["hazards"] if h not in report.fields.get("hazards", ())
        )
    is_as_made = library.own_delays == report.library.own_delays and budget.library is None
    if is_as_made and not result.faults:
        _compare_fields(report, result)
    return result


def _compare_fields(report: Report, result: Recount) -> None:
    """Add a fault for each of the report's figures that is not what the files give.

    An earlier release counted some of them otherwise, so its report is held only to the period. It
    also timed some pads otherwise, so a period that its own worst path bears out is only warned of.
    So is what we now judge otherwise of its clocks.
    """
    counted = json.loads(json.dumps(result.fields))
    if report.promises.plans_the_board:
        wrong = []
        for name in (name for name in counted if name not in ("format", "cost", "devices")):
            places = _differences(name, report.fields.get(name), counted[name])
            if name in ("hazards", "clock_plan") and not report.promises.judges_clocks:
                result.warnings.extend(f"{REPORT}: {place}" for place in places)
            else:
                wrong += places
        result.faults.extend(Fault(f"{REPORT}: {place}") for place in wrong[:_MOST_DIFFERENCES])
        return
    period, of_its_path = _claimed_periods(report.fields.get("timing"))
    for place in _differences("timing.period", period, counted["timing"]["period"]):
        if period is not None and period == of_its_path:
            result.warnings.append(f"{REPORT}: {place}")
        else:
            result.faults.append(Fault(f"{REPORT}: {place}"))


def _claimed_periods(timing: Any) -> tuple[object, object]:
    """A report's period, and the time at which its worst path ends. Each is None if it has none."""
    period = timing.get("period") if isinstance(timing, dict) else None
    try:
        return period, timing["clocks"][0]["paths"][0]["steps"][-1]["time"]
    except (KeyError, IndexError, TypeError):
        return period, None


def _differences(name: str, claimed: Any, counted: Any) -> list[str]:
    if isinstance(claimed, dict) and isinstance(counted, dict):
        return [
            d
            for key in counted | claimed
            for d in _differences(f"{name}.{key}", claimed.get(key), counted.get(key))
        ]
    if isinstance(claimed, list) and isinstance(counted, list) and len(claimed) == len(counted):
        return [
            d
            for n, pair in enumerate(zip(claimed, counted, strict=True))
            for d in _differences(f"{name}[{n}]", *pair)
        ]
    if claimed == counted:
        return []
    return [
        f"{name} is not what the files give"
        + ("" if isinstance(counted, list | dict) else f", which is {counted}")
    ]


def _figures(fields: CountedFields) -> dict[str, float]:
    devices = fields["devices"]
    figures = {"cost": fields["cost"], "devices": len(devices)}
    for resource in shown_resources(devices):
        figures["pins" if resource == "io" else resource] = sum(
            d["used"][resource] for d in devices
        )
    figures["spare_pins"] = fewest_spare_pins(devices)
    if "timing" in fields:
        figures |= {"cut_nets": fields["cut_nets"], "period": fields["timing"]["period"]}
    return figures


def _changes(old: CountedFields, new: CountedFields) -> dict[str, dict[str, Any]]:
    """A figure that one board lacks is None there."""
    before, after = _figures(old), _figures(new)
    changes: dict[str, dict[str, Any]] = {
        name: {"before": before.get(name), "after": after.get(name)} for name in after | before
    }
    was, now = (dict(Counter(d["type"] for d in board["devices"])) for board in (old, new))
    return changes | {"types": {"before": was, "after": now}}
