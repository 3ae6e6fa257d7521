"""A graph with no `x` in it, as ABC and the simulator take it.

Each signal that may be `x` becomes two: whether it is surely 1, and whether it may be 1.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from passes.verification.proofs.source.graph import DEFINITE, FALSE, SOURCE, TRUE, Graph


class TwoValued(NamedTuple):
    graph: Graph  # its inputs come first, then its latches, which start at 0, then its gates
    outputs: list[int]


def two_valued(graph: Graph, outputs: Sequence[int]) -> TwoValued:
    """The part of a graph that the outputs depend on. None of them may be `x`."""
    nodes, result = graph.cone(outputs), Graph()
    unknown = _may_be_unknown(graph, nodes)
    surely = [FALSE] * (2 * len(graph.left))  # by literal
    surely[TRUE] = TRUE
    result.add_input()  # ABC needs one
    for node in (node for node in nodes if node in graph.inputs):
        surely[2 * node] = result.add_input(graph.inputs[node])
        surely[2 * node + 1] = surely[2 * node] ^ 1
    stored = []
    for node in (node for node in nodes if node in graph.latches):
        following, initial = graph.latches[node]
        for inverted in (0, 1) if node in unknown else (0,):
            starts_set = initial is not None and initial != inverted
            latch = result.add_latch(False)
            surely[2 * node + inverted] = latch ^ starts_set
            stored.append((latch, following ^ inverted, starts_set))
        if node not in unknown:
            surely[2 * node + 1] = surely[2 * node] ^ 1
    for node in nodes:
        left, right = graph.left[node], graph.right[node]
        if right == SOURCE:
            continue
        value = surely[left] if right == DEFINITE else result.both(surely[left], surely[right])
        surely[2 * node], surely[2 * node + 1] = value, value ^ 1
        if node in unknown:
            surely[2 * node + 1] = result.either(surely[left ^ 1], surely[right ^ 1])
    for latch, following, starts_set in stored:
        result.connect(latch, surely[following] ^ starts_set)
    return TwoValued(result, [surely[output] for output in outputs])


def _may_be_unknown(graph: Graph, nodes: list[int]) -> set[int]:
    waiting = graph.unknowns + [n for n, latch in graph.latches.items() if latch.initial is None]
    readers = defaultdict(list)
    for node in nodes if waiting else ():
        if graph.right[node] >= 0:
            readers[graph.left[node] >> 1].append(node)
            readers[graph.right[node] >> 1].append(node)
        elif node in graph.latches:
            readers[graph.latches[node].following >> 1].append(node)
    found = set(waiting)
    for node in waiting:
        for reader in readers.pop(node, ()):
            if reader not in found:
                found.add(reader)
                waiting.append(reader)
    return found


def format_aiger(circuit: TwoValued) -> bytes:
    graph, outputs = circuit
    first_gate = 1 + len(graph.inputs) + len(graph.latches)
    sizes = (len(graph.inputs), len(graph.latches), len(outputs), len(graph.left) - first_gate)
    lines = [f"aig {len(graph.left) - 1} {' '.join(map(str, sizes))}"]
    lines += map(str, [*(latch.following for latch in graph.latches.values()), *outputs])
    data = bytearray("\n".join([*lines, ""]).encode())
    for node in range(first_gate, len(graph.left)):
        for delta in (2 * node - graph.right[node], graph.right[node] - graph.left[node]):
            while delta >= 0x80:
                data.append(delta & 0x7F | 0x80)
                delta >>= 7
            data.append(delta)
    return bytes(data)
