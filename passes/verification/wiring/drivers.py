"""Checks that every wire of `board.v` has one driver."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from formats.model.links import OSCILLATOR
from formats.yosys.modules import Bit, Json
from passes.verification.faults import Fault


def count_wiring(
    board: Json, devices: dict[str, Json], has_link_clock: bool = False
) -> tuple[int, list[Fault]]:
    """The wires that join devices, and the faults."""
    cut_nets, faults = 0, stray_cells(board, devices, has_link_clock)
    inputs = {
        bit
        for port in board["ports"].values()
        if port["direction"] == "input"
        for bit in port["bits"]
    }
    for cell in (cell for cell in board["cells"].values() if cell["type"] == OSCILLATOR):
        inputs.update(cell["connections"].get("O", ()))
    outside = {
        bit
        for port in board["ports"].values()
        if port["direction"] == "inout"
        for bit in port["bits"]
    }
    ends: dict[Bit, list[tuple[str, str, str]]] = defaultdict(list)
    for cell in (cell for cell in board["cells"].values() if cell["type"] in devices):
        for name, port in devices[cell["type"]]["ports"].items():
            bits = cell["connections"].get(name, [])
            if len(bits) != len(port["bits"]):
                faults.append(Fault(f"port {name} is not wired on the board", cell["type"]))
            for bit in bits:
                ends[bit].append((cell["type"], name, port["direction"]))
    for bit, pins in ends.items():
        drivers = sum(direction != "input" for _, _, direction in pins) + (
            bit in inputs or isinstance(bit, str)
        )
        if drivers > 1 or (drivers == 0 and bit not in outside):
            faults.append(Fault(f"the wire at port {pins[0][1]} has {drivers} drivers", pins[0][0]))
        cut_nets += len({device for device, _, _ in pins}) > 1
    return cut_nets, faults


def stray_cells(board: Json, devices: Iterable[str], has_link_clock: bool) -> list[Fault]:
    """`board.v` holds each device once, and nothing else but the links' oscillator."""
    placed = Counter(cell["type"] for cell in board["cells"].values())
    expected = {*devices, OSCILLATOR} if has_link_clock else set(devices)
    return [
        Fault(f"board.v: holds {placed[kind]} of {kind}, not {int(kind in expected)}")
        for kind in sorted(placed.keys() | expected)
        if placed[kind] != (kind in expected)
    ]
