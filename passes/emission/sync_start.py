"""Adds the logic and the wires of `--sync-start` to a board."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

from formats.errors import BudgetError
from formats.model.board import AnyBoard, Pin
from formats.model.hypergraph import NONE
from formats.model.layout import Layout
from formats.results.figures import counted
from passes.emission.links import AddLogic
from passes.wiring.clocks.returns import ReplaceClock
from passes.wiring.clocks.start_wires import control_over, without_sites
from passes.wiring.clocks.sync_start import start_logic
from passes.wiring.multiplexing.control import Control
from passes.wiring.segments import End

_UNSTATED_MHZ = 100  # the most at which a clock with no frequency is taken to run


def with_sync_start(
    board: AnyBoard,
    clocks: Sequence[int],
    layout: Layout | None,
    add_logic: AddLogic,
    replace_clock: ReplaceClock,
) -> AnyBoard:
    """The board whose chips hold these clocks. On a `layout`, they use its spare wires."""
    used = [chip for chip, device in enumerate(board.devices) if device.pins or device.cells]
    control, spare = Control.in_a_row([End(chip, NONE, False) for chip in used]), {}
    if layout:
        taken = {
            (chip, pin.site) for chip, device in enumerate(board.devices) for pin in device.pins
        }
        found = control_over(without_sites(layout, taken), set(used), len(clocks))
        if found is None:
            count = counted(1 + len(clocks), "spare wire")
            raise BudgetError(
                f"--sync-start needs {count} between each chip and the next in {layout.where}"
            )
        control, network = found
        spare = {number: list(link.wires) for number, link in network.links.items()}
    mhz = board.clocking.mhz.get(clocks[0], _UNSTATED_MHZ)
    waiting_edges = ceil(board.clocking.waking_ns * mhz / 1000)
    names = [device.name for device in board.devices]
    first_net, sleeps_low = board.names.next_net(), board.family.sleeps_low
    logic = start_logic(control, clocks, names, first_net, waiting_edges, sleeps_low)
    board.names.add_nets(logic.names)

    pins = {
        chip: [*board.devices[chip].pins, *_clock_pins(board, chip, clocks, layout)]
        for chip in used
    }
    for segment in logic.wires:
        wires = {link: spare[link].pop(0) for link in {end.link for end in segment.ends} - {NONE}}
        for chip, link, drives in segment.ends:
            site = wires[link].sites[chip] if wires else ""
            pins[chip].append(Pin(segment.net, "output" if drives else "input", site=site))
    devices, root_of = list(board.devices), dict(board.clocking.root_of)
    for chip, netlist in logic.chips.items():
        device, gated = devices[chip], logic.gated[chip]
        for clock, net in gated.items():
            device = replace_clock(device, clock, net, board.clocking.behind(clock))
        device = add_logic(device, netlist, {}, board.names)
        own = dict.fromkeys([*clocks, *(gated.get(clock, clock) for clock in device.clocks)])
        devices[chip] = replace(device, pins=pins[chip], clocks=tuple(own))
        root_of |= {net: clock for clock, net in gated.items()}
    return replace(
        board,
        devices=devices,
        clocking=replace(
            board.clocking, root_of=root_of, starts_in_chips=True, load_order=tuple(control.depths)
        ),
    )


def _clock_pins(
    board: AnyBoard, chip: int, clocks: Sequence[int], layout: Layout | None
) -> list[Pin]:
    """The pins for the clocks of a chip that only passes nets on, and so has none yet."""
    device, pins = board.devices[chip], []
    for clock in (
        () if device.cells else (c for c in clocks if all(p.net != c for p in device.pins))
    ):
        name = board.names.net[clock]
        sites = [
            w.sites[chip]
            for w in (layout.wires if layout else ())
            if w.port == name and chip in w.sites
        ]
        if layout and not sites:
            raise BudgetError(f"--sync-start needs the clock '{name}' on chip '{device.chip}' too")
        pins.append(Pin(clock, "input", site=sites[0] if sites else ""))
    return pins
