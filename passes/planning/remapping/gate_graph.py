"""An opened design as a hypergraph, which the refiner can cut as it does one of LUTs."""

from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Hypergraph, Indices, hypergraph_of_pins
from formats.model.netlist import FIRST_NET
from passes.planning.remapping.opening import Opened, assignment_of, places_of


class GateGraph(NamedTuple):
    """A cell for each part of the frame, then one for each gate that no part has taken in."""

    graph: Hypergraph
    nets: list[int]  # for each net of the graph, one of the netlist that would cross as it does
    keys: list[int]  # of each cell's place
    cell_of: Indices  # of each signal, or NONE

    def assignment_in(self, opened: Opened, devices: int) -> Assignment:
        return assignment_of([opened.network.places[key] for key in self.keys], devices)

    def placed(self, opened: Opened, assignment: Assignment) -> Opened:
        """The design with its gates where an assignment of this graph has them."""
        of_cell, driven = places_of(assignment), np.flatnonzero(self.cell_of != NONE)
        places = dict(zip(self.keys, of_cell, strict=True))
        places |= zip(driven.tolist(), map(of_cell.__getitem__, self.cell_of[driven]), strict=True)
        return replace(opened, network=replace(opened.network, places=places))


def gate_graph(opened: Opened) -> GateGraph:
    network, frame, base = opened.network, opened.frame, opened.problem.graph
    fanouts, roots = network.fanouts(), {net: own >> 1 for net, own in network.roots.items()}
    cell_of = np.full(network.next_signal, NONE, np.int32)
    size = opened.sizes[[part.cell for part in frame]]
    size //= np.array([part.lanes for part in frame], np.int64)[:, None]
    reads = []
    for cell, part in enumerate(frame):
        cell_of[list(part.nets.outputs)] = cell
        reads.append([roots.get(net, net) for net in part.nets.inputs])
        gate = roots.get(part.lut, NONE)
        if gate in network.gates and fanouts[gate] == 1:  # a flip-flop has room for its LUT
            cell_of[gate] = cell
            reads[-1] += [literal >> 1 for literal in network.gates[gate][1:]]
    gates = [gate for gate in network.gates if cell_of[gate] == NONE]
    cell_of[gates] = len(frame) + np.arange(len(gates))
    reads += [[literal >> 1 for literal in network.gates[gate][1:]] for gate in gates]
    size = np.pad(size, ((0, len(gates)), (0, 0)))
    size[len(frame) :, 0] = [network.sizes[gate] for gate in gates]
    for cell, gate in enumerate(gates if size.shape[1] > 1 else (), len(frame)):
        if gate in network.luts:
            size[cell, 1:] = opened.lut_size[1:]

    reader = np.repeat(np.arange(len(reads)), [len(own) for own in reads])
    signal = np.fromiter(chain.from_iterable(reads), np.int64, len(reader))
    is_wire = (signal >= FIRST_NET) & (cell_of[signal] != reader)
    leaving = np.array(opened.problem.nets, np.int64)[base.is_output].tolist()
    leaving = [own for net in leaving if cell_of[own := roots.get(net, net)] != NONE]
    signals = np.union1d(signal[is_wire], np.array(leaving, np.int64))
    cells = [part.cell for part in frame]
    graph = hypergraph_of_pins(
        size,
        cell_of[signals],
        np.searchsorted(signals, signal[is_wire]),
        reader[is_wire],
        is_output=np.isin(signals, leaving),
        copyable=np.pad(base.copyable[cells], (0, len(gates)), constant_values=True),
        fixed=np.pad(_fixed_blocks(opened), (0, len(gates)), constant_values=NONE),
    )
    nets = np.where(np.isin(signals, list(network.gates)), min(opened.luts, default=0), signals)
    return GateGraph(graph, nets.tolist(), [*(part.key for part in frame), *gates], cell_of)


def _fixed_blocks(opened: Opened) -> Indices:
    """Cells that a rule keeps together stay where they are, until they are LUTs again."""
    problem, cells = opened.problem, [part.cell for part in opened.frame]
    fixed: Indices = problem.graph.fixed[cells]
    if problem.group is not None:
        homes = [opened.network.places[part.key].home for part in opened.frame]
        is_grouped = np.bincount(problem.group)[problem.group[cells]] > 1
        fixed = np.where(is_grouped & (fixed == NONE), homes, fixed).astype(np.int32)
    return fixed
