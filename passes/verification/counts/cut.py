"""Recounts a plain partition from the placement that was written."""

from itertools import chain
from typing import Any

import numpy as np

from formats.circuits.circuit import BlocksByName, Circuit
from formats.model.hypergraph import NONE, Amounts, positions_in_rows


def count_cut(circuit: Circuit, placement: BlocksByName, block_count: int) -> dict[str, Any]:
    graph = circuit.graph
    cell_count = len(circuit.cells)
    blocks = [placement[name] for name in (*circuit.cells, *circuit.inputs)]
    copies = np.fromiter(map(len, blocks), np.int64, len(blocks))
    block_of_copy = np.fromiter(chain.from_iterable(blocks), np.int64, int(copies.sum()))
    first_copy = np.concatenate([[0], np.cumsum(copies)])

    def places(nets: Amounts, cells: Amounts) -> Amounts:
        """The distinct pairs of a net and a block that holds its cell, each as one number."""
        held_in = block_of_copy[positions_in_rows(first_copy, cells)]
        pairs = np.sort(np.repeat(nets, copies[cells]) * block_count + held_in)
        distinct: Amounts = pairs[np.diff(pairs, prepend=-1) != 0]
        return distinct

    is_input, nets = graph.driver == NONE, np.arange(len(graph.driver))
    driver = np.where(is_input, cell_count + np.cumsum(is_input) - 1, graph.driver)
    read = places(np.repeat(nets, np.diff(graph.reader_start)), graph.readers.astype(np.int64))
    imported, importer = np.divmod(
        np.setdiff1d(read, places(nets, driver), assume_unique=True), block_count
    )
    crossings = np.where(is_input, copies[driver] - 1, 0) + np.bincount(
        imported, minlength=len(nets)
    )
    pins, loads = np.zeros((2, block_count), np.int64)
    np.add.at(pins, importer, graph.weight[imported])
    np.add.at(pins, block_of_copy[first_copy[driver[crossings > 0]]], graph.weight[crossings > 0])
    sizes = np.repeat(graph.size[:, 0], copies[:cell_count])
    np.add.at(loads, block_of_copy[: len(sizes)], sizes)
    total = int(graph.size[:, 0].sum())
    return {
        "cut": int(graph.weight[crossings > 0].sum()),
        "km1": int(graph.weight @ crossings),
        "total_pins": int(pins.sum()),
        "max_pins": int(pins.max()),
        "loads": loads.tolist(),
        "growth": round(int(loads.sum()) / total - 1, 6) if total else 0.0,
    }
