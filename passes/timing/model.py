"""The timing of a circuit's cells, wherever they are placed and copied."""

from typing import NamedTuple

import numpy as np

from formats.circuits.circuit import Circuit
from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Indices, Reals, row_of_each
from formats.model.timing_graph import (
    CROSSING,
    GATE,
    INPUT,
    OUTPUT,
    REGISTER,
    TimingGraph,
    timing_graph,
)


class Placed(NamedTuple):
    """A node for each copy of a node, then one for each crossing."""

    graph: TimingGraph
    node: Indices  # what each copy is a copy of
    edge: Indices  # likewise for the first edges; the rest lead into crossings


class TimingModel(NamedTuple):
    graph: TimingGraph  # uncut
    cell: Indices  # of each node; NONE for an input that reaches every block by itself
    crossing: float
    hops: Reals | None = None  # [block, block], if not every crossing is one hop

    def placed(self, assignment: Assignment) -> Placed:
        """A copy reads the copy in its own block, else that at home. Outputs leave from home."""
        graph, blocks = self.graph, 64 * assignment.holders.shape[1]
        is_everywhere, known = self.cell == NONE, np.flatnonzero(self.cell != NONE)
        home = np.zeros(len(self.cell), np.int64)
        home[known] = assignment.home[self.cell[known]]
        copied = known[(assignment.copies()[self.cell[known]] > 1) & (graph.kind[known] != OUTPUT)]
        rows, columns = assignment.select(self.cell[copied]).matrix(blocks).nonzero()
        copies = np.union1d(np.arange(len(home)) * blocks + home, copied[rows] * blocks + columns)
        node, block = np.divmod(copies, blocks)
        first = np.searchsorted(node, np.arange(len(home) + 1))
        counts = np.diff(first)[graph.target]
        edge = np.repeat(np.arange(len(counts)), counts)
        target = np.arange(len(edge)) + (first[graph.target] - np.cumsum(counts) + counts)[edge]
        driver = graph.source[edge].astype(np.int64)
        wanted = driver * blocks + np.where(is_everywhere[driver], 0, block[target])
        source = np.minimum(np.searchsorted(copies, wanted), len(copies) - 1)
        crosses = copies[source] != wanted
        imports, number = np.unique(wanted[crosses], return_inverse=True)
        source[crosses] = len(copies) + number
        sent, importer = np.divmod(imports, blocks)
        hops = np.ones(len(sent)) if self.hops is None else self.hops[home[sent], importer]
        placed = timing_graph(
            np.pad(graph.kind[node], (0, len(sent)), constant_values=CROSSING),
            np.concatenate([graph.delay[node], self.crossing * hops]),
            np.pad(graph.domain[node], (0, len(sent)), constant_values=NONE),
            np.concatenate([source, np.searchsorted(copies, sent * blocks + home[sent])]),
            np.concatenate([target, len(copies) + np.arange(len(sent))]),
            graph.setup,
        )
        return Placed(placed, node.astype(np.int32), edge.astype(np.int32))

    def worst_copies(self, placed: Placed, figures: Reals) -> Reals:
        """For each edge of ours, the greatest figure among its copies."""
        worst = np.full(len(self.graph.source), -np.inf)
        np.maximum.at(worst, placed.edge, figures[: len(placed.edge)])
        return worst

    def cell_pairs(self, figures: Reals) -> tuple[Indices, Indices, Reals]:
        """Drivers and readers in different cells, with the greatest of their edges' figures."""
        driver, reader = self.cell[self.graph.source], self.cell[self.graph.target]
        kept = (figures > 0) & (driver != reader) & (driver != NONE) & (reader != NONE)
        stride = int(self.cell.max(initial=0)) + 1
        pairs, number = np.unique(
            driver[kept].astype(np.int64) * stride + reader[kept], return_inverse=True
        )
        greatest = np.zeros(len(pairs))
        np.maximum.at(greatest, number, figures[kept])
        drivers, readers = np.divmod(pairs, stride)
        return drivers.astype(np.int32), readers.astype(np.int32), greatest


def circuit_timing(circuit: Circuit, crossing: float) -> TimingModel:
    """A gate takes 1, and a register nothing. All registers count as on one clock."""
    graph, cells, inputs = circuit.graph, len(circuit.cells), len(circuit.inputs)
    outputs = np.array([net for net in dict.fromkeys(circuit.outputs) if net < cells], np.int32)
    stores = np.array(circuit.is_register, np.bool_)
    kind = np.concatenate(
        [np.where(stores, REGISTER, GATE), [INPUT] * inputs, [OUTPUT] * len(outputs)]
    )
    reader = row_of_each(graph.input_start)
    to_gate, registers = ~stores[reader], np.flatnonzero(stores)
    timing = timing_graph(
        kind,
        kind == GATE,
        np.where(kind == REGISTER, 0, NONE),
        np.concatenate([graph.inputs[to_gate], circuit.register_data, outputs]),
        np.concatenate([reader[to_gate], registers, cells + inputs + np.arange(len(outputs))]),
    )
    cell = np.concatenate([np.arange(cells), np.full(inputs, NONE), outputs]).astype(np.int32)
    return TimingModel(timing, cell, crossing)
