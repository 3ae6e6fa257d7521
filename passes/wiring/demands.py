"""What a placement asks of a board's wires, and the pins that its routes then give."""

from collections import defaultdict
from dataclasses import replace
from itertools import count

import numpy as np

from formats.errors import InputError, abridged, unknown_name
from formats.model.assignment import Assignment
from formats.model.board import AnyBoard, Pin
from formats.model.hypergraph import NONE
from formats.model.layout import Layout
from formats.net_names import DesignNames
from passes.packing.problem import Problem
from passes.partitioning.state import DRIVEN, start_state
from passes.wiring.router import BoardGraph, Demand, Routing, Tree


def blank_demands(problem: Problem, layout: Layout, network: BoardGraph) -> list[Demand]:
    """One for each net of the graph, with no chips yet."""
    names, graph, link_of = DesignNames(problem.netlist), problem.graph, dict[int, int]()
    labels = {bit.port.bit_name(bit.position): bit.net for bit in reversed(names.bits)}
    for port, link in network.of_port.items():
        if port not in labels:
            raise unknown_name("port", port, labels, layout.where)
        if link_of.setdefault(labels[port], link) != link and labels[port] in problem.nets:
            cause = f"port '{port}' is one net with another port; place only one, and join them"
            raise InputError(cause, layout.where)
    is_port, pads = ((graph.driver == NONE) | graph.is_output).tolist(), problem.netlist.pad_nets()
    demands = [
        Demand(net, names.net[net], (), (), is_port[n], link_of.get(net, NONE), net in pads)
        for n, net in enumerate(problem.nets)
    ]
    loose = [demand.name for demand in demands if demand.is_port and demand.link == NONE]
    if loose and not any(chip.free or chip.crossbar for chip in layout.chips):
        cause = f"port {abridged(loose)} has no pin; add a [[port]], or give a chip `free` pins"
        raise InputError(cause, layout.where)
    return demands


def demands_of(
    problem: Problem, blanks: list[Demand], placed: Assignment, chips: int
) -> list[Demand]:
    state, demands = start_state(problem.graph, placed, chips), []
    for net in np.flatnonzero((state.importers > 0) | problem.graph.is_output).tolist():
        row = state.presence[net].tolist()
        holders = tuple(chip for chip, here in enumerate(row) if here & DRIVEN)
        readers = tuple(chip for chip, here in enumerate(row) if here and not here & DRIVEN)
        demands.append(blanks[net]._replace(holders=holders, readers=readers))
    return demands


def segments_of(tree: Tree, network: BoardGraph) -> list[tuple[bool, list[tuple[int, int, bool]]]]:
    """Each copper net of a route: whether it is the port, and its (chip, link, drives) ends."""

    def first(node: int) -> int:
        while tree[node] >= network.chips:
            node = tree[node]
        return node

    ends = defaultdict(list)
    for node, before in tree.items():
        if node < network.chips and before != NONE:
            ends[first(before)].append((node, before, False))
        elif node >= network.chips > before != NONE:
            ends[node].append((before, node, True))
    port = first(network.outside) if network.outside in tree else NONE
    return sorted(((start == port, own) for start, own in ends.items()), key=lambda s: not s[0])


def pins_used(routing: Routing, network: BoardGraph) -> list[int]:
    """The chip of every pin."""
    segments = (segment for tree in routing.trees for segment in segments_of(tree, network))
    return [chip for _, ends in segments for chip, _, _ in ends]


def wired(
    board: AnyBoard, layout: Layout, network: BoardGraph, demands: list[Demand], routing: Routing
) -> AnyBoard:
    """The board with the pins of those routes."""
    old = {(number, pin.net): pin for number, d in enumerate(board.devices) for pin in d.pins}
    pins: list[list[Pin]] = [[] for _ in board.devices]
    fresh, names = count(len(board.design.net_names)), {demand.name for demand in demands}
    # A wire is kept for the net that it was made for, if that comes this way.
    spare = {
        n: sorted(link.wires, key=lambda w: w.net not in names)[::-1]
        for n, link in network.links.items()
    }
    routes = list(zip(demands, routing.trees, strict=True))
    chosen = {}
    for is_first in (True, False):
        for demand, tree in routes:
            for link in (n for n in tree if n in spare and (demand.net, n) not in chosen):
                own = [w for w in spare[link] if w.net == demand.name] if is_first else spare[link]
                if own:
                    chosen[demand.net, link] = own[0]
                    spare[link].remove(own[0])
    for demand, tree in routes:
        segments = segments_of(tree, network)
        for number, (_, ends) in enumerate(segments):
            relay = next(fresh) if number else None
            for chip, link, drives in ends:
                pin = Pin(demand.net, "output" if drives else "input")
                if demand.is_pad and drives and not number:
                    pin = old[chip, demand.net]
                    sends_on = any(end[0] == chip for _, others in segments[1:] for end in others)
                    pin = pin._replace(direction="inout") if sends_on else pin
                pins[chip].append(
                    pin._replace(relay=relay, site=chosen[demand.net, link].sites[chip])
                )
    devices = [
        replace(device, pins=own, chip=chip.name)
        for device, own, chip in zip(board.devices, pins, layout.chips, strict=True)
    ]
    board.names.add_relays((p.wire, p.net) for own in pins for p in own if p.relay is not None)
    return replace(board, devices=devices)
