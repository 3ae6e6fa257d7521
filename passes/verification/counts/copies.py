"""What a board's copies are, and what they save."""

from collections.abc import Sequence
from typing import NamedTuple


class DeviceCells(NamedTuple):
    cells: set[str]
    outputs: set[str]
    reads: dict[str, set[str]]  # for each net that a cell here drives, those that the cell reads


def replicated_cells(devices: Sequence[DeviceCells]) -> int:
    """Copies past the first."""
    return sum(len(d.cells) for d in devices) - len(set().union(*(d.cells for d in devices)))


def pins_saved(devices: Sequence[DeviceCells]) -> int:
    """Beside the same board with each cell only where it is exported, or else first met."""
    owner: dict[str, int] = {}
    for number, device in enumerate(devices):
        exported = device.outputs & device.reads.keys()
        owner = dict.fromkeys(device.reads, number) | owner | dict.fromkeys(exported, number)
    with_copies = {
        (source, number)
        for number, device in enumerate(devices)
        for sources in device.reads.values()
        for source in sources
        if source not in device.reads
    }
    without = {
        (source, number)
        for net, number in owner.items()
        for source in devices[number].reads[net]
        if owner.get(source) != number
    }
    exported = set().union(*(device.outputs for device in devices))
    further = {net for net, _ in without if net in owner} - exported
    return len(without) + len(further) - len(with_copies)
