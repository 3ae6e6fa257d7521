"""Slows the nets that reach a register too soon after they enter a chip whose clock is gated.

The gate and its global buffer make the clock late. On a part whose corners lie far apart, a fast
chip's data could else overtake a slow chip's clock.
"""

from collections import defaultdict
from dataclasses import replace

from formats.model.board import AnyBoard, Device
from formats.model.netlist import Gate, Instance, Netlist
from formats.model.primitive_family import PrimitiveFamily
from formats.source_names import HOLD_DELAY
from passes.emission.links import AddLogic


def with_hold_delays(board: AnyBoard, add_logic: AddLogic) -> AnyBoard:
    family, devices = board.family, list(board.devices)
    if not isinstance(family, PrimitiveFamily):
        return board
    sent = {pin.net for device in devices for pin in device.pins if pin.direction == "output"}
    sent -= board.clocking.root_of.keys()
    for number, device in enumerate(devices):
        least, gates, delayed = family.hold_luts.get(device.type.speed, 0), [], dict[int, int]()
        entering = [pin.net for pin in device.pins if pin.direction == "input" and pin.net in sent]
        for net, luts in _luts_to_a_register(device, entering, least, family).items():
            for step in range(least - luts):
                output = board.names.next_net()
                board.names.add_nets({output: f"{board.names.net[net]}{HOLD_DELAY}{step}"})
                gates.append(Gate((delayed.get(net, net),), output, ("1",)))
                delayed[net] = output
        if gates:
            cells = [
                cell.rewired(lambda net, own=delayed: own.get(net, net)) for cell in device.cells
            ]
            logic = Netlist(device.name, gates=gates)
            devices[number] = add_logic(replace(device, cells=cells), logic, {}, board.names)
    return replace(board, devices=devices)


def _luts_to_a_register(
    device: Device[Instance], nets: list[int], most: int, family: PrimitiveFamily
) -> dict[int, int]:
    """The fewest on any way from each net, up to `most`. A flip-flop always has one before it."""
    readers = defaultdict(list)
    for cell in device.cells if most else ():
        for net in cell.inputs:
            readers[net].append(cell)

    def fewest(net: int, passed: int) -> int:
        ways = [most]
        for cell in readers[net] if passed < most else ():
            if family.clocked_pins(cell):
                ways.append(max(passed, 1))
            elif cell.kind == family.lut.kind:
                ways += (fewest(output, passed + 1) for output in cell.outputs)
        return min(ways)

    return {net: fewest(net, 0) for net in nets}
