"""Adds the links to a board: their logic, their wires and their clock."""

from collections.abc import Callable, Mapping, Set
from dataclasses import replace

from formats.model.board import AnyBoard, AnyDevice, Pin
from formats.model.links import DividedClock, Multiplexing, Slot
from formats.model.netlist import Instance, Netlist
from formats.model.timing_graph import ClockEdge
from formats.net_names import DesignNames
from passes.planning.plan import Plan
from passes.planning.sharing.wiring import SharedWiring
from passes.wiring.multiplexing.schedule import Schedule
from passes.wiring.segments import End, Segment, with_wires

# From a device, logic to add to it, the nets that replace its clocks, and the board's names.
AddLogic = Callable[[AnyDevice, Netlist, Mapping[ClockEdge, int], DesignNames], AnyDevice]


def multiplexed(board: AnyBoard, wiring: SharedWiring, plan: Plan, add_logic: AddLogic) -> AnyBoard:
    """The board of a legal plan, with the fastest schedule that fits."""
    wiring, schedule = _at_its_rate(board, wiring, plan)
    physical = wiring.fabric.physical()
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
    from_pads = set[int]()
    for chip, whole in logic.chips.items():
        netlist, in_pads = _without_pad_registers(whole, logic.in_pads[chip], board)
        device = add_logic(devices[chip], netlist, logic.gated[chip], board.names)
        bare = {nets[0] for cell in in_pads for nets in cell.pads.values()}
        from_pads |= bare.union(*(cell.outputs for cell in in_pads))
        clock_pin = Pin(logic.clock, "input", site=physical.clock_sites.get(chip, ""))
        clocks = tuple(
            dict.fromkeys([logic.clock, *devices[chip].clocks, *held, *logic.gated[chip].values()])
        )
        pins = [
            pin._replace(steadied=logic.shown.get((chip, pin.wire))) if pin.relay is None else pin
            for pin in device.pins
        ]
        pins = [pin._replace(is_bare=True) if pin.net in bare else pin for pin in pins]
        pins += (
            Pin(net, "output", site=alarm.site, settings=alarm.settings)
            for alarm, net in logic.alarms.items()
            if alarm.chip == chip
        )
        devices[chip] = replace(
            device, cells=[*device.cells, *in_pads], pins=[*pins, clock_pin], clocks=clocks
        )
    slots = [
        Slot(wire, number, segment.net, tuple(device_names[end.chip] for end in segment.receivers))
        for wire, number, segment in logic.slots
    ]
    multiplexing = Multiplexing(
        logic.clock,
        wiring.settings.mhz,
        schedule.frame,
        schedule.control.start(wiring.settings.has_pad_registers),
        schedule.slowest_cycles,
        slots,
        held,
        divided,
        wiring.waiting_cycles,
        schedule.main if wiring.domains.has_one_edge else None,
        wiring.settings.pll_for(schedule.control.leader),
        tuple(logic.alarms.values()),
        frozenset(from_pads),
    )
    root_of = dict(board.clocking.root_of)
    for gated in logic.gated.values():
        root_of |= {net: root_of.get(edge.net, edge.net) for edge, net in gated.items()}
    order = tuple(schedule.control.depths) if held else ()
    clocking = replace(board.clocking, root_of=root_of, load_order=order)
    return replace(board, devices=devices, multiplexing=multiplexing, clocking=clocking)


def _at_its_rate(
    board: AnyBoard, wiring: SharedWiring, plan: Plan
) -> tuple[SharedWiring, Schedule]:
    """The fastest schedule, at a lower rate if it has full wires on a wide die."""
    schedule, logic = wiring.fastest(plan), board.family.resources[0]
    fullest = max((len(wire.cargo) for wire in schedule.shared), default=0)
    largest = max(board.devices[chip].type.capacity[logic] for chip in schedule.control.depths)
    if (mhz := wiring.settings.mhz_for(fullest, largest)) == wiring.settings.mhz:
        return wiring, schedule
    slower = replace(wiring, settings=replace(wiring.settings, mhz=mhz))
    return slower, slower.fastest(plan)


def _without_pad_registers(
    logic: Netlist, in_pads: Set[int], board: AnyBoard
) -> tuple[Netlist, list[Instance]]:
    """A chip's logic less the flip-flops that belong in pads, and the cells that take their place.

    A LUT between such a flip-flop and its pin repeats or inverts it. If it can, the pad does that.
    """
    if (kind := board.family.pad_register) is None:
        return logic, []
    last_luts = (gate for gate in logic.gates if not in_pads.isdisjoint(gate.inputs))
    folded = {g.inputs[0]: g for g in last_luts if kind.inverting or g.cubes == ("1",)}
    cells = []
    for stored in (own for own in logic.flip_flops if own.output in in_pads):
        gate = folded.get(stored.output)
        wire, inverts = (gate.output, gate.cubes == ("0",)) if gate else (stored.output, False)
        name = board.names.add_instance(f"{board.names.net[wire]}_pad")
        cells.append(kind.instance(name, stored.clock, stored.data, wire, inverts))
    gates = [gate for gate in logic.gates if gate not in folded.values()]
    flip_flops = [own for own in logic.flip_flops if own.output not in in_pads]
    return replace(logic, gates=gates, flip_flops=flip_flops), cells
