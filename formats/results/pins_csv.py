"""`pins.csv`: every pin of a board, and what it is wired to."""

import csv
import io
from collections import defaultdict

from formats.model.board import AnyBoard


def format_pins(board: AnyBoard) -> str:
    ends: dict[int, list[str]] = defaultdict(list)
    for wire, source in board.clocking.joins.items():
        ends[wire] = ends[source]
    for bit in board.names.bits:
        ends[bit.net].append(f"board:{bit.label}")
    for device in board.devices:
        for pin in device.pins:
            ends[pin.wire].append(f"{device.name}:{board.names.net[pin.wire]}")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    titles = ["device", "port", "direction", "net", "other_ends", "package_pin"]
    writer.writerow([*titles, "slots"] if board.multiplexing else titles)
    slots = defaultdict(list)
    for slot in board.multiplexing.slots if board.multiplexing else ():
        slots[slot.wire].append(slot)
    for device in board.devices:
        for pin in device.pins:
            name, net = board.names.net[pin.wire], as_text(board.names.net[pin.net])
            others = " ".join(end for end in ends[pin.wire] if end != f"{device.name}:{name}")
            row = [device.name, as_text(name), pin.direction, net, others, pin.site]
            if board.multiplexing:
                own = (
                    s
                    for s in slots[pin.wire]
                    if pin.direction == "output" or device.name in s.receivers
                )
                row.append(" ".join(f"{s.number}={board.names.net[s.net]}" for s in own))
            writer.writerow(row)
    return text.getvalue()


def as_text(name: str) -> str:
    """A spreadsheet would run a name that starts as a formula does."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@", "'")) else name
