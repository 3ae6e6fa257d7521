"""What a user asks of `split`, once the files that its options name have been read."""

from collections import Counter
from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path

from flows.split.boards import BoardChoice, DesignedBoard, EarlierRun, GivenBoard, InheritedBoard
from flows.split.frequencies import Stated, frequencies_of
from flows.split.options import SplitOptions
from flows.split.pin_options import ChipPins, read_pin_option
from flows.targets.table import EitherTarget, target_of
from flows.workspace import Workspace
from formats.board.constraints import read_constraints
from formats.board.library import SHIPPED, delays_of, library_path, load_library, with_parts
from formats.board.reader import library_for, read_layout
from formats.errors import InputError, unknown_name
from formats.model.constraints import Constraints
from formats.model.library import Library
from formats.model.netlist import Netlist
from formats.model.pads import PlacedPort
from formats.port_delays import delays_at
from formats.results.output_folder import WORK
from formats.results.pieces import PIECES
from formats.results.sweep_csv import DEFAULT_LIBRARY
from passes.planning.cost.choose import search_named
from passes.runtime.interruption import Interruption
from passes.synthesis.frontend.sources import Sources
from passes.synthesis.pieces.synthesis import FLAT, MODULES
from passes.wiring.multiplexing.settings import MOST_NETS_BY_ITSELF, LinkSettings


@dataclass(frozen=True)
class Job:
    options: SplitOptions
    library: Library
    constraints: Constraints = field(default_factory=Constraints)
    board: BoardChoice = field(default_factory=DesignedBoard)
    files: tuple[Path, ...] = ()  # that were read for all this
    pin_files: tuple[ChipPins, ...] = ()
    placed: tuple[PlacedPort, ...] = ()  # what those say of the design's ports, once it is known
    clocks: tuple[str, ...] = ()  # the design's own, as they were prepared
    mhz: Stated = field(default_factory=dict)  # of `--frequency`, for the clocks that are left
    chip_mhz: Stated = field(default_factory=dict)  # of the SDC's clocks

    @property
    def target(self) -> EitherTarget:
        return target_of(self.library.family)

    @property
    def synthesis(self) -> str | None:
        """How to synthesise, or None if the design's size decides."""
        options = self.options
        if options.synthesis:
            return options.synthesis
        if options.previous:  # as that board was, so that this one stays like it
            return MODULES if (options.previous / WORK / PIECES).exists() else FLAT
        return FLAT if options.period else None  # flat synthesis makes the shorter paths

    def link_settings(self) -> LinkSettings | None:
        """What the links may be like, or None if no nets may share a wire."""
        options = self.options
        if options.multiplex in (None, 1):
            return None
        return self.link_settings_at(options.link_clock or self.board.link_mhz)

    def link_settings_at(self, mhz: float | None) -> LinkSettings:
        options = self.options
        most_nets = options.multiplex if isinstance(options.multiplex, int) else MOST_NETS_BY_ITSELF
        settings = LinkSettings.of(self.library, most_nets, mhz, self.board.wire_kind.most_mhz)
        return replace(
            settings, divided_clock=options.divide_clock, port_delays=self.constraints.port_delays
        )


@dataclass(frozen=True)
class Run:
    """A job at work on a design."""

    job: Job
    sources: Sources
    space: Workspace
    deadline: float = inf  # on the monotonic clock
    headroom: Counter[str] = field(default_factory=Counter)  # that a plan leaves on every device
    wants_advice: bool = False  # which takes searches of its own
    interruption: Interruption = field(default_factory=Interruption)


def job_of(options: SplitOptions) -> Job:
    """Read the files that the options name, and refuse mistakes before synthesis is waited for."""
    if options.min_utilization > options.max_utilization:
        raise InputError("--min-utilization is above --max-utilization")
    options = replace(options, algorithm=options.algorithm.lower())
    earlier = EarlierRun.read(options.previous) if options.previous else None
    library = _library_of(options, earlier)
    constraints = Constraints()
    if options.constraints:
        constraints = read_constraints(options.constraints, library.resources)
    board: BoardChoice = InheritedBoard(earlier) if earlier else DesignedBoard()
    if options.board:
        board = GivenBoard(read_layout(options.board, library), earlier)
    if _has_no_clock_gate(board, library) and not options.no_sync_start:
        options = replace(options, sync_start=True)
    pin_files = tuple(read_pin_option(text, library.family) for text in options.pins)
    named = [
        *(file.path for file in pin_files),
        library_path(options.library) if options.library else None,
        options.constraints,
        options.board,
        *(board.layout.own_files.values() if isinstance(board, GivenBoard) else ()),
    ]
    files = tuple(path for path in named if path and path not in SHIPPED.values())
    job = Job(options, library, constraints, board, files, pin_files)
    _refuse_mistakes(job)
    return job


def _has_no_clock_gate(board: BoardChoice, library: Library) -> bool:
    """Whether only the chips themselves can wait until all are configured."""
    is_on_development_boards = isinstance(board, GivenBoard) and board.layout.has_named_boards
    return is_on_development_boards or not library.family.support.done


def _library_of(options: SplitOptions, earlier: EarlierRun | None) -> Library:
    """The library named; else the previous board's; else the shipped one with the board's chips."""
    library = (
        load_library(options.library) if options.library else earlier and earlier.report.library
    )
    if options.board:
        library = library_for(options.board, library)
    library = library or load_library(DEFAULT_LIBRARY)
    if library.name == library.family.name:
        library = with_parts(library, (choice.partition(":")[0] for choice in options.devices))
    return replace(
        library.restricted(options.devices),
        max_utilization=options.max_utilization,
        min_utilization=options.min_utilization,
        uses_configuration_pins=bool(
            options.uses_configuration_pins or options.board or library.uses_configuration_pins
        ),
        own_delays={**library.own_delays, **delays_of(options.delays)},
    )


def _refuse_mistakes(job: Job) -> None:
    options = job.options
    search_named(options.algorithm, options.settings)
    if options.no_sync_start and options.sync_start:
        raise InputError("--sync-start and --no-sync-start contradict each other")
    if options.no_sync_start and not (options.board or job.library.family.support.done):
        cause = f"{job.library.family.name} parts have no done pin for a board to wait on"
        raise InputError(f"--no-sync-start needs --board: {cause}")
    of_links = (options.link_clock, options.divide_clock, options.oscillator, options.frame_check)
    if options.multiplex is None and any(of_links):
        flags = "--link-clock, --divide-clock, --oscillator and --frame-check"
        raise InputError(f"{flags} need --multiplex")
    if options.oscillator and options.board:
        raise InputError("a board file states its own, as a [[clock]] with mhz", "--oscillator")
    if options.multiplex and options.algorithm != "auto":
        raise InputError("only --algorithm auto knows the price of multiplexing")
    frequencies_of(options.frequencies)
    job.link_settings()  # refuses a link clock that is too fast
    if options.board and options.algorithm != "auto":
        raise InputError("only --algorithm auto knows a board's wires")


def suited_to(netlist: Netlist, job: Job, where: Path) -> Job:
    """The job with the sizes of the design's black boxes in its library."""
    family, boxes, stated = job.library.family, netlist.boxes, netlist.box_uses
    if netlist.name in job.target.cell_kinds(netlist):
        raise InputError(
            f"the top module is named as the primitive {netlist.name}; rename it", where
        )
    for kind in (kind for kind in job.constraints.boxes if kind not in boxes):
        raise unknown_name("black box", kind, boxes or ["none"], "--constraints")
    delays_at(netlist.ports, job.constraints.port_delays)  # refuses a port that the design lacks
    for resource in (r for uses in stated.values() for r in uses if r not in family.resources):
        raise unknown_name("resource in fpgasplit_uses,", resource, family.resources, where)
    return replace(job, library=replace(job.library, boxes={**stated, **job.constraints.boxes}))
