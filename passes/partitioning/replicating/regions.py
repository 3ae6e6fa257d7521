"""A few blocks as a problem of their own, so that they can be cut afresh while the others stay."""

from typing import NamedTuple, Self

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Amounts, Hypergraph, hypergraph_of_pins, row_of_each
from passes.partitioning.replicating.pruning import prune_copies
from passes.partitioning.state import DRIVEN, State


class Region(NamedTuple):
    """What the other blocks send it are its inputs, and what they take from it its outputs."""

    graph: Hypergraph
    blocks: Amounts
    cells: Amounts  # of the whole graph, which those blocks hold

    @classmethod
    def of(cls, graph: Hypergraph, state: State, blocks: Amounts) -> Self:
        count = len(state.used)
        cells = np.flatnonzero(state.assignment.matrix(count)[:, blocks].any(axis=1))
        number, block_number = np.full(len(graph.size) + 1, NONE), np.full(count + 1, NONE)
        number[cells], block_number[blocks] = np.arange(len(cells)), np.arange(len(blocks))
        others = np.delete(state.presence, blocks, axis=1)
        is_wanted = graph.is_output | ((others > 0) & (others & DRIVEN == 0)).any(axis=1)
        is_at_home = (graph.driver != NONE) & np.isin(state.home[graph.driver], blocks)
        nets = np.flatnonzero(state.presence[:, blocks].any(axis=1))
        is_inside = number[graph.readers] != NONE
        own = hypergraph_of_pins(
            graph.size[cells],
            number[graph.driver[nets]],
            np.searchsorted(nets, row_of_each(graph.reader_start)[is_inside]),
            number[graph.readers[is_inside]],
            weight=graph.weight[nets],
            shared_size=graph.shared_size[nets],
            is_output=(is_wanted & is_at_home)[nets],
            copyable=graph.copyable[cells],
            fixed=block_number[graph.fixed[cells]],
        )
        return cls(own._replace(urgency=graph.urgency[nets]), blocks, cells)

    def put_back(self, graph: Hypergraph, state: State, own: Assignment) -> Assignment:
        """The whole graph's assignment, with the region's cells placed as in `own`."""
        holds, home = state.assignment.matrix(len(state.used)), state.home.copy()
        holds[np.ix_(self.cells, self.blocks)] = own.matrix(len(self.blocks))
        is_at_home = np.isin(home[self.cells], self.blocks)
        home[self.cells[is_at_home]] = self.blocks[own.home[is_at_home]]
        return prune_copies(graph, Assignment.of_matrix(holds, home))
