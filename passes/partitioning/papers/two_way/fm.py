"""Two-way FM passes in linear time, over steps that move a cell, copy it or drop a copy.

Rules says which steps a method takes. A step is an entry `4 * cell + new sides` in the buckets.
"""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Amounts, Hypergraph, Indices
from passes.partitioning.papers.two_way.buckets import (
    Buckets,
    best_entry,
    empty_buckets,
    insert,
    next_entry,
    remove,
)
from passes.partitioning.papers.two_way.gains import (
    MANY,
    TIES,
    NetView,
    crossings,
    directed_higher_levels,
    first_level,
    higher_levels,
    tie_bucket,
)
from passes.partitioning.sides import BOTH, FIRST
from passes.partitioning.task import Task
from passes.runtime.kernel import inlined, inner_loop, routine
from passes.runtime.randomness import Random, shuffle

NEVER = 1 << 60
_DROPS, _SETS = 4, 5  # before it: moves into each block, then copies into each
_LOOK_AHEAD = 12  # entries tried in one set for a step that fits


class MoveRules(NamedTuple):
    gain_levels: int = 1
    copy_threshold: int = NEVER  # the least gain of a copy
    drop_threshold: int = NEVER  # a drop that gains more goes before any other step
    directed: bool = False  # entering and leaving a block are separate steps, locked separately
    by_ratio: bool = False  # keep the point with the least cut over the product of the sizes
    balances_ties: bool = False


class Pass(NamedTuple):
    sides: Indices
    frozen: Indices  # sides of a cell that no pass may change
    locked: Indices
    readers: Indices  # [net, block]
    locked_readers: Indices
    load: Amounts
    capacity: Amounts  # of each block, then of both together
    gain: Amounts  # [entry]
    higher: Amounts
    order: Indices
    log: Indices  # [step]: the entry that takes it back
    buckets: Buckets


def start_passes(task: Task, graph: Hypergraph, sides: Indices, rules: MoveRules) -> Pass:
    """Passes change `sides` in place."""
    cells = len(sides)
    readers, locked_readers = np.zeros((2, len(graph.driver), 2), np.int32)
    gain, higher = np.zeros((2, 4 * cells), np.int64)
    return Pass(
        sides,
        np.where(graph.fixed == NONE, 0, BOTH).astype(np.int32),
        np.zeros(cells, np.int32),
        readers,
        locked_readers,
        np.zeros(2, np.int64),
        np.array([*task.capacity, task.most_size], np.int64),
        gain,
        higher,
        np.arange(cells, dtype=np.int32),
        np.zeros(2 * cells, np.int32),
        empty_buckets(graph, _SETS, 4 * cells, TIES if rules.gain_levels > 1 else 1),
    )


def improve(
    graph: Hypergraph, work: Pass, rules: MoveRules, random: Random, least_gain: float = 0.0
) -> int:
    """Pass after pass, until one gains no more than that share of the cut. Returns the cut."""
    while True:
        before, after, repaired = run_pass(graph, work, rules, random)
        if not repaired and before - after <= least_gain * before:
            return after


def improved(
    task: Task, graph: Hypergraph, sides: Indices, rules: MoveRules, random: Random
) -> Indices:
    improve(graph, start_passes(task, graph, sides, rules), rules, random)
    return sides


@inner_loop
def run_pass(
    graph: Hypergraph, work: Pass, rules: MoveRules, random: Random
) -> tuple[int, int, bool]:
    """Run one pass, and keep its best point.

    Returns the cut before and after, and whether an overload or the ratio improved.
    """
    first_cut = cut = best_cut = count_nets(graph, work)
    shuffle(random, work.order)
    for position in range(len(work.order)):
        _offer(graph, work, rules, work.order[position])
    first = best = _standing(work, rules, cut)
    steps = best_steps = 0
    while True:
        entry = _choose(graph, work, rules)
        if entry == NONE:
            break
        cell = entry >> 2
        work.log[steps] = 4 * cell + work.sides[cell]
        steps, cut = steps + 1, cut - work.gain[entry]
        _take(graph, work, rules, cell, entry & BOTH)
        standing = _standing(work, rules, cut)
        if standing < best:
            best, best_steps, best_cut = standing, steps, cut
    for step in range(steps - 1, best_steps - 1, -1):
        work.sides[work.log[step] >> 2] = work.log[step] & BOTH
    for entry in range(len(work.gain)):
        remove(work.buckets, entry)
    return first_cut, best_cut, best[0] < first[0] or (rules.by_ratio and best[1] < first[1])


@routine
def count_nets(graph: Hypergraph, work: Pass) -> int:
    """Count the loads and each net's readers afresh, and return the cut."""
    cut = work.load[0] = work.load[1] = 0
    for cell in range(len(work.sides)):
        work.locked[cell] = work.frozen[cell]
        for block in range(2):
            work.load[block] += graph.size[cell, 0] * (work.sides[cell] >> block & 1)
    for net in range(len(graph.driver)):
        for block in range(2):
            work.readers[net, block] = work.locked_readers[net, block] = 0
        for position in range(graph.reader_start[net], graph.reader_start[net + 1]):
            reader = graph.readers[position]
            _count_reader(work, net, work.sides[reader], work.locked[reader], 1)
        cut += graph.weight[net] * is_cut(graph, work, net)
    return cut


@inlined
def is_cut(graph: Hypergraph, work: Pass, net: int) -> int:
    driven = 0 if graph.driver[net] == NONE else work.sides[graph.driver[net]]
    return crossings(work.readers[net, 0], work.readers[net, 1], driven)


@inlined
def _count_reader(work: Pass, net: int, sides: int, locked: int, sign: int) -> None:
    for block in range(2):
        work.readers[net, block] += sign * (sides >> block & 1)
        work.locked_readers[net, block] += sign * ((sides & locked) >> block & 1)


@inlined
def overload(work: Pass) -> int:
    first, second, capacity = work.load[0], work.load[1], work.capacity
    return int(
        max(first - capacity[0], 0)
        + max(second - capacity[1], 0)
        + max(first + second - capacity[2], 0)
    )


@inlined
def _imbalance(work: Pass, first: int, second: int) -> int:
    return int(abs(work.capacity[0] - first - work.capacity[1] + second))


@inlined
def _standing(work: Pass, rules: MoveRules, cut: int) -> tuple[int, float, int, int]:
    first, second = work.load[0], work.load[1]
    figure = (cut + 1e-3) / max(float(first) * second, 1e-9) if rules.by_ratio else float(cut)
    return overload(work), figure, first + second, _imbalance(work, first, second)


@inlined
def _view(graph: Hypergraph, work: Pass, rules: MoveRules, net: int) -> NetView:
    first, second, driver = work.readers[net, 0], work.readers[net, 1], graph.driver[net]
    return _make_view(
        MANY if work.locked_readers[net, 0] or first > rules.gain_levels + 1 else first,
        MANY if work.locked_readers[net, 1] or second > rules.gain_levels + 1 else second,
        0 if driver == NONE else work.sides[driver],
        0 if driver == NONE else work.locked[driver],
    )


@inlined
def _make_view(first: int, second: int, driven: int, driver_locked: int) -> NetView:
    return NetView(first, second, driven, driver_locked)


@inlined
def _is_open(graph: Hypergraph, work: Pass, rules: MoveRules, cell: int, new: int) -> bool:
    change = work.sides[cell] ^ new
    if change == 0 or change & work.locked[cell] or (rules.directed and change == BOTH):
        return False
    return bool(new != BOTH or (rules.copy_threshold != NEVER and graph.copyable[cell]))


@inlined
def _higher(rules: MoveRules, net: NetView, drives: bool, old: int, new: int) -> int:
    if rules.gain_levels < 2:
        return 0
    if rules.directed:
        return directed_higher_levels(net, drives, old, new, rules.gain_levels)
    return higher_levels(net, drives, old, new, rules.gain_levels)


@routine
def _offer(graph: Hypergraph, work: Pass, rules: MoveRules, cell: int) -> None:
    """Compute the gains of a cell's open steps from nothing."""
    old, inputs = work.sides[cell], graph.input_start[cell + 1] - graph.input_start[cell]
    for new in range(FIRST, BOTH + 1):
        if _is_open(graph, work, rules, cell, new):
            gain = higher = 0
            for index in range(inputs + graph.output_start[cell + 1] - graph.output_start[cell]):
                net = net_of(graph, cell, index)
                view = _view(graph, work, rules, net)
                gain += graph.weight[net] * first_level(view, index >= inputs, old, new)
                higher += _higher(rules, view, index >= inputs, old, new)
            work.gain[4 * cell + new], work.higher[4 * cell + new] = gain, higher
            _file(work, rules, 4 * cell + new)


@inlined
def net_of(graph: Hypergraph, cell: int, index: int) -> int:
    """A cell's inputs, then its outputs."""
    past = graph.input_start[cell] + index - graph.input_start[cell + 1]
    if past < 0:
        return int(graph.inputs[graph.input_start[cell] + index])
    return int(graph.outputs[graph.output_start[cell] + past])


@inlined
def _file(work: Pass, rules: MoveRules, entry: int) -> None:
    old, new = work.sides[entry >> 2], entry & BOTH
    remove(work.buckets, entry)
    if new != BOTH or work.gain[entry] >= rules.copy_threshold:
        group = _DROPS if old == BOTH else int(old == FIRST) + 2 * int(new == BOTH)
        # A move that gains as much as a copy goes first, since it adds nothing.
        is_last = rules.gain_levels < 2 or (new == BOTH and not rules.directed)
        insert(
            work.buckets,
            group,
            entry,
            work.gain[entry],
            0 if is_last else tie_bucket(work.higher[entry]),
        )


@inlined
def _choose(graph: Hypergraph, work: Pass, rules: MoveRules) -> int:
    """The best step that fits. Between equal gains, the one that balances better."""
    buckets = work.buckets
    best, best_bucket, best_imbalance = NONE, 0, NEVER
    for group in range(_SETS):
        entry = best_entry(buckets, group)
        if group == _DROPS and entry != NONE and work.gain[entry] > rules.drop_threshold:
            return entry
        for _ in range(_LOOK_AHEAD):
            if entry == NONE or buckets.bucket_of[entry] < best_bucket:
                break
            old, new, size = work.sides[entry >> 2], entry & BOTH, graph.size[entry >> 2, 0]
            first = work.load[0] + size * ((new & 1) - (old & 1))
            second = work.load[1] + size * ((new >> 1) - (old >> 1))
            if _fits(work, first, second):
                imbalance = _imbalance(work, first, second)
                if buckets.bucket_of[entry] > best_bucket or imbalance < best_imbalance:
                    best, best_bucket, best_imbalance = entry, buckets.bucket_of[entry], imbalance
                if not rules.balances_ties:
                    break
            entry = next_entry(buckets, entry, best_bucket)
    return best


@inlined
def _fits(work: Pass, first: int, second: int) -> bool:
    load, capacity = work.load, work.capacity
    each = first <= max(capacity[0], load[0]) and second <= max(capacity[1], load[1])
    return bool(each and first + second <= max(capacity[2], load[0] + load[1]))


@inlined
def _take(graph: Hypergraph, work: Pass, rules: MoveRules, cell: int, new: int) -> None:
    old, was_locked = work.sides[cell], work.locked[cell]
    locked = was_locked | (old ^ new) if rules.directed else BOTH
    for sides in range(FIRST, BOTH + 1):
        remove(work.buckets, 4 * cell + sides)
    work.sides[cell], work.locked[cell] = new, locked
    for block in range(2):
        work.load[block] += graph.size[cell, 0] * ((new >> block & 1) - (old >> block & 1))
    inputs = graph.input_start[cell + 1] - graph.input_start[cell]
    for index in range(inputs + graph.output_start[cell + 1] - graph.output_start[cell]):
        net = net_of(graph, cell, index)
        before = _view(graph, work, rules, net)
        if index < inputs:
            _count_reader(work, net, old, was_locked, -1)
            _count_reader(work, net, new, locked, 1)
        else:
            before = _make_view(before.first, before.second, old, was_locked)
        after = _view(graph, work, rules, net)
        if after != before:
            _update_gains(graph, work, rules, net, before, after, cell)
    if locked != BOTH:
        _offer(graph, work, rules, cell)


@inlined
def _update_gains(
    graph: Hypergraph,
    work: Pass,
    rules: MoveRules,
    net: int,
    before: NetView,
    after: NetView,
    moved: int,
) -> None:
    end = graph.reader_start[net + 1]
    for position in range(graph.reader_start[net], end + int(graph.driver[net] != NONE)):
        drives = position == end
        cell = graph.driver[net] if drives else graph.readers[position]
        if cell == moved or work.locked[cell] == BOTH:
            continue
        old = work.sides[cell]
        for new in range(FIRST, BOTH + 1):
            if _is_open(graph, work, rules, cell, new):
                gain = first_level(after, drives, old, new) - first_level(before, drives, old, new)
                higher = _higher(rules, after, drives, old, new) - _higher(
                    rules, before, drives, old, new
                )
                if gain or higher:
                    work.gain[4 * cell + new] += graph.weight[net] * gain
                    work.higher[4 * cell + new] += higher
                    _file(work, rules, 4 * cell + new)
