"""The stage that gives every chip its clocks at one time, and not before all are configured."""

from dataclasses import replace
from functools import partial

from flows.split.board_ports import oscillator_rates
from flows.split.boards import GivenBoard
from flows.split.frequencies import clock_rates
from flows.split.job import Job
from formats.model.board import AnyBoard
from formats.model.clocking import Clocking
from formats.model.layout import ClockLoop, Layout
from passes.emission.hold_delays import with_hold_delays
from passes.emission.sync_start import with_sync_start
from passes.runtime.progress import Progress
from passes.timing.clock_tree import ClockTree
from passes.wiring.clocks.link_source import with_link_clock_from
from passes.wiring.clocks.returns import through_its_pad, through_the_gate

_FASTEST_GATED_MHZ = 100  # past this, a clock does not leave its chip only to be held


def clocking_of(tree: ClockTree, job: Job, progress: Progress, is_direct: bool = False) -> Clocking:
    """The design's clocks and their frequencies, before the board has added anything.

    `is_direct` says that the plan shares no wire, though the job may allow that.
    """
    files = {name: rate for file in job.pin_files for name, rate in file.constraints.mhz.items()}
    if isinstance(job.board, GivenBoard):
        is_multiplexed = job.link_settings() is not None and not is_direct
        files = {**oscillator_rates(job.board.layout, is_multiplexed), **files}
    files |= job.chip_mhz
    return Clocking(
        tree.root_of, clock_rates(tree, job.mhz, files, job.options.period_limit, progress)
    )


def with_clocks(board: AnyBoard, tree: ClockTree, makers: dict[int, int], job: Job) -> AnyBoard:
    """The board with its clocks held and passed on. `makers` has the chip that drives each root."""
    if sum(bool(device.pins or device.cells) for device in board.devices) < 2:
        return board
    layout = job.board.layout if isinstance(job.board, GivenBoard) else None
    target, free = job.target, tree.free_roots
    board = replace(board, clocking=replace(board.clocking, waking_ns=_waking_ns(board, job)))
    if job.options.sync_start and free and not board.multiplexing:
        board = with_hold_delays(board, target.with_added_logic)
        board = with_sync_start(board, free, layout, target.with_added_logic, target.with_clock)
    if oscillator := _link_oscillator(board, layout):
        add_logic = partial(target.with_added_logic, gated={}, names=board.names)
        board = with_link_clock_from(board, *oscillator, target.with_clock, add_logic)
    is_ours_to_hold = not (layout or board.multiplexing or board.clocking.starts_in_chips)
    for root, maker in (_entries(board, tree, layout) | makers).items():
        if loop := _loop_of(board, root, maker, layout):
            board = through_the_gate(board, root, maker, target.with_clock, loop.source, loop.sites)
        elif is_ours_to_hold and _needs_the_gate(board, tree, root):
            board = through_the_gate(board, root, maker, target.with_clock)
        else:
            board = through_its_pad(board, root, maker, target.with_clock)
    return _with_held_ports(board, tree, layout, is_ours_to_hold)


def _with_held_ports(
    board: AnyBoard, tree: ClockTree, layout: Layout | None, is_ours_to_hold: bool
) -> AnyBoard:
    """The board that knows which clocks from outside its gates hold, and at which level."""
    if layout:
        net_of = {bit.port.bit_name(bit.position): bit.net for bit in board.names.bits}
        wires = [wire for wire in layout.wires if wire.is_held and wire.port in net_of]
        held = {net_of[wire.port] for wire in wires}
        high = {net_of[wire.port] for wire in wires if wire.is_held_high}
    else:
        held = set(tree.free_roots) - tree.drivers.keys() if is_ours_to_hold else set()
        # A gate hides the first edge towards its own level, which may be a strobe's first event.
        high = set(filter(tree.only_falls, held))
    held &= {pin.wire for device in board.devices for pin in device.pins}
    clocking = replace(
        board.clocking, held=board.clocking.held | held, held_high=frozenset(high & held)
    )
    return replace(board, clocking=clocking)


def _link_oscillator(board: AnyBoard, layout: Layout | None) -> tuple[int, str] | None:
    """The chip that passes the link clock on, and its oscillator's pin, if that is given."""
    if board.multiplexing is None or layout:
        return layout.link_oscillator if layout and board.multiplexing else None
    pll = board.multiplexing.pll
    return (pll.chip, "") if pll and pll.chip is not None else None


def _waking_ns(board: AnyBoard, job: Job) -> float:
    """How long after its configuration some chip of the board cannot yet be relied on."""
    if not (waking := job.library.family.ram_waking_ns):
        return 0.0
    uses = (job.target.use_of_device(device, job.library) for device in board.devices)
    return waking if any(own.get("ram") for own in uses) else 0.0


def _entries(board: AnyBoard, tree: ClockTree, layout: Layout | None) -> dict[int, int]:
    """Each clock that is a port of one development board, with the chip that must pass it on."""
    return {
        pin.net: number
        for number, chip in enumerate(layout.chips if layout else ())
        for pin in board.devices[number].pins
        if chip.pin_out and pin.net in tree.root_of and pin.net in board.names.port_of
        if pin.direction == "input" and pin.relay is None
    }


def _loop_of(board: AnyBoard, root: int, maker: int, layout: Layout | None) -> ClockLoop | None:
    """The loop that a given board has for a clock, if the clock's own pins are all on it."""
    pins = {
        (chip, pin.site)
        for chip, d in enumerate(board.devices)
        for pin in d.pins
        if pin.net == root
    }
    others = {(chip, pin.site) for chip, d in enumerate(board.devices) for pin in d.pins} - pins
    for loop in layout.loops if layout else ():
        own = {(loop.chip, loop.source), *loop.sites.items()}
        is_for_it = loop.net == board.names.net[root] and loop.chip == maker and maker in loop.sites
        if is_for_it and pins <= own and own.isdisjoint(others):
            return loop
    return None


def _needs_the_gate(board: AnyBoard, tree: ClockTree, root: int) -> bool:
    """A clock that stays on its chip is left there if it is fast, or keeps step with another."""
    if any(pin.net == root and pin.direction == "input" for d in board.devices for pin in d.pins):
        return root in tree.free_roots or root in tree.upset_by_waking
    is_slow = board.clocking.mhz.get(root, 0) <= _FASTEST_GATED_MHZ
    return root in tree.free_roots and tree.starts_by_itself(root) and is_slow
