"""Covers gates with LUTs, so that no device needs a signal that it did not have.

The method is that of priority cuts (Mishchenko, Cho, Chatterjee and Brayton). A LUT takes in a gate
only if that gate is on every device that the LUT is on. The first cover keeps to the old LUTs where
it can. Later covers save area, and leave no root later than it was in the first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from formats.model.hypergraph import NONE, Flags, Indices, Reals
from passes.runtime.kernel import inlined, inner_loop, routine

_CUTS = 10  # kept for each gate: the fastest, then the cheapest
_AREA_PASSES = 2
_TOLERANCE = 1e-6


class Subject(NamedTuple):
    """The signals to cover, each after its operands. One with no operand is a source."""

    operands: Indices  # [signal, position], or NONE
    holders: NDArray[np.uint64]  # [signal, word]; every bit for an input of the design
    copies: Reals  # what a LUT there counts for
    was_lut: Flags
    is_root: Flags
    areas: Reals  # of a LUT, by its inputs, up to the most that it may have
    lut_delay: float
    crossing: float


class _Cuts(NamedTuple):
    leaves: Indices  # [signal, cut, position], rising, then NONE; the last cut is for trials
    kept: Indices  # how many cuts each signal has
    flow: Reals  # [signal, cut]: the area of its LUT and of the new LUTs behind that
    time: Reals  # [signal, cut]: its earliest arrival
    chosen: Indices
    arrival: Reals  # under the chosen cuts
    required: Reals
    readers: Indices  # in the cover
    stack: Indices


def cover(subject: Subject) -> tuple[Flags, Indices]:
    """Which signals get a LUT, and the inputs of each, as [signal, position] with NONE after."""
    count, width = len(subject.operands), len(subject.areas) - 1
    cuts = _Cuts(
        np.full((count, _CUTS + 1, width), NONE, np.int32),
        np.zeros(count, np.int32),
        np.zeros((count, _CUTS)),
        np.zeros((count, _CUTS)),
        np.zeros(count, np.int32),
        np.zeros(count),
        np.empty(count),
        np.zeros(count, np.int32),
        np.empty(count * width + 1, np.int32),
    )
    _enumerate(subject, cuts)
    deadlines = np.where(subject.is_root, cuts.arrival, np.inf)
    _require(subject, cuts, deadlines)
    for _ in range(_AREA_PASSES):
        _recover_area(subject, cuts)
        _require(subject, cuts, deadlines)
    return (cuts.readers > 0) & (cuts.kept > 0), cuts.leaves[np.arange(count), cuts.chosen]


@inlined
def _is_beside(subject: Subject, signal: int, reader: int) -> bool:
    """Whether the signal is on every device that the reader is on."""
    for word in range(subject.holders.shape[1]):
        if subject.holders[reader, word] & ~subject.holders[signal, word]:
            return False
    return True


@inlined
def _delay(subject: Subject, leaf: int, signal: int) -> float:
    return subject.lut_delay + (0.0 if _is_beside(subject, leaf, signal) else subject.crossing)


@routine
def _width(cuts: _Cuts, signal: int, cut: int) -> int:
    width = 0
    while width < cuts.leaves.shape[2] and cuts.leaves[signal, cut, width] != NONE:
        width += 1
    return width


@routine
def _arrival(subject: Subject, cuts: _Cuts, signal: int, cut: int, is_earliest: bool) -> float:
    time = 0.0
    for position in range(_width(cuts, signal, cut)):
        leaf = cuts.leaves[signal, cut, position]
        before = cuts.time[leaf, 0] if is_earliest else cuts.arrival[leaf]
        time = max(time, before + _delay(subject, leaf, signal))
    return time


@inner_loop
def _enumerate(subject: Subject, cuts: _Cuts) -> None:
    for signal in range(len(cuts.kept)):
        if subject.operands[signal, 0] == NONE:
            continue
        first, second, third = subject.operands[signal]
        for a in range(NONE, _inner_cuts(subject, cuts, first, signal)):
            for b in range(NONE, _inner_cuts(subject, cuts, second, signal)):
                for c in range(NONE, _inner_cuts(subject, cuts, third, signal)):
                    cuts.leaves[signal, _CUTS, :] = NONE
                    if not (_merge(cuts, signal, first, a) and _merge(cuts, signal, second, b)):
                        break
                    if _merge(cuts, signal, third, c):
                        _offer(subject, cuts, signal)
        best, best_flow, best_time = 0, np.inf, np.inf
        for cut in range(cuts.kept[signal]):
            flow, time = cuts.flow[signal, cut], _arrival(subject, cuts, signal, cut, False)
            if flow < best_flow - _TOLERANCE or (
                flow < best_flow + _TOLERANCE and time < best_time
            ):
                best, best_flow, best_time = cut, flow, time
        cuts.chosen[signal], cuts.arrival[signal] = best, best_time


@routine
def _inner_cuts(subject: Subject, cuts: _Cuts, operand: int, signal: int) -> int:
    return (
        int(cuts.kept[operand]) if operand != NONE and _is_beside(subject, operand, signal) else 0
    )


@routine
def _merge(cuts: _Cuts, signal: int, operand: int, cut: int) -> bool:
    """Add an operand's cut, or with NONE the operand, to the trial. False if that is too wide."""
    if operand == NONE:
        return True
    width = cuts.leaves.shape[2]
    for index in range(1 if cut == NONE else _width(cuts, operand, cut)):
        leaf = operand if cut == NONE else cuts.leaves[operand, cut, index]
        for position in range(width + 1):
            if position == width:
                return False
            present = cuts.leaves[signal, _CUTS, position]
            if present == leaf:
                break
            if present == NONE or present > leaf:
                cuts.leaves[signal, _CUTS, position], leaf = leaf, present
                if leaf == NONE:
                    break
    return True


@routine
def _offer(subject: Subject, cuts: _Cuts, signal: int) -> None:
    """Keep the trial cut if it is new, and is the fastest or among the cheapest."""
    count, width = cuts.kept[signal], cuts.leaves.shape[2]
    for cut in range(count):
        position = 0
        while position < width and (
            cuts.leaves[signal, cut, position] == cuts.leaves[signal, _CUTS, position]
        ):
            position += 1
        if position == width:
            return
    inputs = _width(cuts, signal, _CUTS)
    flow, time = subject.areas[inputs], _arrival(subject, cuts, signal, _CUTS, True)
    for position in range(inputs):
        leaf = cuts.leaves[signal, _CUTS, position]
        if cuts.kept[leaf] and not subject.was_lut[leaf]:
            flow += cuts.flow[leaf, cuts.chosen[leaf]]
    if count and time < cuts.time[signal, 0]:
        for position in range(width):
            own = cuts.leaves[signal, 0, position]
            cuts.leaves[signal, 0, position] = cuts.leaves[signal, _CUTS, position]
            cuts.leaves[signal, _CUTS, position] = own
        flow, cuts.flow[signal, 0] = cuts.flow[signal, 0], flow
        time, cuts.time[signal, 0] = cuts.time[signal, 0], time
    slot = count
    if count == _CUTS:
        slot = 1
        for cut in range(2, count):
            slot = cut if cuts.flow[signal, cut] > cuts.flow[signal, slot] else slot
        if flow >= cuts.flow[signal, slot]:
            return
    for position in range(width):
        cuts.leaves[signal, slot, position] = cuts.leaves[signal, _CUTS, position]
    cuts.flow[signal, slot], cuts.time[signal, slot] = flow, time
    cuts.kept[signal] = min(count + 1, _CUTS)


@inner_loop
def _require(subject: Subject, cuts: _Cuts, deadlines: Reals) -> None:
    """Count readers and required times from the roots back."""
    for signal in range(len(deadlines)):
        cuts.required[signal], cuts.readers[signal] = deadlines[signal], subject.is_root[signal]
    for signal in range(len(deadlines) - 1, -1, -1):
        if not (cuts.readers[signal] and cuts.kept[signal]):
            continue
        for position in range(_width(cuts, signal, cuts.chosen[signal])):
            leaf = cuts.leaves[signal, cuts.chosen[signal], position]
            cuts.readers[leaf] += 1
            before = cuts.required[signal] - _delay(subject, leaf, signal)
            cuts.required[leaf] = min(cuts.required[leaf], before)


@inner_loop
def _recover_area(subject: Subject, cuts: _Cuts) -> None:
    """Give each gate the cut that adds the least area to the cover, of those that are in time."""
    for signal in range(len(cuts.kept)):
        if not cuts.kept[signal]:
            continue
        is_used, best = cuts.readers[signal] > 0, cuts.chosen[signal]
        if is_used:
            _reference(subject, cuts, signal, best, -1)
        best_area, best_time = np.inf, _arrival(subject, cuts, signal, best, False)
        for cut in range(cuts.kept[signal]):
            time = _arrival(subject, cuts, signal, cut, False)
            if time > cuts.required[signal] + _TOLERANCE:
                continue
            area = _reference(subject, cuts, signal, cut, 1)
            _reference(subject, cuts, signal, cut, -1)
            is_as_small = area < best_area + _TOLERANCE
            is_preferred = time < best_time or (time == best_time and cut == cuts.chosen[signal])
            if area < best_area - _TOLERANCE or (is_as_small and is_preferred):
                best, best_area, best_time = cut, area, time
        cuts.chosen[signal], cuts.arrival[signal] = best, best_time
        if is_used:
            _reference(subject, cuts, signal, best, 1)


@routine
def _reference(subject: Subject, cuts: _Cuts, signal: int, cut: int, step: int) -> float:
    """Add a cut to the cover, or take it out. Returns the area of the LUTs that come or go."""
    area, waiting = 0.0, 1
    cuts.stack[0] = signal
    while waiting:
        waiting -= 1
        gate = cuts.stack[waiting]
        own = cut if gate == signal else cuts.chosen[gate]
        inputs = _width(cuts, gate, own)
        area += subject.copies[gate] * subject.areas[inputs]
        for position in range(inputs):
            leaf = cuts.leaves[gate, own, position]
            cuts.readers[leaf] += step
            if cuts.kept[leaf] and cuts.readers[leaf] == max(step, 0):
                cuts.stack[waiting], waiting = leaf, waiting + 1
    return area
