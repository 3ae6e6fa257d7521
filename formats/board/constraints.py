"""Constraint files."""

from collections.abc import Iterator, Sequence
from math import inf
from pathlib import Path

from formats.errors import InputError
from formats.model.constraints import (
    BarredPins,
    Constraints,
    FalsePath,
    PortDelay,
    Reservation,
    Rule,
    RuleKind,
)
from formats.toml_tables import Table, read_toml

FORMAT = 2  # the second has `false_path` and `port_delay`
_KINDS: tuple[RuleKind, ...] = ("fix", "together", "never_copy")


def read_constraints(path: Path, resources: Sequence[str]) -> Constraints:
    document = read_toml(path, "constraint")
    document.check_format("constraint", FORMAT)
    document.allow("format", *_KINDS, "reserve", "black_box", "bar", "false_path", "port_delay")
    rules = []
    for kind in _KINDS:
        for table in document.tables(kind):
            table.allow("cells", *["device"] * (kind == "fix"))
            device = table.text("device") if kind == "fix" else ""
            rules.append(Rule(kind, table.texts("cells"), table.where, device))
    reservations = [
        Reservation(t.allow("device", *resources).text("device", ""), t.counts(resources), t.where)
        for t in document.tables("reserve")
    ]
    boxes = {}
    for table in document.tables("black_box"):
        module = table.allow("module", *resources[:-1]).text("module")
        if module in boxes:
            raise InputError(f"black box '{module}' is listed twice", table.where)
        boxes[module] = table.counts(resources)
    barred = []
    for table in document.tables("bar"):
        sites = tuple(site.upper() for site in table.allow("device", "pins").texts("pins"))
        barred.append(BarredPins(table.text("device", "").lower(), sites, table.where))
    false_paths: list[FalsePath] = []
    for table in document.tables("false_path"):
        start, reason = table.allow("from", "to", "reason").text("from", "*"), table.text("reason")
        false_paths += (FalsePath(start, end, reason, table.where) for end in table.texts("to"))
    delays = (delay for table in document.tables("port_delay") for delay in _port_delays(table))
    return Constraints(
        tuple(rules), tuple(reservations), boxes, tuple(barred), tuple(false_paths), tuple(delays)
    )


def _port_delays(table: Table) -> Iterator[PortDelay]:
    table.allow("ports", "input", "output")
    ways = [way for way in ("input", "output") if way in table.fields]
    if not ways:
        raise InputError("a port_delay needs `input = NS` or `output = NS`", table.where)
    for way in ways:
        time = table.fields[way]
        if isinstance(time, bool) or not isinstance(time, int | float) or not 0 <= time < inf:
            raise InputError(f"{way} must be a number of nanoseconds, not '{time}'", table.where)
        for pattern in table.texts("ports"):
            yield PortDelay(pattern, way == "input", float(time), table.where)
