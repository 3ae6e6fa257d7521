"""Proves a written board's links, and counts and times them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

from flows.audit.steps import ProofStep, Verdict
from formats.model.library import IO, Library
from formats.model.netlist import Instance
from formats.model.timing_graph import Delays
from formats.results.fields import ByResource, DividedClockFields, MultiplexFields, TimingFields
from formats.results.report import LinkClaims, Report
from passes.runtime.tools import Tools
from passes.verification.counts.board_timing import BoardTiming
from passes.verification.links.circuit import AddCell, LinkError, circuit_of
from passes.verification.links.gating import divided_cycles
from passes.verification.links.pll import pass_the_pll
from passes.verification.links.settling import Pace, Settling
from passes.verification.links.wires import Links, link_cells, with_plain_wires
from passes.verification.proofs.clb_logic import UnusualError
from passes.verification.start_up.gates import ClockGates
from passes.verification.start_up.plain import without_start_up
from passes.verification.start_up.proof import StartUpLogic, prove_start_up
from passes.verification.written import Flat


class CellReading(Protocol):
    """The part of a family's reading that the links need."""

    def cell_adder(self, flat: Flat, delays: Delays) -> AddCell:
        """What gives the meaning of the cells that links are made of."""

    def use_of(self, cells: list[Instance], library: Library) -> ByResource:
        """What some cells use of each resource but pins."""

    def timing(self, flat: Flat, delays: Delays, speeds: Mapping[str, Delays]) -> BoardTiming:
        """The board's paths. A device takes its own `speeds` in place of `delays`."""


class Wired(NamedTuple):
    """A board with plain wires in place of any links, and with its clocks never held."""

    flat: Flat
    paths: BoardTiming
    timing: TimingFields
    multiplex: MultiplexFields | None = None
    links: Links | None = None
    gates: ClockGates | None = None  # of `--sync-start`
    waits: Mapping[int, int] = {}  # the link cycles that each receiver's net may wait for a frame
    link_clock: int | None = None  # the wire from which its delays count
    least_periods: Mapping[str, float] = {}  # by clock: what the links' control needs, in ns

    @property
    def cycles(self) -> list[int]:
        """In which the receivers take their nets, sorted."""
        return sorted(self.links.deliveries.cycle.values()) if self.links else []

    @property
    def held(self) -> set[int]:
        """The origins of the clocks that the chips themselves hold."""
        gated = self.links.gating.gated if self.links else self.gates.gated if self.gates else {}
        return {self.flat.trace(clock)[0] for clock in gated.values()}


def without_links(flat: Flat, reading: CellReading, report: Report, library: Library) -> Wired:
    kinds = {name: library.find(kind) for name, kind in report.types.items()}
    speeds = {name: library.delays_at(kind.speed if kind else "") for name, kind in kinds.items()}
    timing = reading.timing(flat, max(speeds.values(), default=library.delays), speeds)
    timing.add_port_delays(report.port_delays)
    return Wired(flat, timing, timing.fields({}))


def prove_links(flat: Flat, reading: CellReading, report: Report, library: Library) -> Wired:
    """Raises LinkError unless the logic that the board adds is as the report claims.

    Links must act as wires within the cycles claimed, and start-up logic must only gate the clocks.
    """
    if not report.has_board_logic:
        return without_links(flat, reading, report, library)
    claims, types = report.links, filter(None, map(library.find, report.types.values()))
    library = library.slowest_of(types)
    try:
        circuit = circuit_of(flat, reading.cell_adder(flat, library.delays), library.delays)
        if claims is None:
            gates = ClockGates(circuit)
            return without_links(without_start_up(flat, gates), reading, report, library)._replace(
                gates=gates
            )
        if flat.link_clock is None:
            raise LinkError("board.v has no link clock")
        clock_wire = flat.link_clock
        if claims.oscillator_mhz:
            clock_wire = pass_the_pll(circuit, flat, claims.oscillator_mhz, claims.mhz)
        links = Links.of(circuit)
    except (UnusualError, KeyError):
        raise LinkError("a cell has an open pin, or a setting that it cannot have") from None
    wired = with_plain_wires(flat, links)
    timing = reading.timing(wired, library.delays, {})
    timing.add_port_delays(report.port_delays)
    settling = Settling(timing, links, claims.mhz)
    pace = settling.pace()
    if report.promises.guards_the_board:
        settling.refuse_unsteady_outputs(pace.waits)
    if pace.cycles > claims.cycles:
        raise LinkError(f"a design cycle takes {pace.cycles} link cycles, not {claims.cycles}")
    main = [] if settling.main is None else [settling.main.net]
    least = dict.fromkeys(timing.paths.clocks, pace.fewest * settling.cycle)
    periods = timing.fields(
        least | dict.fromkeys(main or timing.paths.clocks, pace.cycles * settling.cycle)
    )
    fields = _fields(flat, links, pace, reading, claims, library)
    if (
        pace.input_allowance is not None
        and links.gating.openers
        and report.promises.guards_the_board
    ):
        fields["input_allowance"] = round(pace.input_allowance, 3)
    if alarms := links.roles.alarms:
        fields["checked_by"] = sorted(links.roles.circuit.device[wire] for wire in alarms)
    if claims.oscillator_mhz:
        fields["oscillator_mhz"] = claims.oscillator_mhz
    if claims.divided_clock is not None:
        fields["divided_clock"] = _divided_clock(links, claims.divided_clock, claims.mhz, periods)
    needed = {edge.net: pace.fewest for edge in links.gating.openers}
    if cause := links.deliveries.cause:
        needed[cause.net] = max(pace.fewest, links.deliveries.quiet)
    shortest = {flat.label(net): cycles * settling.cycle for net, cycles in needed.items()}
    return Wired(wired, timing, periods, fields, links, None, pace.waits, clock_wire, shortest)


def _fields(
    flat: Flat, links: Links, pace: Pace, reading: CellReading, claims: LinkClaims, library: Library
) -> MultiplexFields:
    carried = defaultdict(set)
    sent = [value for value in links.deliveries.received.values() if value.wire is not None]
    for value in sent:
        carried[value.wire].add(value.source)
    overhead = Counter[str]()
    for cells in link_cells(flat, links).values():
        buffers = [role for role in map(flat.plain_buffer, cells) if role]
        overhead.update(reading.use_of([c for c in cells if not flat.plain_buffer(c)], library))
        # A shared wire's pins are no overhead: they stand for the design's own.
        overhead[IO] += sum(
            role != "clock" and not {taken, given} & carried.keys()
            for role, taken, given in buffers
        )
    origins = {_origin(links, value.source) for value in sent}
    return {
        "link_mhz": claims.mhz,
        "wires": len(carried),
        "nets": len(origins),
        "most_nets_a_wire": max(map(len, carried.values()), default=0),
        "slots": links.deliveries.frame,
        "link_cycles": pace.cycles,
        "least_link_cycles": pace.least_cycles,
        "overhead": {resource: overhead[resource] for resource in library.resources},
    }


def _origin(links: Links, signal: int) -> int:
    """Where a signal comes from, through any chips that relay it."""
    received = links.deliveries.received
    while (signal := links.roles.origin(signal)) in received:
        signal = received[signal].source
    return signal


def _divided_clock(links: Links, port: str, mhz: float, timing: TimingFields) -> DividedClockFields:
    if (cycles := divided_cycles(links.roles)) is None:
        raise LinkError(f"no device makes the clock for '{port}'")
    needed = next((c["period"] for c in timing["clocks"] if c["clock"] == port), timing["period"])
    if cycles * 1000 / mhz < needed - 1e-3:
        raise LinkError(f"the clock made for '{port}' is faster than its period of {needed:g} ns")
    return {"port": port, "mhz": round(mhz / cycles, 6)}


def first_steps(report: Report, wired: Callable[[], Wired], tools: Tools) -> list[ProofStep]:
    """The link of the proof that comes before all others, on a board with logic of its own."""

    def prove(verdict: Callable[..., Verdict]) -> Verdict:
        try:
            board = wired()
            guards = report.promises.guards_the_board
            rules = (guards, guards and report.library.family.sleeps_low)
            if board.gates:
                prove_start_up(StartUpLogic.of_gates(board.gates), tools, *rules)
            if board.links:
                prove_start_up(StartUpLogic.of_links(board.links), tools, *rules)
        except LinkError as error:
            return verdict("differs", str(error))
        return verdict("proved")

    if report.links:
        return [
            (
                "each multiplexed link",
                "a wire, if sign-off finds each net in time for its slot",
                prove,
            )
        ]
    promise = "one that starts on all chips at once, whichever wakes first"
    promise += ", and never on one that is loaded again alone" * report.promises.guards_the_board
    return [("each held clock", promise, prove)] if report.has_board_logic else []
