"""Shares each clock's period among the chips that its paths cross."""

from collections import defaultdict
from itertools import count

import numpy as np

from formats.model.board import Board
from formats.model.library import Library
from formats.model.netlist import FIRST_NET, Instance
from formats.model.pads import Budgets
from formats.model.primitive_family import PrimitiveFamily
from formats.model.timing_graph import GATE, TimingBuilder
from passes.timing.nodes import add_instance
from passes.timing.paths import Paths

_BOARD = -1  # in place of a device, for a wire between them


def board_budgets(board: Board[Instance], family: PrimitiveFamily, library: Library) -> Budgets:
    """Each pad gets the share of the period that the estimate gives its side of the longest path.

    A multiplexed board has none, since its slots decide when a net may cross.
    """
    if board.multiplexing or not board.devices:
        return Budgets(0.0, {})
    builder, pads = _timing_of(board, family, library)
    paths = Paths(builder.graph(library.slowest_of(d.type for d in board.devices).delays.setup))
    after, budgets = paths.remainders(paths.delay), {}
    for root in sorted(
        board.clocking.mhz.keys() & paths.clocks, key=board.clocking.mhz.__getitem__
    ):
        before, _ = paths.arrivals((paths.clock == root) & ~paths.is_data, paths.delay)
        period = 1000 / board.clocking.mhz[root]
        for (device, wire, is_input), node in pads.items():
            whole = before[node] + after[node] - paths.delay[node]
            if np.isfinite(whole) and whole > 0:
                own = after[node] if is_input else before[node]
                budgets[device, wire] = (root, float(period * own / whole))
    return Budgets(paths.slowest_period(), budgets)


def _timing_of(
    board: Board[Instance], family: PrimitiveFamily, library: Library
) -> tuple[TimingBuilder, dict[tuple[str, int, bool], int]]:
    """The board's nodes, and that of each pad, by its device, wire and whether it is an input."""
    builder, pads, root_of = TimingBuilder(), {}, board.clocking.root_of
    signals: dict[tuple[int, int], int] = defaultdict(count(FIRST_NET).__next__)
    net_of: dict[int, int] = {}

    def signal(device: int, net: int) -> int:
        own = signals[device, net] if net >= FIRST_NET else net
        net_of[own] = net
        return own

    for number, device in enumerate(board.devices):
        delays = library.delays_at(device.type.speed)
        for cell in device.cells:
            reads, drives = (
                {pin: tuple(signal(number, net) for net in nets) for pin, nets in pins.items()}
                for pins in (cell.reads, cell.drives)
            )
            own = cell._replace(reads=reads, drives=drives)
            own = own._replace(pads=dict.fromkeys(cell.pads, ()))
            add_instance(builder, own, family, delays, lambda s: root_of.get(net_of[s], net_of[s]))
        for pin in (pin for pin in device.pins if not pin.is_bare):
            inside, wire = signal(number, pin.net), signal(_BOARD, pin.wire)
            pads[device.name, pin.wire, pin.direction == "input"] = len(builder.nodes)
            if pin.direction == "input":
                builder.add(inside, GATE, delays.wire + delays.input, [wire], [inside])
            else:
                builder.add(inside, GATE, delays.output, [inside], [wire])
    return builder, pads
