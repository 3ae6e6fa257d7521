"""Kužnar, Brglez and Zajc's functional replication, as Enos describes it.

FM moves whole CLBs, or one output of a two-output CLB, which leaves a copy in each block that reads
only what its own output needs. Strawman on the CLBs gives the first cut.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Flags, Hypergraph, Indices, row_of_each
from passes.partitioning.clustering.contraction import clusters_of_pairs, contract
from passes.partitioning.papers.lut_cones import cluster_into_luts, pair_luts
from passes.partitioning.papers.strawman import first_cut
from passes.partitioning.papers.two_way.buckets import (
    best_entry,
    empty_buckets,
    insert,
    next_entry,
    remove,
)
from passes.partitioning.papers.two_way.fm import (
    MoveRules,
    Pass,
    count_nets,
    is_cut,
    net_of,
    overload,
    start_passes,
)
from passes.partitioning.sides import BOTH, assignment_of, single_sides
from passes.partitioning.task import Method, Setting, Task
from passes.runtime.kernel import inlined, inner_loop, routine
from passes.runtime.randomness import Random

_LARGE_NET = 64
_LOOK_AHEAD = 12


class Clbs(NamedTuple):
    """Entry `2 * cell` moves one output, and `2 * cell + 1` moves it with its mate."""

    mate: Indices
    may_split: Flags
    most_split: int


def replication_potential(graph: Hypergraph, mate: Indices) -> Indices:
    """For each cell, the inputs of its CLB that only one of the two outputs reads."""
    clb = clusters_of_pairs(mate)
    nets = max(len(graph.driver), 1)
    pins, uses = np.unique(
        clb[row_of_each(graph.input_start)].astype(np.int64) * nets + graph.inputs,
        return_counts=True,
    )
    potential: Indices = np.bincount(pins[uses == 1] // nets, minlength=len(mate))[clb].astype(
        np.int32
    )
    return potential


@inner_loop
def functional_pass(graph: Hypergraph, work: Pass, clbs: Clbs) -> int:
    """Run one pass of moves and partings of CLBs, and return its gain."""
    count_nets(graph, work)
    split = 0
    for cell in range(len(clbs.mate)):
        split += int(clbs.mate[cell] > cell and work.sides[cell] != work.sides[clbs.mate[cell]])
        _offer(graph, work, clbs, cell)
    allowed = overload(work)
    steps = best_steps = total = best_total = 0
    while True:
        entry = _choose(graph, work, clbs, split, allowed)
        if entry == NONE:
            break
        split += _splits(work, clbs, entry)
        total += _take(graph, work, clbs, entry)
        work.log[steps], steps = entry, steps + 1
        if total > best_total:
            best_total, best_steps = total, steps
        _lock_and_update(graph, work, clbs, entry >> 1)
    for step in range(steps - 1, best_steps - 1, -1):
        _take(graph, work, clbs, work.log[step])
    for entry in range(2 * len(clbs.mate)):
        remove(work.buckets, entry)
    return best_total


@inlined
def _splits(work: Pass, clbs: Clbs, entry: int) -> int:
    mate = clbs.mate[entry >> 1]
    return (
        0 if entry & 1 or mate == NONE else 1 if work.sides[mate] == work.sides[entry >> 1] else -1
    )


@routine
def _take(graph: Hypergraph, work: Pass, clbs: Clbs, entry: int) -> int:
    """Take an entry's step, and return its gain. Taking it twice undoes it."""
    gain = 0
    for half in range(1 + (entry & 1)):
        cell = clbs.mate[entry >> 1] if half else entry >> 1
        block, inputs = work.sides[cell] - 1, graph.input_start[cell + 1] - graph.input_start[cell]
        nets = inputs + graph.output_start[cell + 1] - graph.output_start[cell]
        for index in range(nets):
            net = net_of(graph, cell, index)
            gain += graph.weight[net] * is_cut(graph, work, net)
            work.readers[net, block] -= int(index < inputs)
            work.readers[net, 1 - block] += int(index < inputs)
        work.sides[cell] ^= BOTH
        work.load[block] -= graph.size[cell, 0]
        work.load[1 - block] += graph.size[cell, 0]
        for index in range(nets):
            gain -= graph.weight[net_of(graph, cell, index)] * is_cut(
                graph, work, net_of(graph, cell, index)
            )
    return gain


@routine
def _offer(graph: Hypergraph, work: Pass, clbs: Clbs, cell: int) -> None:
    mate = clbs.mate[cell]
    for entry in range(2 * cell, 2 * cell + 2):
        remove(work.buckets, entry)
        if entry & 1:
            is_open = (
                mate != NONE and work.sides[mate] == work.sides[cell] and not work.locked[mate]
            )
        else:
            is_open = clbs.may_split[cell] or _splits(work, clbs, entry) < 1
        if is_open and not work.locked[cell]:
            gain = _take(graph, work, clbs, entry)
            _take(graph, work, clbs, entry)
            insert(
                work.buckets,
                2 * (work.sides[cell] - 1) + (entry & 1),
                entry,
                gain // 2,
                2 * (gain % 2) + (entry & 1),
            )


@inlined
def _choose(graph: Hypergraph, work: Pass, clbs: Clbs, split: int, allowed: int) -> int:
    best, best_bucket = NONE, 0
    for group in range(4):
        entry = best_entry(work.buckets, group)
        for _ in range(_LOOK_AHEAD):
            if entry == NONE or work.buckets.bucket_of[entry] < best_bucket:
                break
            _take(graph, work, clbs, entry)
            fits = overload(work) <= allowed
            _take(graph, work, clbs, entry)
            if fits and split + _splits(work, clbs, entry) <= max(clbs.most_split, split):
                best, best_bucket = entry, work.buckets.bucket_of[entry]
                break
            entry = next_entry(work.buckets, entry, best_bucket)
    return best


@inlined
def _lock_and_update(graph: Hypergraph, work: Pass, clbs: Clbs, cell: int) -> None:
    mate = cell if clbs.mate[cell] == NONE else clbs.mate[cell]
    work.locked[cell] = work.locked[mate] = BOTH
    for half in range(1 + int(mate != cell)):
        moved = mate if half else cell
        _offer(graph, work, clbs, moved)
        inputs = graph.input_start[moved + 1] - graph.input_start[moved]
        for index in range(inputs + graph.output_start[moved + 1] - graph.output_start[moved]):
            net = net_of(graph, moved, index)
            start, end = graph.reader_start[net], graph.reader_start[net + 1]
            for position in range(end if end - start > _LARGE_NET else start, end + 1):
                other = graph.readers[position] if position < end else graph.driver[net]
                if other != NONE and not work.locked[other]:
                    _offer(graph, work, clbs, other)
                    if clbs.mate[other] != NONE:
                        _offer(graph, work, clbs, clbs.mate[other])


def _run(task: Task, start: Assignment | None, random: Random) -> Assignment:
    graph, mate, lut_of = task.graph, task.mate, np.arange(len(task.graph.size), dtype=np.int32)
    if mate is None:
        lut_of = cluster_into_luts(graph) if start is None else lut_of
        graph = contract(graph, lut_of)
        mate = pair_luts(graph)
    mate = np.where((graph.fixed != NONE) | (graph.fixed[mate] != NONE), NONE, mate).astype(
        np.int32
    )
    clb_of = clusters_of_pairs(mate)
    if start is None:
        sides = first_cut(replace(task, graph=contract(graph, clb_of)), None, random, 1.0)[clb_of]
    else:
        sides = single_sides(start)
    most_split = int(task.settings["expansion"] * (clb_of.max() + 1)) if task.replicates else 0
    clbs = Clbs(mate, replication_potential(graph, mate) >= task.settings["potential"], most_split)
    # A CLB gains at most twice what a cell can, so each two gains share a bucket's four places.
    work = start_passes(task, graph, sides, MoveRules())._replace(
        buckets=empty_buckets(graph, 4, 2 * len(mate), 4)
    )
    while functional_pass(graph, work, clbs):
        pass
    return assignment_of(sides[lut_of])


FUNCTIONAL = Method(
    "functional",
    "FM on packed CLBs, which may part their two outputs",
    _run,
    {"expansion": Setting(0.07, 0, 1), "potential": Setting(0, 0, 1000)},
)
