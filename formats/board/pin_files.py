"""Each chip's constraints: its pins, its clocks, and the time that it may take at its pads."""

from formats.model.board import Board, Device
from formats.model.netlist import Instance
from formats.model.pads import Budgets, ClockLine, PadBudget
from formats.model.primitive_family import PrimitiveFamily
from formats.verilog.board import inner_names

BUDGETS = "Between a clock's edge and each pad that leads to another chip:"


def pin_files(board: Board[Instance], family: PrimitiveFamily, budgets: Budgets) -> dict[str, str]:
    """The pin file of each device whose package is known."""
    return {
        device.name + family.pin_file.suffix: _pin_file(device, board, family, budgets)
        for device in board.devices
        if device.type.part
    }


def without_budgets(text: str) -> str:
    return text.partition(BUDGETS)[0]


def _pin_file(
    device: Device[Instance], board: Board[Instance], family: PrimitiveFamily, budgets: Budgets
) -> str:
    form, names, clocks = family.pin_file, board.names, _clock_lines(device, board)
    lines = [
        f"{form.comment} {device.type.part}\n",
        *(f"{line}\n" for line in (*board.whole_chip, *device.own_lines)),
    ]
    lines += [
        form.format_pin(names.net[pin.wire], pin.site, dict(pin.settings)) for pin in device.pins
    ]
    lines += map(form.format_clock, clocks.values())
    if form.format_global:
        lines += map(form.format_global, _clocks_from_logic(device, board, family))
    by_root = {
        board.clocking.root_of.get(net): clocks[net]
        for net in reversed(device.clocks)
        if net in clocks
    }
    timed = []
    for pin in device.pins:
        root, time = budgets.pads.get((device.name, pin.wire), (None, 0.0))
        if root is not None and root in by_root and pin.wire not in names.port_of:
            timed.append(
                PadBudget(names.net[pin.wire], pin.direction == "input", by_root[root], time)
            )
    lines += [f"{form.comment} {BUDGETS}\n", *map(form.format_budget, timed)] if timed else []
    return "".join(lines)


def _clocks_from_logic(
    device: Device[Instance], board: Board[Instance], family: PrimitiveFamily
) -> list[str]:
    """The names of the clocks that LUTs or flip-flops make, while global networks are left."""
    general = (cell for cell in device.cells if family.primitive(cell.kind).copyable)
    made = {net for cell in general for net in cell.outputs}.intersection(device.clocks)
    spare = max(family.global_clocks - len(device.clocks) + len(made), 0)
    inner = inner_names(device, board.names, board.names.space.inner())
    return [inner.get(net) or board.names.net[net] for net in device.clocks if net in made][:spare]


def _clock_lines(device: Device[Instance], board: Board[Instance]) -> dict[int, ClockLine]:
    """A line for each net of the device that has a frequency."""
    names, clocking, links = board.names, board.clocking, board.multiplexing
    rates = {**clocking.mhz, **({links.clock: links.mhz} if links else {})}
    inner = inner_names(device, names, names.space.inner())
    ports = {pin.net: names.net[pin.wire] for pin in device.pins if pin.direction != "output"}
    read = {net for cell in device.cells for net in cell.inputs}
    lines = {}
    for net in dict.fromkeys([*device.clocks, *ports]):
        mhz = rates.get(clocking.root_of.get(net, net))
        if links and any(pin.net == pin.wire == net == links.clock for pin in device.pins):
            mhz = links.oscillator_mhz
        if mhz and (net in read or net in rates):
            lines[net] = ClockLine(inner.get(net) or names.net[net], ports.get(net, ""), mhz)
    return lines
