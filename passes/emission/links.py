"""Adds the links to a board: their logic, their wires and their clock."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from formats.model.board import AnyBoard, AnyDevice, Pin
from formats.model.links import ClockEdge, DividedClock, Multiplexing, Slot
from formats.model.netlist import Netlist
from formats.net_names import DesignNames
from passes.planning.plan import Plan
from passes.planning.sharing.wiring import SharedWiring
from passes.wiring.segments import End, Segment, with_wires

# From a device, logic to add to it, the nets that replace its clocks, and the board's names.
AddLogic = Callable[[AnyDevice, Netlist, Mapping[ClockEdge, int], DesignNames], AnyDevice]


def multiplexed(board: AnyBoard, wiring: SharedWiring, plan: Plan, add_logic: AddLogic) -> AnyBoard:
    """The board of a legal plan, with the fastest schedule that fits."""
    schedule, physical = wiring.fastest(plan), wiring.fabric.physical()
    device_names = [device.name for device in board.devices]
    logic = wiring.logic_of(plan, schedule, device_names)
    board.names.add_nets(logic.names)

    # A port's own segment must be the first of its net.
    segments = sorted(schedule.direct, key=lambda segment: not segment.is_port) + logic.wires
    divided = None
    if logic.divided is not None and wiring.divided_net is not None:
        divided = DividedClock(logic.divided, wiring.divided_net)
        segments.append(
            Segment(logic.divided, (End(schedule.control.leader, physical.free_link, True),))
        )
    board = with_wires(board, segments, physical.links, max(logic.names) + 1)

    held, devices = (
        list(dict.fromkeys(clock.net for clock in wiring.domains.clocks)),
        list(board.devices),
    )
    for chip, netlist in logic.chips.items():
        device = add_logic(devices[chip], netlist, logic.gated[chip], board.names)
        clock_pin = Pin(logic.clock, "input", site=physical.clock_sites.get(chip, ""))
        clocks = tuple(
            dict.fromkeys([logic.clock, *devices[chip].clocks, *held, *logic.gated[chip].values()])
        )
        pins = [
            pin._replace(steadied=logic.shown.get((chip, pin.wire))) if pin.relay is None else pin
            for pin in device.pins
        ]
        pins += (
            Pin(net, "output", site=lamp.site, settings=lamp.settings)
            for lamp, net in logic.errors.items()
            if lamp.chip == chip
        )
        devices[chip] = replace(device, pins=[*pins, clock_pin], clocks=clocks)
    slots = [
        Slot(wire, number, segment.net, tuple(device_names[end.chip] for end in segment.receivers))
        for wire, number, segment in logic.slots
    ]
    fullest = max((len(wire.cargo) for wire in schedule.shared), default=0)
    largest = max(devices[chip].type.capacity[board.family.resources[0]] for chip in logic.chips)
    multiplexing = Multiplexing(
        logic.clock,
        wiring.settings.mhz_for(fullest, largest),
        schedule.frame,
        schedule.control.start,
        schedule.slowest_cycles,
        slots,
        held,
        divided,
        wiring.waiting_cycles,
        schedule.main if wiring.domains.has_one_edge else None,
        wiring.settings.pll,
    )
    root_of = dict(board.clocking.root_of)
    for gated in logic.gated.values():
        root_of |= {net: root_of.get(edge.net, edge.net) for edge, net in gated.items()}
    order = tuple(schedule.control.depths) if held else ()
    clocking = replace(board.clocking, root_of=root_of, load_order=order)
    return replace(board, devices=devices, multiplexing=multiplexing, clocking=clocking)
