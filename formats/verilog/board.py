"""`board.v`, which joins the devices, and the names that their modules share."""

from formats.debug.settings import RX_PORT, SCOPE
from formats.model.board import AnyBoard, AnyDevice
from formats.model.links import OSCILLATOR
from formats.net_names import DesignNames, NameSpace
from formats.verilog.syntax import format_top, identifier, top_references


def format_board(board: AnyBoard) -> tuple[str, list[str]]:
    """The text of `board.v`, and the name of each device's instance in it."""
    reference, space = top_references(board.names), board.names.space.inner()
    wires = {
        *(pin.wire for device in board.devices for pin in device.pins),
        *board.clocking.joins,
    } - board.names.port_of.keys()
    lines = [f"wire {reference[wire]};" for wire in sorted(wires)]
    lines += [
        f"assign {reference[wire]} = {reference[source]};"
        for wire, source in board.clocking.joins.items()
    ]
    reference |= _idle_host(board)
    instances = [space.claim(device.name) for device in board.devices]
    for device, instance in zip(board.devices, instances, strict=True):
        pins = (
            f"\n    .{identifier(board.names.net[p.wire])}({reference[p.wire]})"
            for p in device.pins
        )
        lines.append(f"{device.name} {instance} ({','.join(pins)}\n  );")
    if board.multiplexing:
        clock = reference[board.multiplexing.clock]
        lines.append(f"{OSCILLATOR} {space.claim('link_oscillator')} (.O({clock}));")
    return format_top(board.design, board.names, lines, "The board: devices and wires."), instances


def _idle_host(board: AnyBoard) -> dict[int, str]:
    """A test bench may leave the host link's input open. Its pad is pulled up on the board."""
    design = board.design
    has_link = any(name.startswith(SCOPE) for name in design.net_names)
    pulled_up = f"`ifdef SYNTHESIS {RX_PORT} `else {RX_PORT} !== 1'b0 `endif"
    return {port.bits[0]: pulled_up for port in design.ports if has_link and port.name == RX_PORT}


def inner_names(device: AnyDevice, names: DesignNames, space: NameSpace) -> dict[int, str]:
    """The names of the nets behind a device's buffers, with a suffix that its ports lack."""
    inner: dict[int, str] = {}
    for pin in sorted(device.pins, key=lambda pin: pin.direction == "output"):
        if (
            pin.net not in inner
            and not pin.is_bare
            and (pin.direction != "output" or not pin.driver)
        ):
            if pin.direction != "output":
                inner[pin.net] = space.claim(f"{names.net[pin.net]}_in")
            elif pin.relay is None:
                inner[pin.net] = space.claim(f"{names.net[pin.net]}_out")
    return inner
