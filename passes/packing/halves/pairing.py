"""Pairs the halves of one device into as few CLBs as they allow."""

import numpy as np

from formats.model.clb_family import ClbFamily
from formats.model.hypergraph import NONE, Indices
from formats.model.netlist import Netlist
from passes.packing.halves.half import HalfArrays, as_arrays, split_into_halves
from passes.packing.halves.matching import maximise_matching
from passes.runtime.kernel import inlined, inner_loop

NO_FIT = -1
_WINDOW = 24  # neighbours tried in each list of likely partners
_SCORES = 64  # every affinity is lower


def pair_halves(halves: HalfArrays, members: Indices) -> Indices:
    """For each member, the position in `members` of its partner, or NONE.

    Pairs that share the most nets come first, since those are the ones that a cut keeps together.
    """
    likely, group = _likely_partners(halves, members)
    edges = np.empty((len(likely) * _WINDOW, 3), np.int32)
    edges = edges[: _find_edges(halves, members, likely, group, edges)]
    ends, mate = np.empty((len(edges), 2), np.int32), np.full(len(members), NONE, np.int32)
    _sort_best_first(edges, np.zeros(_SCORES + 1, np.int32), ends)
    _match_greedily(ends, mate)
    if np.count_nonzero(mate == NONE) > 1:
        start, neighbours = np.zeros(len(members) + 2, np.int32), np.empty(ends.size, np.int32)
        _list_neighbours(ends, start, neighbours)
        maximise_matching(start, neighbours, mate)
    return mate


def clb_count(mate: Indices) -> int:
    return len(mate) - int(np.count_nonzero(mate != NONE)) // 2


def packed_size(netlist: Netlist, family: ClbFamily) -> int:
    """The CLBs that a mapped netlist takes on one large device."""
    halves = as_arrays(split_into_halves(netlist, family), family, len(netlist.net_names))
    return clb_count(pair_halves(halves, np.arange(len(halves.width), dtype=np.int32)))


def _likely_partners(halves: HalfArrays, members: Indices) -> tuple[Indices, Indices]:
    """Lists of members, end to end, and the list that each entry belongs to.

    There is one list for each net, and a few in which halves that need share nothing are mixed.
    """
    position = np.arange(len(members))
    inputs, width, controls = (
        halves.inputs[members],
        halves.width[members],
        halves.controls[members],
    )
    stored, fed = controls != NONE, halves.data[members] != NONE
    rows, columns = np.nonzero(inputs != NONE)
    entries = np.concatenate([rows, position[stored], position[fed], position[~stored]])
    outputs = halves.output[members]
    nets = np.concatenate(
        [inputs[rows, columns], outputs[stored], halves.data[members][fed], outputs[~stored]]
    )
    likeness = np.sort(inputs, axis=1)[:, -3:].sum(axis=1)
    order = np.lexsort((likeness[entries], nets))
    lists, groups = [entries[order]], [nets[order]]
    scatter = (position * 0.6180339887) % 1
    for number, chosen in enumerate((width < halves.narrow, width >= 0)):
        if number == 1 and not (width <= 1).any():
            break
        for by_controls in (False, True):
            order = np.lexsort((scatter, controls * by_controls))
            lists.append(order[chosen[order]])
            groups.append(np.full(len(lists[-1]), -1 - len(groups)))
    return np.concatenate(lists).astype(np.int32), np.concatenate(groups).astype(np.int32)


@inner_loop
def _find_edges(
    halves: HalfArrays, members: Indices, likely: Indices, group: Indices, edges: Indices
) -> int:
    count = 0
    for entry in range(len(likely)):
        for other in range(entry + 1, min(entry + 1 + _WINDOW, len(likely))):
            if group[other] != group[entry]:
                break
            first, second = likely[entry], likely[other]
            score = affinity(halves, members[first], members[second])
            if score != NO_FIT and first != second:
                edges[count, 0], edges[count, 1], edges[count, 2] = first, second, score
                count += 1
    return count


@inner_loop
def _sort_best_first(edges: Indices, start: Indices, ends: Indices) -> None:
    """A counting sort by falling score, since a large device has millions of edges."""
    for edge in range(len(edges)):
        start[_SCORES - edges[edge, 2]] += 1
    for rank in range(_SCORES):
        start[rank + 1] += start[rank]
    for edge in range(len(edges)):
        rank = _SCORES - 1 - edges[edge, 2]
        ends[start[rank], 0], ends[start[rank], 1] = edges[edge, 0], edges[edge, 1]
        start[rank] += 1


@inner_loop
def _list_neighbours(ends: Indices, start: Indices, neighbours: Indices) -> None:
    """List each member's neighbours as compressed rows.

    While it is filled, a member's row ends at the next member's entry of `start`.
    """
    for edge in range(len(ends)):
        for side in range(2):
            start[ends[edge, side] + 2] += 1
    for member in range(2, len(start)):
        start[member] += start[member - 1]
    for edge in range(len(ends)):
        for side in range(2):
            neighbours[start[ends[edge, side] + 1]] = ends[edge, 1 - side]
            start[ends[edge, side] + 1] += 1


@inner_loop
def _match_greedily(edges: Indices, mate: Indices) -> None:
    for edge in range(len(edges)):
        first, second = edges[edge, 0], edges[edge, 1]
        if mate[first] == NONE and mate[second] == NONE:
            mate[first], mate[second] = second, first


@inlined
def affinity(halves: HalfArrays, first: int, second: int) -> int:
    """NO_FIT, or a score that grows with the nets that two halves share and with their widths."""
    first_stores, second_stores = halves.controls[first] != NONE, halves.controls[second] != NONE
    may_both_store = halves.flip_flops > 1 and halves.controls[first] == halves.controls[second]
    if first_stores and second_stores and not may_both_store:
        return NO_FIT
    reset = int(halves.has_reset[first] or halves.has_reset[second])
    feeds = (halves.data[first] == halves.output[second] and not second_stores) or (
        halves.data[second] == halves.output[first] and not first_stores
    )
    first_width, second_width = halves.width[first], halves.width[second]
    if first_width == 0 or second_width == 0:
        return int(feeds) + int(first_width + second_width > halves.narrow)
    if feeds and not reset:
        return 1
    if first_width > halves.narrow or second_width > halves.narrow:
        return NO_FIT
    own = halves.output[first] if first_stores else halves.output[second] if second_stores else NONE
    other_own = halves.output[second] if first_stores and second_stores else NONE
    shared = first_only = second_only = own_readers = other_readers = 0
    for position in range(first_width):
        net = halves.inputs[first, position]
        own_readers |= int(net == own)
        other_readers |= int(net == other_own)
        first_only += int(net != own and net != other_own)
    for position in range(second_width):
        net = halves.inputs[second, position]
        if net == own:
            own_readers |= 2
        elif net == other_own:
            other_readers |= 2
        else:
            second_only += 1
            for earlier in range(first_width):
                shared += int(halves.inputs[first, earlier] == net)
    first_only, second_only = first_only - shared, second_only - shared
    if not halves.fits[reset, shared, first_only, second_only, own_readers, other_readers]:
        return NO_FIT
    return int(2 * shared + first_width + second_width)
