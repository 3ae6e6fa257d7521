"""Joins the delays of a board's routed chips into its setup and hold margins."""

from collections.abc import Iterator
from pathlib import Path

from flows.audit.links import Wired, prove_links
from flows.audit.readings import reading_of
from flows.workspace import workspace
from formats.errors import InputError, abridged
from formats.model.primitive_family import PrimitiveFamily
from formats.results.fields import MarginPathFields, SignedClockFields, SignOffFields
from formats.results.output_folder import opened
from formats.results.report import FORMAT, Report, read_report
from formats.results.sdf import CellPin, read_sdf
from formats.yosys.modules import read_modules
from passes.runtime.progress import Progress
from passes.verification.counts.clock_plan import ClockPlan
from passes.verification.links.circuit import LinkError
from passes.verification.signoff.clocks import RoutedClock
from passes.verification.signoff.margins import Margins
from passes.verification.signoff.routed import BOARD, RoutedBoard, RoutedChip
from passes.verification.signoff.slots import Slots
from passes.verification.written import Flat

_LINK_CLOCK = "the link clock"


def signoff(folder: Path, progress: Progress) -> SignOffFields:
    with opened(folder), workspace(progress) as space, space.stage("timing the routed board"):
        report = read_report(folder)
        chips = {name: _routed_chip(folder, name, report) for name in report.types}
        reading = reading_of(report.library.family)
        modules = reading.read_board(folder, report, space.tools)
        parts = {name: modules[name] for name in report.types}
        flat = Flat.of(report.library.family, modules[report.top], parts)
        try:
            wired = prove_links(flat, reading, report, report.library)
        except LinkError as error:
            raise InputError(f"fails `fpgasplit check`: {error}", folder) from None
        fields = _margins_of(RoutedBoard(flat, chips, report.library.delays.wire), wired, report)
    for paths in fields["untimed"]:
        progress.warn(f"not timed: {paths}")
    return fields


def _routed_chip(folder: Path, name: str, report: Report) -> RoutedChip:
    family, kind = report.library.family, report.library.find(report.types[name])
    if not isinstance(family, PrimitiveFamily) or family.build is None:
        raise InputError(f"no open router takes {family.name}, so there are no delays", folder)
    if kind is None or not kind.part:
        raise InputError(f"{name} is no real part, so it cannot be routed", folder)
    if report.is_earlier:
        raise InputError("its Makefile keeps no delays; run `fpgasplit split` again", folder)
    sources = [folder / (name + suffix) for suffix in (".json", family.pin_file.suffix)]
    delays, netlist = folder / f"{name}.sdf", folder / f"{name}.routed.json"
    for path in (delays, netlist):
        if not path.is_file():
            raise InputError(f"is missing; run `make -C {folder}` first", path)
        if path.stat().st_mtime < max(source.stat().st_mtime for source in sources):
            raise InputError(f"is older than its chip's files; run `make -C {folder}`", path)
    return RoutedChip(read_sdf(delays), _drivers_in(netlist), family.build.pads[kind.speed])


def _drivers_in(path: Path) -> dict[str, CellPin]:
    """The pin that drives each net of a routed netlist."""
    try:
        (module,) = read_modules(path).values()
        driver_of = {
            bit: CellPin(name, pin)
            for name, cell in module["cells"].items()
            for pin, bits in cell["connections"].items()
            if cell["port_directions"][pin] == "output"
            for bit in bits
        }
        nets = ((name, wire["bits"][0]) for name, wire in module["netnames"].items())
        return {name: driver_of[bit] for name, bit in nets if bit in driver_of}
    except (KeyError, TypeError, AttributeError, ValueError, IndexError):
        raise InputError("is not a netlist that nextpnr has written", path) from None


def _margins_of(board: RoutedBoard, wired: Wired, report: Report) -> SignOffFields:
    margins = [Margins(board, clock, set()) for clock in _clocks_of(board, wired, report)]
    slot_paths = _add_links(margins, board, wired, report)
    clocks = [own.fields() for own in margins]
    faults = [fault for clock in clocks for fault in _misses(clock)]
    if slot_paths and (margin := slot_paths[0]["margin"] or 0) < 0:
        faults.append(f"a net misses its slot by {-margin:g} ns, {_ends(slot_paths[0])}")
    return {
        "format": FORMAT,
        "top": report.top,
        "ok": not faults,
        "faults": faults,
        "clocks": clocks,
        "slot_paths": slot_paths,
        "untimed": _untimed(board, margins),
    }


def _clocks_of(board: RoutedBoard, wired: Wired, report: Report) -> Iterator[RoutedClock]:
    """On a multiplexed board, a clock with no frequency must meet the period that was promised."""
    promised = {clock["clock"]: clock["period"] for clock in wired.timing["clocks"] if report.links}
    for root, names in ClockPlan(wired.paths, set()).roots().items():
        periods = [1000 / report.mhz[name] for name in names if name in report.mhz]
        periods = periods or [promised[name] for name in names if name in promised]
        if point := board.point_of(root):
            name = board.flat.label(root) or names[0]
            yield RoutedClock.of(board, name, max(periods, default=None), point)


def _add_links(
    margins: list[Margins], board: RoutedBoard, wired: Wired, report: Report
) -> list[MarginPathFields]:
    """Add the link clock, and the paths from its receivers. Returns the worst paths to a slot."""
    root = board.point_of(board.flat.link_clock) if board.flat.link_clock else None
    if not (root and report.links and wired.links):
        return []
    link_clock = RoutedClock.of(board, _LINK_CLOCK, 1000 / report.links.mhz, root)
    slots, clocks = Slots(board, wired.links, link_clock), [own.clock for own in margins]
    for own in margins:
        own.other_registers -= {arc.source for arc in slots.receivers.values()}
        reached = set(own.other_registers)
        own.add_setup(slots.launches_for(own.clock, wired.waits), BOARD, None)
        own.other_registers = reached
    margins.append(Margins(board, link_clock, {arc.target for arc in slots.receivers.values()}))
    return slots.worst_paths(clocks)


def _misses(clock: SignedClockFields) -> list[str]:
    misses, subject = [], _called(clock["name"])
    if (setup := clock["setup_margin"] or 0) < 0:
        misses.append(
            f"{subject} misses {clock['mhz']:g} MHz by {-setup:g} ns, "
            f"{_ends(clock['setup_paths'][0])}; it reaches {1000 / clock['period']:.4g} MHz"
        )
    if (hold := clock["hold_margin"] or 0) < 0:
        misses.append(f"{subject} misses hold by {-hold:g} ns, {_ends(clock['hold_paths'][0])}")
    return misses


def _called(clock: str) -> str:
    return clock if clock == _LINK_CLOCK else f"clock '{clock}'"


def _ends(path: MarginPathFields) -> str:
    first, last = path["steps"][0], path["steps"][-1]
    return f"from {first['name']} ({first['device']}) to {last['name']} ({last['device']})"


def _multipliers_without_delays(flat: Flat, device: str, chip: RoutedChip) -> list[str]:
    assert isinstance(flat.family, PrimitiveFamily)
    timed = {delay.source.cell for delay in chip.delays.through_cells}
    return [
        cell.name
        for cell in flat.cells[device]
        if "dsp" in flat.family.primitive(cell.kind).uses
        and cell.name in chip.delays.kinds.keys() - timed
    ]


def _untimed(board: RoutedBoard, margins: list[Margins]) -> list[str]:
    """The paths between two clocks, and the registers whose clock could not be followed."""
    found = []
    for own in margins:
        for other in margins:
            ends = own.other_registers.intersection(other.clock.registers)
            if names := sorted({board.register_at(pin) for pin in ends}):
                start, end = _called(own.clock.name), _called(other.clock.name)
                found.append(f"the paths from {start} to {abridged(names)}, on {end}")
    clocked = {pin for own in margins for pin in own.clock.registers}
    if names := sorted({board.register_at(p) for p in board.is_falling if p not in clocked}):
        found.append(f"{abridged(names)}, whose clock could not be followed")
    for device, chip in board.chips.items():
        if names := _multipliers_without_delays(board.flat, device, chip):
            found.append(f"the paths through {abridged(names)}, for which nextpnr has no delays")
    return found
