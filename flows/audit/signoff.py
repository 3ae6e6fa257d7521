"""Judges a routed board: its delays, its netlists, and the pads in its bitstreams."""

from collections.abc import Iterator, Mapping
from math import floor, log10
from pathlib import Path

from flows.audit.freshness import edited_files
from flows.audit.links import prove_links
from flows.audit.readings import reading_of
from flows.audit.routed_chips import judge_chip
from flows.audit.routed_timing import LINK_CLOCK, Timed, time_board
from formats.errors import InputError, abridged
from formats.families.packages import package_of
from formats.model.library import DeviceType
from formats.model.primitive_family import Build, PrimitiveFamily
from formats.results.demands import read_demands
from formats.results.fields import (
    MarginPathFields,
    PortTimeFields,
    SignedClockFields,
    SignOffFields,
)
from formats.results.report import FORMAT, Report, read_report
from formats.results.routed_netlist import read_chip_netlist
from formats.results.sdf import read_sdf
from formats.results.steps import read_record
from passes.runtime.tools import Tools
from passes.verification.links.circuit import LinkError
from passes.verification.signoff.completion import ChipTiming, completed
from passes.verification.signoff.routed import RoutedBoard
from passes.verification.written import Flat

_ROUNDING_NS = 0.01


class Judge:
    """Reads what `split` wrote once, and then judges the chips as often as they are routed."""

    def __init__(self, folder: Path, tools: Tools) -> None:
        self.folder, self.report = folder, read_report(folder)
        self.family, self.build = _buildable(folder, self.report)
        for name in self.report.types:
            self._refuse_stale(name)
        self._edits = edited_files(folder, read_record(folder, self.report.promises))
        reading = reading_of(self.family)
        modules = reading.read_board(folder, self.report, tools)
        parts = {name: modules[name] for name in self.report.types}
        self._flat = Flat.of(self.family, modules[self.report.top], parts)
        try:
            self._wired = prove_links(self._flat, reading, self.report, self.report.library)
        except LinkError as error:
            raise InputError(f"fails `fpgasplit check`: {error}", folder) from None

    def _refuse_stale(self, name: str) -> None:
        folder = self.folder
        sources = [folder / (name + suffix) for suffix in (".json", self.family.pin_file.suffix)]
        for suffix in (".sdf", ".routed.json", self.build.suffix):
            path = folder / (name + suffix)
            if not path.is_file():
                raise InputError(f"is missing; run `make -C {folder}` first", path)
            if path.stat().st_mtime < max(source.stat().st_mtime for source in sources):
                raise InputError(f"is older than its chip's files; run `make -C {folder}`", path)

    def _type_of(self, name: str) -> DeviceType:
        kind = self.report.library.find(self.report.types[name])
        assert kind is not None
        return kind

    def _chip(self, name: str) -> ChipTiming:
        kind, timing = self._type_of(name), self.build.timing
        delays = read_sdf(self.folder / f"{name}.sdf")
        netlist = read_chip_netlist(self.folder / f"{name}.routed.json")
        return completed(delays, netlist, timing, timing.speeds[kind.speed])

    def timing(self) -> Timed:
        chips = {name: self._chip(name) for name in self.report.types}
        board = RoutedBoard(self._flat, chips, self.build.timing, self.report.library.delays.wire)
        return time_board(board, self._wired, self.report, read_demands(self.folder))

    def verdict(self, timed: Timed, tools: Tools) -> SignOffFields:
        untimed = timed.exceptions.untimed()
        faults = [*self._edits, *_misses(timed), *(f"not timed: {paths}" for paths in untimed)]
        faults += _too_fast_for_links(timed, self._wired.least_periods)
        rebuilt: dict[str, str] = {}
        for name in self.report.types:
            package = package_of(self.family.name, self._type_of(name))
            chip = judge_chip(self.folder, name, self.family, package, tools.scratch)
            faults += chip.differences
            rebuilt |= chip.rebuilt
        return {
            "format": FORMAT,
            "top": self.report.top,
            "ok": not faults,
            "faults": faults,
            "clocks": timed.clocks,
            "slot_paths": timed.slot_paths,
            "crossings": timed.crossings,
            "ports": timed.ports,
            "exceptions": timed.exceptions.fields(),
            "untimed": untimed,
            "rebuilt": rebuilt,
            "advice": _advice(timed, self.report),
        }


def _buildable(folder: Path, report: Report) -> tuple[PrimitiveFamily, Build]:
    family = report.library.family
    if not isinstance(family, PrimitiveFamily) or family.build is None:
        raise InputError(f"no open router takes {family.name}, so there are no delays", folder)
    for name, kind in report.types.items():
        if not ((part := report.library.find(kind)) and part.part):
            raise InputError(f"{name} is no real part, so it cannot be routed", folder)
    if not report.promises.plans_the_board:
        raise InputError("its Makefile keeps no delays; run `fpgasplit split` again", folder)
    return family, family.build


def missed_paths(timed: Timed) -> list[MarginPathFields]:
    """The worst paths that miss, of every kind."""
    paths = [path for clock in timed.clocks for path in clock["setup_paths"] + clock["hold_paths"]]
    paths += filter(None, (c[key] for c in timed.crossings for key in ("setup_path", "hold_path")))
    return [path for path in (*paths, *timed.slot_paths) if (path["margin"] or 0) < 0]


def _misses(timed: Timed) -> Iterator[str]:
    for clock in timed.clocks:
        yield from _misses_of(clock)
    for crossing in timed.crossings:
        subject = f"a path from clock '{crossing['start']}' to clock '{crossing['end']}'"
        for what, path in (("setup", crossing["setup_path"]), ("hold", crossing["hold_path"])):
            if path and (margin := path["margin"] or 0) < 0:
                advice = "use one clock with an enable, or a synchroniser"
                yield f"{subject} misses {what} by {-margin:g} ns, {_ends(path)}; {advice}"
    if late := _late_ports(timed):
        names, lack = abridged(port["port"] for port in late), -(late[0]["margin"] or 0)
        yield f"port {names} leaves too little time for its stated delay, by up to {lack:g} ns"
    if timed.slot_paths and (margin := timed.slot_paths[0]["margin"] or 0) < 0:
        yield f"a net misses its slot by {-margin:g} ns, {_ends(timed.slot_paths[0])}"


def _too_fast_for_links(timed: Timed, least_periods: Mapping[str, float]) -> Iterator[str]:
    """However fast the routes are, gates must open, and outputs show, between a clock's edges."""
    for clock in timed.clocks:
        least, mhz = least_periods.get(clock["name"], 0.0), clock["mhz"]
        if mhz and 1000 / mhz < least - _ROUNDING_NS:
            most = floor(1e6 / least) / 1000
            yield f"clock '{clock['name']}' is to run at {mhz:g} MHz, but the links allow {most:g}"


def _late_ports(timed: Timed) -> list[PortTimeFields]:
    """The ports that miss the delays which the user has stated, the worst first."""
    late = (port for port in timed.ports if (port["margin"] or 0) < 0)
    return sorted(late, key=lambda port: port["margin"] or 0)


def _misses_of(clock: SignedClockFields) -> Iterator[str]:
    subject = LINK_CLOCK if clock["name"] == LINK_CLOCK else f"clock '{clock['name']}'"
    if (setup := clock["setup_margin"] or 0) < 0:
        yield (
            f"{subject} misses {clock['mhz']:g} MHz by {-setup:g} ns, "
            f"{_ends(clock['setup_paths'][0])}; it reaches {1000 / clock['period']:.4g} MHz"
        )
    if (hold := clock["hold_margin"] or 0) < 0:
        yield f"{subject} misses hold by {-hold:g} ns, {_ends(clock['hold_paths'][0])}"


def _ends(path: MarginPathFields) -> str:
    first, last = path["steps"][0], path["steps"][-1]
    return f"from {first['name']} ({first['device']}) to {last['name']} ({last['device']})"


def _advice(timed: Timed, report: Report) -> str | None:
    """The option of `split` under which the same delays would do, if a slower clock is the cure."""
    slow = [clock for clock in timed.clocks if (clock["setup_margin"] or 0) < 0]
    late = max((-(path["margin"] or 0) for path in timed.slot_paths), default=0.0)
    if report.links and (late > 0 or any(clock["name"] == LINK_CLOCK for clock in slow)):
        needed = [own["period"] for own in slow if own["name"] == LINK_CLOCK]
        return f"--link-clock {_mhz_within(max([1000 / report.links.mhz + late, *needed]))}"
    periods = {clock["name"]: clock["period"] for clock in slow}
    stated = {clock["name"]: 1000 / clock["mhz"] for clock in timed.clocks if clock["mhz"]}
    for port in _late_ports(timed):
        needed_by_port = stated[port["clock"]] - (port["margin"] or 0)
        periods[port["clock"]] = max(periods.get(port["clock"], 0.0), needed_by_port)
    options = (f"--frequency {name}={_mhz_within(period)}" for name, period in periods.items())
    return " ".join(options) or None


def _mhz_within(period: float) -> str:
    """A frequency of two digits, with a tenth to spare for another placement."""
    mhz = 1000 / period / 1.1
    step = 10.0 ** (floor(log10(mhz)) - 1)
    return f"{floor(mhz / step) * step:g}"
