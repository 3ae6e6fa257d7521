"""Fiduccia and Mattheyses's gain buckets: several sets of them, each last in, first out."""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import NONE, Hypergraph, Indices, row_of_each
from passes.runtime.kernel import inlined

_MOST_GAINS = 400  # on each side of 0; beyond it, neighbouring gains share a bucket


class Buckets(NamedTuple):
    head: Indices  # [set, bucket]
    top: Indices  # [set]: no bucket above it holds anything
    after: Indices  # [entry]
    before: Indices
    set_of: Indices  # NONE while the entry is out
    bucket_of: Indices
    gain_unit: int
    ties: int  # buckets for each gain


def empty_buckets(graph: Hypergraph, sets: int, entries: int, ties: int = 1) -> Buckets:
    cells = np.concatenate([row_of_each(graph.input_start), row_of_each(graph.output_start)])
    weights = graph.weight[np.concatenate([graph.inputs, graph.outputs])]
    most = int(np.bincount(cells, weights).max(initial=0))
    unit = most // _MOST_GAINS + 1
    head = np.full((sets, (2 * (most // unit) + 3) * ties), NONE, np.int32)
    after, before, set_of, bucket_of = np.full((4, entries), NONE, np.int32)
    return Buckets(
        head, np.full(sets, NONE, np.int32), after, before, set_of, bucket_of, unit, ties
    )


@inlined
def insert(buckets: Buckets, group: int, entry: int, gain: int, tie: int) -> None:
    middle = buckets.head.shape[1] // buckets.ties // 2
    bucket = (gain // buckets.gain_unit + middle) * buckets.ties + tie
    first = buckets.head[group, bucket]
    buckets.after[entry], buckets.before[entry] = first, NONE
    if first != NONE:
        buckets.before[first] = entry
    buckets.head[group, bucket], buckets.top[group] = entry, max(buckets.top[group], bucket)
    buckets.set_of[entry], buckets.bucket_of[entry] = group, bucket


@inlined
def remove(buckets: Buckets, entry: int) -> None:
    if buckets.set_of[entry] == NONE:
        return
    after, before = buckets.after[entry], buckets.before[entry]
    if after != NONE:
        buckets.before[after] = before
    if before != NONE:
        buckets.after[before] = after
    else:
        buckets.head[buckets.set_of[entry], buckets.bucket_of[entry]] = after
    buckets.set_of[entry] = NONE


@inlined
def best_entry(buckets: Buckets, group: int) -> int:
    while buckets.top[group] != NONE and buckets.head[group, buckets.top[group]] == NONE:
        buckets.top[group] -= 1
    return NONE if buckets.top[group] == NONE else int(buckets.head[group, buckets.top[group]])


@inlined
def next_entry(buckets: Buckets, entry: int, lowest: int) -> int:
    """The next best in the same set, from bucket `lowest` up."""
    following, bucket = buckets.after[entry], buckets.bucket_of[entry]
    while following == NONE and bucket > lowest:
        bucket -= 1
        following = buckets.head[buckets.set_of[entry], bucket]
    return int(following)
