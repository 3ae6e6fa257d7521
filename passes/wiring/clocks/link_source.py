"""Makes a development board's oscillator the link clock, though it reaches only its own chip."""

from dataclasses import replace

from formats.model.board import AnyBoard, Pin
from passes.wiring.clocks.returns import ReplaceClock


def with_link_clock_from(
    board: AnyBoard, source: int, site: str, replace_clock: ReplaceClock
) -> AnyBoard:
    """The board on which one chip takes the link clock at a site, and drives the wire that had it.

    That chip reads its own pad back, so all see each edge together.
    """
    assert board.multiplexing is not None
    clock, wire = board.multiplexing.clock, board.names.next_net()
    back, name = wire + 1, board.names.net[clock]
    board.names.add_nets({wire: f"{name}_hop", back: f"{name}_back"})
    devices = []
    for number, device in enumerate(board.devices):
        pins = [pin._replace(relay=wire) if pin.net == clock else pin for pin in device.pins]
        if number == source:
            (sent,) = (pin for pin in pins if pin.net == clock)
            pins.remove(sent)
            pins.append(Pin(clock, "input", site=site))
            pins.append(sent._replace(direction="output", returns=back))
            device = replace_clock(device, clock, back, set())
            clocks = tuple(back if net == clock else net for net in device.clocks)
            device = replace(device, clocks=clocks)
        devices.append(replace(device, pins=pins))
    root_of = {**board.clocking.root_of, back: clock}
    return replace(board, devices=devices, clocking=replace(board.clocking, root_of=root_of))
