"""Runs a graph from power-up, on many sets of inputs at once: one in each bit of a row of words."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from passes.runtime.kernel import inner_loop
from passes.verification.proofs.source.graph import DEFINITE, SOURCE, TRUE, Graph

_WORDS = 8
LANES = 64 * _WORDS
Rows = NDArray[np.int64]  # [signal, word]


def run(
    graph: Graph, nodes: list[int], given: Sequence[int], steps: Iterable[Rows]
) -> Iterator[Rows]:
    """The value of each node at each step, in one array that is used again. `x` counts as 0.

    `nodes` is a cone. A step has a row for each of `given`: inputs, and latches that are forced.
    """
    gates = [
        (node, graph.left[node], TRUE if graph.right[node] == DEFINITE else graph.right[node])
        for node in nodes
        if graph.right[node] != SOURCE
    ]
    table = np.array(gates, np.int64).reshape(-1, 3)
    latches = np.array([node for node in nodes if node in graph.latches], np.int64)
    following = np.array([graph.latches[node].following for node in latches.tolist()], np.int64)
    values, forced = np.zeros((len(graph.left), _WORDS), np.int64), np.array(given, np.int64)
    values[[node for node in latches.tolist() if graph.latches[node].initial]] = -1
    for step in steps:
        values[forced] = step
        _evaluate(table, values)
        yield values
        values[latches] = rows_of(values, following)


@inner_loop
def _evaluate(gates: NDArray[np.int64], values: Rows) -> None:
    for gate in range(len(gates)):
        node, left, right = gates[gate, 0], gates[gate, 1], gates[gate, 2]
        for word in range(_WORDS):
            first = values[left >> 1, word] ^ -(left & 1)
            values[node, word] = first & (values[right >> 1, word] ^ -(right & 1))


def rows_of(values: Rows, literals: Sequence[int] | NDArray[np.int64]) -> Rows:
    wanted = np.asarray(literals, np.int64)
    rows: Rows = values[wanted >> 1] ^ -(wanted & 1)[:, None]
    return rows


def in_every_lane(bits: Sequence[int]) -> Rows:
    return np.repeat(-np.array(bits, np.int64)[:, None], _WORDS, axis=1)


def random_steps(count: int) -> Iterator[Rows]:
    """Endless values for some inputs, the same at every call.

    In half of the lanes an input keeps mostly to one value, as a reset or an enable would.
    """
    dice = np.random.PCG64(1)

    def noise() -> Rows:
        return dice.random_raw((count, _WORDS)).view(np.int64)

    is_restless, usual = noise(), noise()
    while True:
        seldom = noise() & noise() & noise() & noise()
        yield usual ^ (noise() & (is_restless | seldom))
