"""The directed hypergraph that every partitioning method reads."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Indices = NDArray[np.int32]
Amounts = NDArray[np.int64]
Flags = NDArray[np.bool_]
Reals = NDArray[np.float64]

NONE = -1


class Hypergraph(NamedTuple):
    """Cells joined by nets of one driver each, as compressed rows both ways.

    No cell reads a net twice, or reads a net that it drives.
    """

    size: Amounts  # [cell, resource]
    copyable: Flags
    fixed: Indices  # the block that must hold a cell, or NONE
    input_start: Indices
    inputs: Indices  # the nets that each cell reads
    output_start: Indices
    outputs: Indices  # the nets that each cell drives
    driver: Indices  # NONE for an input of the design
    weight: Amounts
    shared_size: Amounts  # of the first resource, taken in each block that has a pin for the net
    urgency: Reals  # a cost of each import, beside its pins
    is_output: Flags  # the net leaves the design
    reader_start: Indices
    readers: Indices


def build_hypergraph(
    size: ArrayLike, driver: ArrayLike, readers: Sequence[Sequence[int]], **fields: ArrayLike
) -> Hypergraph:
    """The hypergraph in which each net has that driver and those readers."""
    nets = np.repeat(np.arange(len(readers)), [len(row) for row in readers])
    cells = np.fromiter(chain.from_iterable(readers), np.int64, len(nets))
    return hypergraph_of_pins(size, driver, nets, cells, **fields)


def hypergraph_of_pins(
    size: ArrayLike,
    driver: ArrayLike,
    nets: NDArray[np.integer],
    cells: NDArray[np.integer],
    *,
    weight: ArrayLike = 1,
    shared_size: ArrayLike = 0,
    is_output: ArrayLike = False,
    copyable: ArrayLike = True,
    fixed: ArrayLike = NONE,
) -> Hypergraph:
    """The hypergraph with those pins.

    Each of `cells` reads one of `nets`. A scalar stands for every cell or net.
    """
    sizes = np.array(size, np.int64)
    sizes = sizes[:, None].copy() if sizes.ndim == 1 else sizes
    drivers = np.array(driver, np.int32)
    cell_count, net_count = len(sizes), len(drivers)
    stride = max(cell_count, 1)
    pins = np.sort((nets.astype(np.int64) * stride + cells)[cells != drivers[nets]])
    nets, cells = np.divmod(pins[np.diff(pins, prepend=NONE) != 0], stride)
    driven = np.flatnonzero(drivers != NONE)
    return Hypergraph(
        sizes,
        np.full(cell_count, copyable, np.bool_),
        np.full(cell_count, fixed, np.int32),
        *compress_rows(cells, nets, cell_count),
        *compress_rows(drivers[driven], driven, cell_count),
        drivers,
        np.full(net_count, weight, np.int64),
        np.full(net_count, shared_size, np.int64),
        np.zeros(net_count),
        np.full(net_count, is_output, np.bool_),
        *compress_rows(nets, cells, net_count),
    )


def port_flags(graph: Hypergraph) -> Flags:
    """For each net, whether it is an input or an output of the design."""
    flags: Flags = (graph.driver == NONE) | graph.is_output
    return flags


def with_nets(
    graph: Hypergraph,
    driver: Indices,
    readers: NDArray[np.integer],
    *,
    weight: ArrayLike = 0,
    shared_size: ArrayLike = 0,
    urgency: ArrayLike = 0.0,
) -> Hypergraph:
    """The graph with more nets, each read by the cells in its row of `readers`."""
    count, width = readers.shape
    ends = graph.reader_start[-1] + width * np.arange(1, count + 1)
    reader_start = np.concatenate([graph.reader_start, ends]).astype(np.int32)
    cells = np.concatenate([graph.readers, readers.ravel()]).astype(np.int32)
    drivers = np.concatenate([graph.driver, driver]).astype(np.int32)
    driven = np.flatnonzero(drivers != NONE)
    return Hypergraph(
        graph.size,
        graph.copyable,
        graph.fixed,
        *compress_rows(cells, row_of_each(reader_start), len(graph.size)),
        *compress_rows(drivers[driven], driven, len(graph.size)),
        drivers,
        np.concatenate([graph.weight, np.full(count, weight, np.int64)]),
        np.concatenate([graph.shared_size, np.full(count, shared_size, np.int64)]),
        np.concatenate([graph.urgency, np.full(count, urgency, np.float64)]),
        np.pad(graph.is_output, (0, count)),
        reader_start,
        cells,
    )


def compress_rows(
    rows: NDArray[np.integer], values: NDArray[np.integer], row_count: int
) -> tuple[Indices, Indices]:
    """Where each row starts, and the values sorted by row."""
    start = np.zeros(row_count + 1, np.int32)
    start[1:] = np.cumsum(np.bincount(rows, minlength=row_count))
    return start, values[np.argsort(rows, kind="stable")].astype(np.int32)


def row_of_each(start: Indices) -> Indices:
    """The row of every value in compressed rows."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.int32), np.diff(start))


def positions_in_rows(start: NDArray[np.integer], rows: NDArray[np.integer]) -> Amounts:
    """Where the values of some compressed rows stand, row after row."""
    lengths = start[rows + 1] - start[rows]
    positions: Amounts = np.repeat(start[rows] - np.cumsum(lengths) + lengths, lengths)
    return positions + np.arange(len(positions))


def cells_of_nets(graph: Hypergraph) -> tuple[Indices, Indices]:
    """Compressed rows of each net's cells, without direction."""
    driven = np.flatnonzero(graph.driver != NONE)
    nets = np.concatenate([row_of_each(graph.reader_start), driven])
    return compress_rows(
        nets, np.concatenate([graph.readers, graph.driver[driven]]), len(graph.driver)
    )


def nets_of_cells(graph: Hypergraph) -> tuple[Indices, Indices]:
    start, cells = cells_of_nets(graph)
    return compress_rows(cells, row_of_each(start), len(graph.size))
