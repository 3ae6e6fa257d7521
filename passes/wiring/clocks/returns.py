"""Makes a chip take back, from the board, a clock that it makes itself.

Its own registers then see each edge when those of the other chips do.
"""

from collections.abc import Callable, Mapping, Set
from dataclasses import replace

from formats.model.board import AnyBoard, AnyDevice, Pin

# From a device, a clock, the net to take its place, and the outputs of the gates that it feeds.
ReplaceClock = Callable[[AnyDevice, int, int, Set[int]], AnyDevice]


def through_its_pad(
    board: AnyBoard, root: int, maker: int, replace_clock: ReplaceClock
) -> AnyBoard:
    """The board on which the maker reads the pad that sends the clock, and so needs no new pin."""
    device, clocked = board.devices[maker], _wires_that_clock(board, root)
    sending = (
        n for n, pin in enumerate(device.pins) if pin.wire in clocked and pin.direction == "output"
    )
    number = next(sending, None)
    if number is None or device.pins[number].is_bare or not _is_clocked(device, root, board):
        return board
    board, back = _rewired(board, root, maker, replace_clock)
    pins = list(device.pins)
    pins[number] = pins[number]._replace(returns=back)
    return _with_pins(board, {maker: pins})


def through_the_gate(
    board: AnyBoard,
    root: int,
    maker: int,
    replace_clock: ReplaceClock,
    source: str = "",
    sites: Mapping[int, str] = {},
) -> AnyBoard:
    """The board on which the clock leaves by one pin, passes the board's gate, and reaches all.

    A board that exists gives the `source` pin, and the `sites` at which the clock arrives.
    """
    reads_it_back = _is_clocked(board.devices[maker], root, board)
    board, back = _rewired(board, root, maker, replace_clock)
    pins = {
        chip: [
            pin._replace(relay=back, site=sites.get(chip, pin.site))
            if pin.net == root and pin.direction == "input"
            else pin
            for pin in device.pins
        ]
        for chip, device in enumerate(board.devices)
    }
    sent = next((pin for pin in pins[maker] if pin.net == root), Pin(root, "output"))
    pins[maker] = [pin for pin in pins[maker] if pin is not sent]
    pins[maker].append(sent._replace(site=source or sent.site))
    if reads_it_back:
        pins[maker].append(Pin(back, "input", site=sites.get(maker, "")))
    clocking = board.clocking
    clocking = replace(
        clocking, joins={**clocking.joins, back: sent.wire}, held=clocking.held | {back}
    )
    return replace(_with_pins(board, pins), clocking=clocking)


def _is_clocked(device: AnyDevice, root: int, board: AnyBoard) -> bool:
    return any(board.clocking.root_of.get(clock) == root for clock in device.clocks)


def _wires_that_clock(board: AnyBoard, root: int) -> set[int]:
    return {
        pin.wire
        for device in board.devices
        for pin in device.pins
        if pin.net == root and pin.direction == "input" and _is_clocked(device, root, board)
    }


def _rewired(
    board: AnyBoard, root: int, maker: int, replace_clock: ReplaceClock
) -> tuple[AnyBoard, int]:
    """The board with the maker's registers on a new net, and that net."""
    back, root_of = board.names.next_net(), board.clocking.root_of
    board.names.add_nets({back: f"{board.names.net[root]}_back"})
    device = replace_clock(board.devices[maker], root, back, board.clocking.behind(root))
    devices = list(board.devices)
    devices[maker] = replace(
        device,
        clocks=tuple(back if net == root else net for net in device.clocks),
        clock_buffers={
            back if net == root else net: kind for net, kind in device.clock_buffers.items()
        },
    )
    clocking = replace(board.clocking, root_of={**root_of, back: root})
    return replace(board, devices=devices, clocking=clocking), back


def _with_pins(board: AnyBoard, pins: Mapping[int, list[Pin]]) -> AnyBoard:
    devices = [replace(d, pins=pins.get(chip, d.pins)) for chip, d in enumerate(board.devices)]
    return replace(board, devices=devices)
