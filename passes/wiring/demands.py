"""What a placement asks of a board's wires."""

from collections.abc import Callable

import numpy as np

from formats.errors import InputError, abridged, unknown_name
from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, port_flags
from formats.model.layout import Layout
from formats.net_names import DesignNames
from passes.packing.problem import Problem
from passes.partitioning.state import DRIVEN, start_state
from passes.wiring.router import BoardGraph, Demand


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
    is_port, pads = port_flags(graph).tolist(), problem.netlist.pad_nets()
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
    problem: Problem, blank_of: Callable[[int], Demand], placed: Assignment, chips: int
) -> list[Demand]:
    state, demands = start_state(problem.graph, placed, chips), []
    for net in np.flatnonzero((state.importers > 0) | problem.graph.is_output).tolist():
        row = state.presence[net].tolist()
        holders = tuple(chip for chip, here in enumerate(row) if here & DRIVEN)
        readers = tuple(chip for chip, here in enumerate(row) if here and not here & DRIVEN)
        demands.append(blank_of(net)._replace(holders=holders, readers=readers))
    return demands
