"""Huang and Kahng's dynamic programme: the cheapest way to cut a circular ordering into devices.

A run is a stretch of the ordering. Their recurrence over all runs has the same optimum as ours over
the prefixes from each start, which takes less time and memory.
"""

from typing import NamedTuple

import numpy as np

from formats.model.hypergraph import (
    NONE,
    Amounts,
    Flags,
    Hypergraph,
    Indices,
    Reals,
    cells_of_nets,
    nets_of_cells,
    port_flags,
)
from passes.planning.plan import Catalogue
from passes.runtime.kernel import inner_loop


class Stretch(NamedTuple):
    start: int
    length: int
    kind: int


def pins_of_runs(graph: Hypergraph, order: Indices, longest: int) -> Amounts:
    """The pins of each run, which may wrap round the end, as [start, length - 1]."""
    pins = np.zeros((len(order), min(longest, len(order))), np.int64)
    ends = np.diff(cells_of_nets(graph)[0]) + port_flags(graph)
    inside = np.zeros(len(ends), np.int64)
    _count_pins(*nets_of_cells(graph), ends.astype(np.int64), graph.weight, order, inside, pins)
    return pins


@inner_loop
def _count_pins(
    cell_start: Indices,
    nets: Indices,
    ends: Amounts,
    weight: Amounts,
    order: Indices,
    inside: Amounts,
    pins: Amounts,
) -> None:
    for start in range(len(order)):
        total = 0
        for offset in range(pins.shape[1]):
            cell = order[(start + offset) % len(order)]
            for net in nets[cell_start[cell] : cell_start[cell + 1]]:
                inside[net] += 1
                total += weight[net] * (int(inside[net] == 1) - int(inside[net] == ends[net]))
            pins[start, offset] = total
        for offset in range(pins.shape[1]):
            cell = order[(start + offset) % len(order)]
            for net in nets[cell_start[cell] : cell_start[cell + 1]]:
                inside[net] = 0


def longest_run(size: Amounts, capacity: int) -> int:
    total = np.concatenate([[0], np.cumsum(np.tile(size, 2))])
    ends = np.searchsorted(total, total[: len(size)] + capacity, side="right") - 1
    return int(np.clip((ends - np.arange(len(size))).max(), 1, len(size)))


def feasible_runs(pins: Amounts, size: Amounts, catalogue: Catalogue) -> Flags:
    """Whether each type holds each run, as [type, start, length - 1]."""
    total = np.concatenate([[0], np.cumsum(np.tile(size, 2))])
    starts = np.arange(len(size))[:, None]
    logic = total[starts + 1 + np.arange(pins.shape[1])] - total[starts]
    limits = zip(
        catalogue.least_logic, catalogue.logic, catalogue.pins, catalogue.stock, strict=True
    )
    return np.stack(
        [
            (fewest <= logic) & (logic <= most) & (pins <= io) & (stock > 0)
            for fewest, most, io, stock in limits
        ]
    )


def cheapest_cut(feasible: Flags, cost: Reals) -> list[Stretch]:
    """Runs that do not overlap; none if there is no such cut."""
    price = np.full(feasible.shape[1:], np.inf)
    kind = np.zeros(feasible.shape[1:], np.int32)
    for candidate in np.argsort(-cost, kind="stable"):
        price[feasible[candidate]], kind[feasible[candidate]] = cost[candidate], candidate
    _, count, longest = feasible.shape
    lengths = np.tile(np.arange(1, longest + 1, dtype=np.int32), (count, 1))
    steps = _cheapest_circuit(lengths, price, longest)
    return [Stretch(at, option + 1, int(kind[at, option])) for at, option in steps]


def cheapest_overlapping_cover(feasible: Flags, cost: Reals) -> list[Stretch]:
    """Runs that may overlap, so that only the furthest-reaching run of each type matters."""
    kinds, count, longest = feasible.shape
    length = np.where(feasible.any(axis=2), longest - feasible[:, :, ::-1].argmax(axis=2), 0)
    reach, begins = length.copy(), np.tile(np.arange(count), (kinds, 1))
    for step in range(1, count + longest):
        at, before = step % count, (step - 1) % count
        further = reach[:, before] - 1 > reach[:, at]
        reach[further, at], begins[further, at] = (
            reach[further, before] - 1,
            begins[further, before],
        )
    price = np.where(reach > 0, cost[:, None], np.inf)
    steps = _cheapest_circuit(
        reach.T.astype(np.int32, order="C"), price.T.copy(), longest, overshoot=True
    )
    return [
        Stretch(int(begins[kind, at]), int(length[kind, begins[kind, at]]), kind)
        for at, kind in steps
    ]


def _cheapest_circuit(
    lengths: Indices, price: Reals, starts: int, overshoot: bool = False
) -> list[tuple[int, int]]:
    """The positions and options that go once round. Some run begins within the first `starts`."""
    count = len(lengths)
    total, came_by = np.empty(count + 1), np.empty((count + 1, 2), np.int32)
    costs = [_go_round(lengths, price, start, overshoot, total, came_by) for start in range(starts)]
    start = int(np.argmin(costs))
    if np.isinf(_go_round(lengths, price, start, overshoot, total, came_by)):
        return []
    steps, covered = [], count
    while covered:
        covered, option = came_by[covered].tolist()
        steps.append(((start + covered) % count, option))
    return steps[::-1]


@inner_loop
def _go_round(
    lengths: Indices, price: Reals, start: int, overshoot: bool, total: Reals, came_by: Indices
) -> float:
    count = len(lengths)
    for covered in range(count + 1):
        total[covered] = np.inf if covered else 0.0
    for covered in range(count):
        at = (start + covered) % count
        for option in range(lengths.shape[1] if total[covered] < np.inf else 0):
            end = covered + lengths[at, option]
            if end <= count or overshoot:
                end = min(end, count)
                if total[covered] + price[at, option] < total[end]:
                    total[end] = total[covered] + price[at, option]
                    came_by[end, 0], came_by[end, 1] = covered, option
    return float(total[count])


def remove_overlap(graph: Hypergraph, holds: Flags, pin_limits: Amounts) -> Indices:
    """One block for each cell of an overlapping cover, with no block over its pins.

    By the paper's Theorem 3, some block can always give up all the cells that it shares.
    """
    net_start, cells = cells_of_nets(graph)
    has_pad = port_flags(graph)

    def pins(members: Flags) -> int:
        inside = np.diff(np.concatenate([[0], np.cumsum(members[cells])])[net_start])
        return int(graph.weight[(inside > 0) & (has_pad | (inside < np.diff(net_start)))].sum())

    owner, claims = np.full(len(holds), NONE, np.int32), holds.sum(axis=1)
    waiting = list(range(holds.shape[1]))
    while waiting:
        block = next(b for b in waiting if pins(holds[:, b] & (claims == 1)) <= pin_limits[b])
        owner[holds[:, block] & (claims == 1)] = block
        claims -= holds[:, block]
        waiting.remove(block)
    return owner
