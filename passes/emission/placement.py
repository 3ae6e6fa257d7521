"""Describes a board net by net, for `explain`, the report page and `--previous`."""

from collections import defaultdict
from collections.abc import Sequence

from formats.model.board import AnyBoard
from formats.model.netlist import FlipFlop, Gate, Instance, ThreeState
from formats.results.net_keys import keys_of
from formats.results.placement import PlacedNet, Placement
from formats.source_names import is_from_source
from passes.packing.problem import Problem
from passes.packing.scopes import scopes_of
from passes.planning.plan import Plan

_KINDS: dict[type, str] = {Gate: "logic", FlipFlop: "register", ThreeState: "pad"}


def placement_of(
    board: AnyBoard, problem: Problem, plan: Plan, devices: Sequence[str]
) -> Placement:
    design, pins = board.design, defaultdict(list)
    for device in board.devices:
        for pin in device.pins:
            pins[pin.net].append(
                (device.name, board.names.net[pin.wire], str(pin.direction), pin.site)
            )
    holders = [[devices[home]] for home in plan.assignment.home.tolist()]
    for cell, block in zip(*plan.assignment.matrix(len(devices)).nonzero(), strict=True):
        holders[cell] += [devices[block]] * (devices[block] != holders[cell][0])
    drivers, keys, scopes = design.drivers(), keys_of(design, board.names), scopes_of(design)
    slots = defaultdict(list)
    for slot in board.multiplexing.slots if board.multiplexing else ():
        slots[slot.net].append((board.names.net[slot.wire], slot.number, list(slot.receivers)))
    nets, ports = [], defaultdict(list)
    for bit in board.names.bits:
        ports[bit.net].append(bit.port.bit_name(bit.position))
    for net in sorted(drivers.keys() | pins.keys()):
        if net >= len(design.net_names):  # a wire of the links
            name = board.names.net[net]
            nets.append(PlacedNet(name, "", name, "", "link", [], pins[net]))
            continue
        driver = drivers.get(net)
        kind = driver.kind if isinstance(driver, Instance) else _KINDS.get(type(driver), "input")
        held = holders[problem.cell_of[net]] if net in drivers else []
        nets.append(
            PlacedNet(
                board.names.net[net],
                design.net_names[net] if is_from_source(design.net_names[net]) else "",
                keys[net],
                scopes.get(net, ""),
                kind,
                held,
                pins[net],
                slots.get(net, ()),
                ports.get(net, ()),
            )
        )
    return Placement(nets, design.source_names)
