"""Gives the nets of an edited design the wires that an earlier board has already."""

from collections import defaultdict
from dataclasses import replace

from formats.board.writer import ends_of_wires
from formats.model.board import AnyBoard
from formats.model.layout import Layout
from formats.results.placement import PlacedWire, Placement


def earlier_sites(board: AnyBoard, placement: Placement) -> dict[tuple[str, str], str]:
    """A site for a device's port: the one that it had, or that of a wire which has become free."""
    names, ends = board.names, ends_of_wires(board)
    free = {wire.key or f" {n}": wire for n, wire in enumerate(placement.wires())}
    chosen: dict[int, PlacedWire] = {}
    for wire in ends:
        if own := free.pop(names.net[wire], None):
            chosen[wire] = own
    for wire in (wire for wire in ends if wire not in chosen):
        devices = [device.name for device, _ in ends[wire]]
        ports = {bit.port.bit_name(bit.position) for bit in names.bits if bit.net == wire}
        fitting = [
            (len(old.sites), next(iter(old.sites)) != devices[0], key)
            for key, old in free.items()
            if (
                ports & set(old.ports)
                if ports
                else not old.ports and old.sites.keys() >= {*devices}
            )
        ]
        if fitting:
            chosen[wire] = free.pop(min(fitting)[-1])
    return {
        (device, names.net[wire]): site
        for wire, old in chosen.items()
        for device, site in old.sites.items()
    }


def on_earlier_wires(
    board: AnyBoard, layout: Layout, placement: Placement, devices: list[str]
) -> AnyBoard:
    """A routed board, with each net back on its earlier wire if that joins the same chips.

    `devices` names the layout's chips.
    """
    pools = _pools(layout, devices)
    at = {
        site: (kind, n)
        for kind, own in pools.items()
        for n, w in enumerate(own)
        for site in w.items()
    }
    before = earlier_sites(board, placement)
    wanted: dict[tuple[object, int], int | None] = {}  # for each wire in use, the one that it had
    for device in board.devices:
        for pin in (pin for pin in device.pins if (device.name, pin.site) in at):
            now = at[device.name, pin.site]
            was = at.get((device.name, before.get((device.name, board.names.net[pin.wire]), "")))
            if was and was[0] == now[0]:
                wanted[now] = was[1]
            wanted.setdefault(now, None)
    taken: dict[tuple[object, int], tuple[object, int]] = {}
    for (kind, number), had in wanted.items():
        if had is not None:
            taken.setdefault((kind, had), (kind, number))
    placed = set(taken.values())
    for kind, number in (now for now in wanted if now not in placed):
        choices = (number, *range(len(pools[kind])))
        taken[kind, next(n for n in choices if (kind, n) not in taken)] = (kind, number)
    moved = {now: pools[kind][number] for (kind, number), now in taken.items()}

    def site_of(device: str, site: str) -> str:
        return moved[at[device, site]][device] if (device, site) in at else site

    return replace(
        board,
        devices=[
            replace(d, pins=[pin._replace(site=site_of(d.name, pin.site)) for pin in d.pins])
            for d in board.devices
        ],
    )


def _pools(layout: Layout, devices: list[str]) -> dict[object, list[dict[str, str]]]:
    """The sets of wires of which any one would do for another, each wire as its sites."""
    pools = defaultdict[object, list[dict[str, str]]](list)
    for wire in (wire for wire in layout.wires if not wire.port):
        pools[frozenset(wire.sites)].append({devices[n]: site for n, site in wire.sites.items()})
    for device, chip in zip(devices, layout.chips, strict=True):
        pools[device, "free"] = [{device: site} for site in chip.free]
        pools[device, "crossbar"] = [{device: site} for site in chip.crossbar]
    return pools
