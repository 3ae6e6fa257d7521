"""The board that a result needs: as a board file, and as crossbar settings."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable

from formats.board.reader import FIRST_FORMAT, FORMAT, HELD_HIGH, SECOND_FORMAT
from formats.model.board import AnyBoard, AnyDevice, Pin
from formats.model.layout import Layout
from formats.model.links import TRACES
from formats.results.pins_csv import as_text
from formats.toml_tables import toml_string

_Ends = list[tuple[AnyDevice, Pin]]


def ends_of_wires(board: AnyBoard) -> dict[int, _Ends]:
    """The pins on each wire of the board, with its driver first."""
    ends: dict[int, _Ends] = defaultdict(list)
    for device in board.devices:
        for pin in device.pins:
            ends[pin.wire].append((device, pin))
    return {w: sorted(own, key=lambda end: end[1].direction == "input") for w, own in ends.items()}


def _strings(texts: Iterable[str]) -> str:
    return f"[{', '.join(map(toml_string, texts))}]"


def format_layout(board: AnyBoard) -> str:
    wires_of_board, links = ends_of_wires(board), board.multiplexing
    clocking = board.clocking
    version = SECOND_FORMAT if clocking.held else FIRST_FORMAT
    lines = [
        "# The board that this design needs. `fpgasplit split --board` takes it.",
        f"format = {FORMAT if links or clocking.held_high else version}",
    ]
    lines += [f'wiring = "{TRACES.name}"'] if links else []
    loose = [*links.alarms, *([links.divided.wire] if links.divided else [])] if links else []
    free = [end for wire in loose for end in wires_of_board.pop(wire)]
    for device in board.devices:
        lines += [
            "",
            "[[chip]]",
            f'name = "{device.name}"',
            f"type = {toml_string(device.type.name)}",
        ]
        if sites := [pin.site for own, pin in free if own is device]:
            lines.append(f"free = {_strings(sites)}")
    if links:
        lines += ["", "[[clock]]", "link = true", f"mhz = {links.oscillator_mhz:g}"]
        lines += [
            f"pins.{d.name} = {_strings([pin.site])}" for d, pin in wires_of_board.pop(links.clock)
        ]
    for wire, source in clocking.joins.items():
        lines += _loop_lines(board, source, wires_of_board, wires_of_board.pop(wire, []))
    groups: dict[tuple[str, tuple[str, ...], str], list[tuple[str, _Ends]]] = defaultdict(list)
    for wire, ends in sorted(wires_of_board.items()):
        is_clock = all(wire in device.clocks and pin.direction == "input" for device, pin in ends)
        bit = board.names.port_of.get(wire)
        kind = "link" if bit is None else "clock" if is_clock else "port"
        label = board.names.net[wire] if bit is None else bit.port.bit_name(bit.position)
        held = toml_string(HELD_HIGH) if wire in clocking.held_high else "true"
        chips = tuple(device.name for device, _ in ends)
        groups[kind, chips, held if wire in clocking.held else ""].append((label, ends))
    for (kind, chips, held), wires in sorted(groups.items()):
        lines += [
            "",
            f"[[{kind}]]",
            f"{'nets' if kind == 'link' else 'name'} = {_strings(n for n, _ in wires)}",
        ]
        lines += [f"held = {held}"] if held else []
        for position, chip in enumerate(chips):
            lines.append(f"pins.{chip} = {_strings(ends[position][1].site for _, ends in wires)}")
    return "\n".join([*lines, ""])


def _loop_lines(board: AnyBoard, source: int, wires: dict[int, _Ends], readers: _Ends) -> list[str]:
    """The table of a clock that the board gates. A source that is a port stays in `wires`."""
    maker, pin = (wires[source] if source in board.names.port_of else wires.pop(source))[0]
    lines = ["", "[[loop]]", f"net = {toml_string(board.names.net[source])}"]
    lines.append(f"source.{maker.name} = {_strings([pin.site])}")
    return lines + [f"pins.{device.name} = {_strings([own.site])}" for device, own in readers]


def format_crossbar(board: AnyBoard, layout: Layout) -> str:
    """A row for each pin that the crossbar must join to the others of its net."""
    joined = {(chip.name, site) for chip in layout.chips for site in chip.crossbar}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["net", "chip", "package_pin", "direction", "port"])
    for wire, ends in sorted(ends_of_wires(board).items()):
        name = as_text(board.names.net[wire])
        for device, pin in (end for end in ends if (end[0].chip, end[1].site) in joined):
            port = name if wire in board.names.port_of else ""
            writer.writerow([name, as_text(device.chip), pin.site, pin.direction, port])
    return text.getvalue()
