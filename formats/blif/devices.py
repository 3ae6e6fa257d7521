"""A board's devices as flat BLIF, and the model that joins them."""

from collections.abc import Callable, Iterator

from formats.blif.writer import (
    PAD_DATA,
    PAD_DISABLE,
    buffer_lines,
    cover_lines,
    format_model,
    format_top_model,
    latch_lines,
    namer,
    pad_lines,
)
from formats.model.board import Board, Clb, Device
from formats.model.netlist import FlipFlop, Gate

_INSIDE = -1
UNSTEADY = "%unsteady"  # ends the name of an output before the registers that steady it


def board_blif_files(board: Board[Clb]) -> dict[str, str]:
    name = namer(board.names)
    files, instances = {}, []
    for device in board.devices:
        inputs, outputs = _ports(device, name)
        files[f"{device.name}.blif"] = format_model(
            device.name, inputs, outputs, _logic(device, name)
        )
        instances.append(
            " ".join([".subckt", device.name, *(f"{p}={p}" for p in inputs + outputs)])
        )
    for wire, source in board.clocking.joins.items():
        instances += buffer_lines(name(source), name(wire))
    link_clock = [board.multiplexing.clock] if board.multiplexing else []
    top = format_top_model(board.design, board.names, instances, link_clock)
    return files | {"work/board.blif": top}


def _ports(device: Device[Clb], name: Callable[[int], str]) -> tuple[list[str], list[str]]:
    inputs, outputs = [], []
    for pin in device.pins:
        if pin.driver:
            outputs += [name(pin.net) + PAD_DATA, name(pin.net) + PAD_DISABLE]
        elif pin.direction == "output":
            outputs.append(name(pin.wire))
        if pin.direction != "output":
            inputs.append(name(pin.wire))
    return inputs, outputs


def _logic(device: Device[Clb], outer_name: Callable[[int], str]) -> list[str]:
    # The name of a steadied output is its pin's, so the net before its registers needs another.
    steadied = {pin.net for pin in device.pins if pin.steadied is not None}

    def name(net: int) -> str:
        return outer_name(net) + UNSTEADY * (net in steadied)

    lines = [line for pin in device.pins if pin.driver for line in pad_lines(pin.driver, name)]
    for pin in device.pins:
        ends = (name(pin.shown), outer_name(pin.wire))
        lines += buffer_lines(*(ends if pin.direction == "output" else ends[::-1]))
        lines += buffer_lines(name(pin.net), name(pin.returns)) if pin.returns else []
    for number, clb in enumerate(device.cells):
        for side, half in enumerate(clb.halves):
            lines += _half_lines(*half, f"%clb{number}.{side}", name)
    return lines


def _half_lines(
    gate: Gate | None, flip_flop: FlipFlop | None, inside: str, name: Callable[[int], str]
) -> Iterator[str]:
    """The half's LUT drives a net named after its CLB, so that CLBs can be counted."""

    def local_name(net: int) -> str:
        return inside if net == _INSIDE else name(net)

    if gate:
        yield from cover_lines(gate._replace(output=_INSIDE), local_name)
    elif flip_flop:
        yield from buffer_lines(name(flip_flop.data), inside)
    if flip_flop:
        yield from latch_lines(flip_flop._replace(data=_INSIDE), local_name)
    elif gate:
        yield from buffer_lines(inside, name(gate.output))
