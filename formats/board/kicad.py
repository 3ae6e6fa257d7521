"""`board.net`: the board as a KiCad netlist."""

from collections import defaultdict

from formats.board.writer import ends_of_wires
from formats.model.board import AnyBoard
from formats.model.links import JUMPER, OSCILLATOR
from formats.model.netlist import FIRST_NET, FLOATING


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def format_kicad(board: AnyBoard) -> str:
    """The devices are U1 and on. The design's ports are the pins of one connector, J1."""
    part = {device.name: f"U{number}" for number, device in enumerate(board.devices, 1)}
    nodes: dict[int, list[tuple[str, str, str]]] = defaultdict(list)
    for wire, ends in sorted(ends_of_wires(board).items()):
        nodes[wire] = [(part[device.name], pin.site, board.names.net[wire]) for device, pin in ends]
    for number, bit in enumerate(board.names.bits, 1):
        if bit.net != FLOATING:
            nodes[bit.net].append(("J1", str(number), bit.label))
    parts = [(part[d.name], d.type.name, d.name) for d in board.devices] + [
        ("J1", "ports", board.design.name)
    ]
    if links := board.multiplexing:
        parts.append(("X1", f"{links.mhz:g} MHz", OSCILLATOR))
        nodes[links.clock].append(("X1", "3", "O"))  # the output of a four-pin oscillator
        if links.divided:
            parts.append(("JP1", "jumper", JUMPER))
            nodes[links.divided.wire].append(("JP1", "1", "I"))
            nodes[links.divided.port].append(("JP1", "2", "O"))
    lines = ['(export (version "E")', '  (design (tool "fpgasplit"))', "  (components"]
    lines += [
        f'    (comp (ref "{ref}") (value {_quoted(value)}) (description {_quoted(name)}))'
        for ref, value, name in parts
    ]
    lines += ["  )", "  (nets"]
    for code, (wire, own) in enumerate(nodes.items(), 1):
        name = board.names.net[wire] if wire >= FIRST_NET else ("GND", "VCC")[wire] + " (constant)"
        lines.append(f'    (net (code "{code}") (name {_quoted(name)})')
        lines += [
            f'      (node (ref "{r}") (pin "{p}") (pinfunction {_quoted(f)}))' for r, p, f in own
        ]
        lines.append("    )")
    return "\n".join([*lines, "  )", ")", ""])
