"""Mt-KaHyPar on our hypergraphs."""

import time
from functools import cache
from typing import Any

import mtkahypar
import numpy as np

from flows.workspace import cores
from formats.model.hypergraph import Hypergraph, Indices, cells_of_nets


@cache
def _library() -> Any:
    return mtkahypar.initialize(cores(), False)


def peer_partition(
    graph: Hypergraph, blocks: int, capacity: int, preset: str, seed: int
) -> Indices:
    return timed_peer_partition(graph, blocks, capacity, preset, seed)[0]


def timed_peer_partition(
    graph: Hypergraph, blocks: int, capacity: int, preset: str, seed: int
) -> tuple[Indices, float]:
    """With the processor seconds of partitioning alone."""
    context = _library().context_from_preset(getattr(mtkahypar.PresetType, preset.upper()))
    context.set_partitioning_parameters(blocks, 0.03, mtkahypar.Objective.KM1)
    context.set_individual_target_block_weights([capacity] * blocks)
    hypergraph = _hypergraph(graph, context, seed)
    began = time.process_time()
    result = hypergraph.partition(context)
    seconds = time.process_time() - began
    return np.array(result.get_partition(), np.int32), seconds


def peer_mapping(graph: Hypergraph, links: list[tuple[int, int]], capacity: int) -> Indices:
    """Onto a graph of blocks, for the least total of Steiner trees, by the quality preset."""
    blocks = 1 + max(map(max, links))
    context = _library().context_from_preset(mtkahypar.PresetType.QUALITY)
    context.set_mapping_parameters(blocks, 0.03)
    context.set_individual_target_block_weights([capacity] * blocks)
    hypergraph = _hypergraph(graph, context, 1)
    target = _library().create_target_graph(context, blocks, len(links), links, [1] * len(links))
    return np.array(hypergraph.map_onto_graph(target, context).get_partition(), np.int32)


def _hypergraph(graph: Hypergraph, context: Any, seed: int) -> Any:
    context.logging = False
    mtkahypar.set_seed(seed)
    start, cells = cells_of_nets(graph)
    kept = np.flatnonzero((np.diff(start) > 1) & (graph.weight > 0))
    nets = [cells[start[net] : start[net + 1]].tolist() for net in kept]
    sizes, weights = graph.size[:, 0].tolist(), graph.weight[kept].tolist()
    return _library().create_hypergraph(context, len(sizes), len(nets), nets, sizes, weights)
