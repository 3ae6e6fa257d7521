"""`pins.csv`: every pin of a board, and what it is wired to."""

import csv
import io
from collections import defaultdict

from formats.model.board import AnyBoard


def format_pins(board: AnyBoard) -> str:
    ends: dict[int, list[str]] = defaultdict(list)
    for bit in board.names.bits:
        ends[bit.net].append(f"board:{bit.label}")
    for device in board.devices:
        for pin in device.pins:
            ends[pin.wire].append(f"{device.name}:{board.names.net[pin.wire]}")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["device", "port", "direction", "net", "other_ends", "package_pin"])
    for device in board.devices:
        for pin in device.pins:
            name, net = board.names.net[pin.wire], as_text(board.names.net[pin.net])
            others = " ".join(end for end in ends[pin.wire] if end != f"{device.name}:{name}")
            writer.writerow([device.name, as_text(name), pin.direction, net, others, pin.site])
    return text.getvalue()


def as_text(name: str) -> str:
    """A spreadsheet would run a name that starts as a formula does."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@", "'")) else name
