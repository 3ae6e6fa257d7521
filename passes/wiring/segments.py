"""Segments: the stretches of copper that a net needs, and the pins that they become."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from formats.families.packages import package_of
from formats.model.board import AnyBoard, Pin
from formats.model.hypergraph import NONE
from formats.model.layout import Wire
from passes.wiring.router import BoardGraph, Demand, Link, Routing, Tree


class End(NamedTuple):
    chip: int
    link: int  # of a given board; NONE on one that we design
    drives: bool


class Segment(NamedTuple):
    """One stretch of a net, from a chip or a port to all that it reaches without a relay."""

    net: int
    ends: tuple[End, ...]
    is_port: bool = False  # it is the port's own wire
    is_pad: bool = False  # and one of the design's own buffers drives it
    name: str = ""  # by which a given board may have kept a wire for it

    @property
    def sender(self) -> End | None:
        return next((end for end in self.ends if end.drives), None)

    @property
    def receivers(self) -> tuple[End, ...]:
        return tuple(end for end in self.ends if not end.drives)


def routed_segments(demands: list[Demand], routing: Routing, network: BoardGraph) -> list[Segment]:
    """The segments of all routes. A net's port comes before its other segments."""
    return [
        Segment(demand.net, ends, is_port, is_port and demand.is_pad, demand.name)
        for demand, tree in zip(demands, routing.trees, strict=True)
        for is_port, ends in _stretches_of(tree, network)
    ]


def _stretches_of(tree: Tree, network: BoardGraph) -> list[tuple[bool, tuple[End, ...]]]:
    """The ends of each copper net of a route, with whether it is the port."""

    def first(node: int) -> int:
        while tree[node] >= network.chips:
            node = tree[node]
        return node

    ends = defaultdict(list)
    for node, before in tree.items():
        if node < network.chips and before != NONE:
            ends[first(before)].append(End(node, before, False))
        elif node >= network.chips > before != NONE:
            ends[node].append(End(before, node, True))
    port = first(network.outside) if network.outside in tree else NONE
    stretches = ((start == port, tuple(own)) for start, own in ends.items())
    return sorted(stretches, key=lambda stretch: not stretch[0])


def with_wires(
    board: AnyBoard, segments: list[Segment], links: Mapping[int, Link], first_free: int
) -> AnyBoard:
    """The board with a pin for each end of a segment, in place of the pins that it had.

    A net's first segment is its own wire. Further ones are numbered from `first_free`.
    """
    old = {(number, pin.net): pin for number, d in enumerate(board.devices) for pin in d.pins}
    pins: list[list[Pin]] = [[] for _ in board.devices]
    chosen, fresh, seen = _chosen_wires(segments, links, board), count(first_free), set()
    relaying = {(s.net, s.sender.chip) for s in segments if s.sender and not s.is_port}
    for number, segment in enumerate(segments):
        net = segment.net
        relay = next(fresh) if net in seen else None
        seen.add(net)
        for chip, link, drives in segment.ends:
            pin = Pin(net, "output" if drives else "input")
            if segment.is_pad and drives:
                pin = old[chip, net]
                pin = pin._replace(direction="inout") if (net, chip) in relaying else pin
            site = "" if link == NONE else chosen[number, link].sites[chip]
            pins[chip].append(pin._replace(relay=relay, site=site))
    board.names.add_relays((p.wire, p.net) for own in pins for p in own if p.relay is not None)
    devices = [replace(device, pins=own) for device, own in zip(board.devices, pins, strict=True)]
    return replace(board, devices=devices)


def _chosen_wires(
    segments: list[Segment], links: Mapping[int, Link], board: AnyBoard
) -> dict[tuple[int, int], Wire]:
    """A wire for each segment on each of its links.

    One that was made for a net is kept for it. Wires that end on global pads are kept for clocks.
    """
    names = {segment.name for segment in segments} - {""}
    clocks = {net for device in board.devices for net in device.clocks}
    packages = (
        [package_of(board.family.name, device.type) for device in board.devices] if links else []
    )

    def global_ends(wire: Wire) -> int:
        return sum(site in packages[chip].clock_pins for chip, site in wire.sites.items())

    spare = {
        n: sorted(link.wires, key=lambda w: (w.net in names, global_ends(w)), reverse=True)[::-1]
        for n, link in links.items()
    }
    chosen = {}
    clocks_first = sorted(enumerate(segments), key=lambda item: item[1].net not in clocks)
    for takes_only_its_own in (True, False):
        for number, segment in clocks_first:
            for link in (end.link for end in segment.ends if end.link != NONE):
                fitting = [
                    w for w in spare[link] if w.net == segment.name or not takes_only_its_own
                ]
                if (number, link) not in chosen and fitting:
                    wire = max(fitting, key=global_ends) if segment.net in clocks else fitting[0]
                    chosen[number, link] = wire
                    spare[link].remove(wire)
    return chosen
