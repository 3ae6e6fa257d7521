"""Where a board's devices and wires come from: it is designed, inherited, outgrown or given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from formats.board.writer import format_crossbar, format_layout
from formats.errors import BudgetError, InputError
from formats.model.assignment import Assignment
from formats.model.board import AnyBoard
from formats.model.hypergraph import Indices
from formats.model.layout import Layout, LinkClock, Wire
from formats.model.links import PASSED_LINK_CLOCK, TRACES, AlarmPin, WireKind
from formats.results.output_folder import WORK, opened
from formats.results.placement import Placement, read_placement
from formats.results.report import Report, read_report
from formats.text import read_text
from formats.toml_tables import toml_string
from passes.planning.cost.bound import refuse_hopeless
from passes.planning.cost.choose import Search, choose_devices
from passes.planning.given.keeping import kept_in_place
from passes.planning.given.previous import refit
from passes.planning.given.request import FixedRequest, WiredRequest
from passes.planning.given.search import fit_board
from passes.planning.plan import Plan
from passes.planning.request import Request
from passes.runtime.progress import Progress
from passes.wiring.clocks.start_wires import with_wires_set_aside
from passes.wiring.segments import routed_segments, with_wires


class EarlierRun(NamedTuple):
    report: Report
    placement: Placement

    @classmethod
    def read(cls, folder: Path) -> Self:
        with opened(folder):
            return cls(read_report(folder), read_placement(folder))


class Seeking(NamedTuple):
    """What a search for a plan needs beside its request."""

    search: Search
    devices: list[str]  # the names of the first blocks
    progress: Progress
    deadline: float
    enough: float = 0.0  # a cost at which the search may stop


class OutgrownError(Exception):
    """The design no longer fits the devices of the earlier run."""


class BoardChoice:
    """What the forms do differently. Unless a form says otherwise, we design the board."""

    @property
    def earlier(self) -> EarlierRun | None:
        """The run whose places and pins are kept where they can be."""
        return None

    @property
    def keeps_its_logic(self) -> bool:
        """Whether the earlier run's netlist and placement are to change as little as they can."""
        return self.earlier is not None

    @property
    def chip_names(self) -> list[str]:
        """The user's names for the devices, if no others may be added to them."""
        return []

    @property
    def link_mhz(self) -> float | None:
        """The rate of a link clock that the board has already."""
        links = self.earlier and self.earlier.report.links
        return links.mhz if links else None

    @property
    def wire_kind(self) -> WireKind:
        return TRACES

    def device_types(self, prefix: str) -> dict[str, str]:
        """The type of each device that exists already, by its name."""
        return {}

    def request(self, request: Request, types: Indices, held_clocks: int) -> Request:
        """The request as this form poses it, given the types of all the devices that are named.

        The chips are to hold so many clocks, over wires that the design must leave them.
        """
        return request

    def cheapest(self, request: Request, seeking: Seeking) -> Plan:
        """The cheapest plan that is found. Raises BudgetError if nothing fits."""
        return choose_devices(
            request, seeking.search, seeking.progress, seeking.deadline, seeking.enough
        )

    def routed(self, board: AnyBoard, request: Request, plan: Plan) -> AnyBoard:
        """The board with the pins that its wires really need."""
        return board

    def wiring_files(self, board: AnyBoard) -> dict[str, str]:
        return {"board.toml": format_layout(board)}

    def _as_before(self, request: Request, seeking: Seeking) -> Assignment | None:
        if not (self.earlier and seeking.devices and isinstance(request, FixedRequest)):
            return None
        return kept_in_place(request, self.earlier.placement, seeking.devices)


class DesignedBoard(BoardChoice):
    """We choose the devices and the wires."""


@dataclass(frozen=True)
class InheritedBoard(BoardChoice):
    """The devices of an earlier run stay, for as long as the design fits them."""

    run: EarlierRun

    @property
    def earlier(self) -> EarlierRun:
        return self.run

    def device_types(self, prefix: str) -> dict[str, str]:
        return self.run.report.types

    def request(self, request: Request, types: Indices, held_clocks: int) -> Request:
        return FixedRequest(**request.common_fields(), types=types)

    def cheapest(self, request: Request, seeking: Seeking) -> Plan:
        if isinstance(request, FixedRequest):
            if not request.problem.cells:
                return request.empty_plan()
            if (placed := self._as_before(request, seeking)) and (plan := refit(request, placed)):
                return plan
        raise OutgrownError


@dataclass(frozen=True)
class OutgrownBoard(BoardChoice):
    """We choose the devices afresh, and say how their wires differ from an earlier run's."""

    run: EarlierRun

    @property
    def earlier(self) -> EarlierRun:
        return self.run

    @property
    def keeps_its_logic(self) -> bool:
        return False


@dataclass(frozen=True)
class GivenBoard(BoardChoice):
    """The chips and wires are the user's."""

    layout: Layout
    run: EarlierRun | None = None

    @property
    def earlier(self) -> EarlierRun | None:
        return self.run

    @property
    def chip_names(self) -> list[str]:
        return [chip.name for chip in self.layout.chips]

    @property
    def link_mhz(self) -> float | None:
        clock = self.layout.link_clock  # one that reaches a single chip may pass a PLL first
        is_stated = clock and clock.mhz and not self.layout.link_oscillator
        return clock.mhz if clock and is_stated else super().link_mhz

    @property
    def wire_kind(self) -> WireKind:
        return self.layout.wire_kind

    def device_types(self, prefix: str) -> dict[str, str]:
        return {f"{prefix}{n}": chip.type.name for n, chip in enumerate(self.layout.chips)}

    def request(self, request: Request, types: Indices, held_clocks: int) -> Request:
        """A link clock that is named as a port clocks the design: as it is, or once divided."""
        layout, links, oscillator = self.layout, request.links, self.layout.link_clock
        ports = request.problem.netlist.ports
        names = {port.bit_name(n) for port in ports for n in range(len(port.bits))}
        port = oscillator.name if oscillator and oscillator.name in names else None
        if links:
            layout = with_link_clock(_without_alarm_pins(layout, links.alarm_pins or ()))
            request = replace(
                request, links=replace(links, divided_clock=links.divided_clock or port)
            )
        elif oscillator and port:
            layout = replace(layout, wires=[*layout.wires, Wire(oscillator.sites, port, port)])
        if held_clocks:
            layout = with_wires_set_aside(layout, held_clocks)
        return WiredRequest(**request.common_fields(), types=types, layout=layout)

    def cheapest(self, request: Request, seeking: Seeking) -> Plan:
        assert isinstance(request, WiredRequest)
        if not request.problem.cells:
            return request.empty_plan()
        request.fitter()  # a mistake in the board comes before a lack of room
        stock = np.bincount(request.types, minlength=len(request.catalogue.cost))
        refuse_hopeless(request.problem, replace(request.catalogue, stock=stock))
        earlier = self._as_before(request, seeking)
        return fit_board(request, earlier, seeking.progress, seeking.deadline)

    def routed(self, board: AnyBoard, request: Request, plan: Plan) -> AnyBoard:
        assert isinstance(request, WiredRequest)
        fitter = request.fitter()
        demands = fitter.demands(plan)
        segments = routed_segments(demands, fitter.network.route(demands), fitter.network)
        return with_wires(board, segments, fitter.network.links, len(board.design.net_names))

    def wiring_files(self, board: AnyBoard) -> dict[str, str]:
        files, text = {}, read_text(Path(self.layout.where))
        for number, (name, path) in enumerate(self.layout.own_files.items()):
            copy = f"{WORK}/board{number}_{path.name}"  # so that the folder needs nothing outside
            files[copy] = read_text(path)
            text = text.replace(toml_string(name), toml_string(copy)).replace(
                f"'{name}'", f"'{copy}'"
            )
        files["board.toml"] = text
        if any(chip.crossbar for chip in self.layout.chips):
            files["crossbar.csv"] = format_crossbar(board, self.layout)
        return files


def _without_alarm_pins(layout: Layout, pins: Sequence[AlarmPin]) -> Layout:
    taken = {(pin.chip, pin.site) for pin in pins}
    chips = [
        chip._replace(free=tuple(site for site in chip.free if (number, site) not in taken))
        for number, chip in enumerate(layout.chips)
    ]
    return replace(layout, chips=chips)


def _with_a_wire_for(clock: LinkClock, layout: Layout) -> Layout:
    """The board with a wire set aside, over which one chip sends its oscillator to all."""
    wires = [w for w in layout.wires if not w.port and len(w.sites) == len(layout.chips)]
    if not wires:
        cause = "the link clock is one chip's oscillator, so it needs a link that joins every chip"
        raise InputError(cause, layout.where)
    chosen = max(wires, key=lambda wire: wire.net == PASSED_LINK_CLOCK)
    others = [wire for wire in layout.wires if wire is not chosen]
    return replace(layout, wires=others, link_clock=clock._replace(sites=chosen.sites))


def with_link_clock(layout: Layout) -> Layout:
    """The board with a link clock on every chip. If its file has none, each gives a free pin."""
    if layout.link_clock and layout.link_oscillator:
        return _with_a_wire_for(layout.link_clock, layout)
    if layout.link_clock:
        for number, chip in enumerate(layout.chips):
            if number not in layout.link_clock.sites:
                raise InputError(
                    f"the link clock must reach every chip, and '{chip.name}' too", layout.where
                )
        return layout
    if not all(chip.free for chip in layout.chips):
        cause = "multiplexers need a clock on every chip; add a [[clock]] with link = true"
        raise BudgetError(f"nothing fits {layout.where}: {cause}")
    sites = {number: chip.free[-1] for number, chip in enumerate(layout.chips)}
    chips = [chip._replace(free=chip.free[:-1]) for chip in layout.chips]
    return replace(layout, chips=chips, link_clock=LinkClock(sites, None))
