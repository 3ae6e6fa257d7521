"""A rough packing of plain gates into two-output CLBs, for a circuit that was never mapped."""

import numpy as np

from formats.model.hypergraph import NONE, Hypergraph, Indices

_LUT_INPUTS, _CLB_INPUTS = 4, 5
_PARTNERS_TRIED = 20


def _inputs_of(graph: Hypergraph) -> list[set[int]]:
    return [set(nets.tolist()) for nets in np.split(graph.inputs, graph.input_start[1:-1])]


def cluster_into_luts(graph: Hypergraph) -> Indices:
    """A gate joins its only reader while the two together have few enough inputs."""
    inputs, leader = _inputs_of(graph), list(range(len(graph.size)))

    def find(cell: int) -> int:
        while leader[cell] != cell:
            leader[cell] = leader[leader[cell]]
            cell = leader[cell]
        return cell

    is_free = (np.diff(graph.output_start) == 1) & (graph.fixed == NONE)
    for net in np.flatnonzero((np.diff(graph.reader_start) == 1) & (graph.driver != NONE)).tolist():
        driver, reader = int(graph.driver[net]), find(int(graph.readers[graph.reader_start[net]]))
        joined = (inputs[driver] | inputs[reader]) - {net}
        if is_free[driver] and driver != reader and len(joined) <= _LUT_INPUTS:
            leader[driver], inputs[reader] = reader, joined
    roots = [find(cell) for cell in range(len(leader))]
    cluster: Indices = np.unique(roots, return_inverse=True)[1].astype(np.int32)
    return cluster


def pair_luts(graph: Hypergraph) -> Indices:
    """Each LUT's partner, or NONE: greedily, the one with which it shares the most inputs.

    A function of five inputs takes a whole CLB.
    """
    inputs, mate = _inputs_of(graph), [NONE] * len(graph.size)
    readers = [
        cells[:_PARTNERS_TRIED].tolist()
        for cells in np.split(graph.readers, graph.reader_start[1:-1])
    ]
    for cell, own in enumerate(inputs):
        near = {other for net in own for other in readers[net]} if mate[cell] == NONE else set()
        fitting = [
            o
            for o in sorted(near - {cell})
            if mate[o] == NONE
            and len(own | inputs[o]) <= _CLB_INPUTS
            and max(len(own), len(inputs[o])) <= _LUT_INPUTS
        ]
        if fitting:
            mate[cell] = max(fitting, key=lambda other: len(own & inputs[other]))
            mate[mate[cell]] = cell
    return np.array(mate, np.int32)
