"""Cheaper sets of devices near a given one, and how to carry an assignment over to them."""

from collections import Counter
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import Amounts, Indices, Reals, port_flags
from passes.packing.problem import Problem
from passes.partitioning.state import PINS, start_state
from passes.planning.fitting import Attempt, Start
from passes.planning.plan import COST_TOLERANCE, MAX_DEVICES, Catalogue, Plan

Mix = tuple[int, ...]  # how many of each type
_MOST_CHANGES = 20_000
_ROOM_POWER = 1.5  # the logic that a device holds grows as about this power of its pins
_NOISE = 0.07  # in the choice of devices to join, so that tries at one mix differ


def mix_of(types: Indices, catalogue: Catalogue) -> Mix:
    return tuple(np.bincount(types, minlength=len(catalogue.cost)).tolist())


def types_of(mix: Mix) -> Indices:
    return np.repeat(np.arange(len(mix), dtype=np.int32), mix)


def shelf_of(problem: Problem, catalogue: Catalogue, kind: int) -> Indices:
    """Devices in the order to take them: all of one type, then those with the most pins.

    Before them come enough of others for any resource that the type lacks altogether.
    """
    kinds = [
        kind,
        *(other for other in np.argsort(-catalogue.pins, kind="stable") if other != kind),
    ]
    first = np.zeros_like(catalogue.stock)
    for needed, offers in zip(problem.whole.used[0], catalogue.room.T, strict=False):
        if needed > first @ offers and not offers[kind]:
            best = np.argmax(offers * (catalogue.stock > 0) / catalogue.cost)
            first[best] = min(-(-needed // max(offers[best], 1)), catalogue.stock[best])
    counts = np.concatenate([first[kinds], (catalogue.stock - first)[kinds]])
    shelf = np.repeat(kinds * 2, counts).astype(np.int32)
    return shelf[: min(MAX_DEVICES, len(problem.graph.size) + len(catalogue.reserved))]


@cache
def _changes(type_count: int) -> Amounts:
    """Every way to give up a few devices and take a few others; fewer in a long library."""
    for most in (5, 4, 3, 2, 1):
        picks = list(combinations_with_replacement(range(type_count + 1), most))
        if len(picks) ** 2 <= 4 * _MOST_CHANGES:
            break
    counts = np.array([np.bincount(pick, minlength=type_count + 1)[:-1] for pick in picks])
    return np.unique((counts[:, None] - counts[None]).reshape(-1, type_count), axis=0)


def cheaper_mixes(
    problem: Problem, catalogue: Catalogue, near: Mix, budget: float, below: float
) -> Amounts:
    """Mixes that cost about `budget`, and less than `below`, and have room for the uncut design."""
    centre = np.array(near)
    while centre @ catalogue.cost - budget > 2 * catalogue.cost[centre.argmax()]:
        centre[centre.argmax()] -= 1
    mixes = centre + _changes(len(near))
    logic = problem.whole.logic[0]
    valid = ((mixes >= 0) & (mixes <= catalogue.stock)).all(axis=1)
    needs = np.append(problem.whole.used[0], problem.design_pins)
    valid &= (mixes @ catalogue.room >= needs).all(axis=1)
    valid &= mixes.sum(axis=1) >= len(catalogue.reserved)
    valid &= (mixes @ catalogue.least_logic <= 1.1 * logic) & (
        mixes @ catalogue.cost < below - COST_TOLERANCE
    )
    within = valid & (mixes @ catalogue.cost <= budget)
    chosen: Amounts = mixes[within if within.any() else valid]
    return chosen


def room_by_pins(plan: Plan) -> Reals:
    """The logic that a device of each type would hold, going by what the plan's devices do."""
    pins = plan.catalogue.pins / max(plan.pins.mean(), 1)
    room: Reals = np.minimum(plan.catalogue.logic, plan.packing.logic.mean() * pins**_ROOM_POWER)
    return room


def carry_over(
    problem: Problem, attempt: Attempt, mix: Mix, generator: np.random.Generator
) -> Start:
    """The start that an attempt gives on another mix of devices.

    Devices keep their types where they can. A spare one joins its closest neighbour.
    """
    plan, catalogue = attempt.plan, attempt.plan.catalogue
    count, present = len(plan.types), np.array(mix_of(plan.types, catalogue))
    if (present >= mix).all() and not len(catalogue.reserved):
        return _merged(problem, attempt, present - mix, generator)
    fullness: Reals = plan.packing.logic / np.maximum(catalogue.logic[plan.types], 1)
    fullness += plan.pins / catalogue.pins[plan.types] + generator.normal(0, 0.1, count)
    wanted = Counter(dict(enumerate(mix)))
    types, loose = plan.types.copy(), []
    is_free = np.arange(count) >= len(catalogue.reserved)  # a named device is never given up
    places = sum(mix) - len(catalogue.reserved)
    for device in np.lexsort((-fullness, is_free)):
        if wanted[types[device]] and places >= is_free[device]:
            wanted[types[device]] -= 1
            places -= int(is_free[device])
        else:
            loose.append(device)
    loose.sort(key=lambda device: (is_free[device], -plan.packing.logic[device]))
    arrivals = sorted(wanted.elements(), key=lambda kind: -catalogue.logic[kind])
    types[loose[: len(arrivals)]] = arrivals[: len(loose)]
    spare, added = loose[len(arrivals) :], arrivals[len(loose) :]

    holds, home = plan.assignment.matrix(count), plan.assignment.home.copy()
    kept = np.setdiff1d(np.arange(count), spare)
    touches = start_state(problem.graph, plan.assignment, count).presence > 0
    room = (catalogue.logic[types] - plan.packing.logic).astype(np.float64)
    for device in spare:
        ties = touches[touches[:, device]].sum(axis=0)
        target = kept[np.argmax((ties + 0.5 * np.minimum(room, plan.packing.logic[device]))[kept])]
        room[target] -= plan.packing.logic[device]
        holds[:, target] |= holds[:, device]
        home[home == device] = target
    holds = np.pad(holds[:, kept], ((0, 0), (0, len(added))))
    return Start(
        np.concatenate([types[kept], added]).astype(np.int32),
        Assignment.of_matrix(holds, np.searchsorted(kept, home)),
        None if attempt.price is None else np.pad(attempt.price[kept], ((0, len(added)), (0, 0))),
    )


def _merged(
    problem: Problem, attempt: Attempt, surplus: Amounts, generator: np.random.Generator
) -> Start:
    """The start without so many devices of each type. Each joins the one that it fits best."""
    plan, price = attempt
    holds, home = plan.assignment.matrix(len(plan.types)), plan.assignment.home.copy()
    needs, room = plan.needs.astype(np.float64), plan.catalogue.room[plan.types]
    state = start_state(problem.graph, plan.assignment, len(plan.types))
    crossing = np.flatnonzero(state.importers)
    touches = (state.presence[crossing] > 0).astype(np.float32)
    is_inner, is_kept = ~port_flags(problem.graph)[crossing], np.ones(len(room), np.bool_)
    for _ in range(surplus.sum()):
        # A net on both devices saves a pin, and both its pins if it goes nowhere else.
        private = touches[is_inner & (touches.sum(axis=1) == 2)]
        joined = needs[:, None] + needs  # [given up, target, resource or PINS]
        joined[:, :, PINS] -= touches.T @ touches + private.T @ private
        fullness = (joined / np.maximum(room, 1)).max(axis=2)
        fullness *= generator.normal(1, _NOISE, fullness.shape)
        is_allowed = (is_kept & (surplus[plan.types] > 0))[:, None] & is_kept
        np.fill_diagonal(is_allowed, False)
        device, target = divmod(int(np.where(is_allowed, fullness, np.inf).argmin()), len(room))
        needs[target], is_kept[device] = joined[device, target], False
        surplus[plan.types[device]] -= 1
        touches[:, target], touches[:, device] = touches[:, [target, device]].max(axis=1), 0
        holds[:, target] |= holds[:, device]
        home[home == device] = target
    kept = np.flatnonzero(is_kept)
    assignment = Assignment.of_matrix(holds[:, kept], np.searchsorted(kept, home))
    return Start(plan.types[kept], assignment, None if price is None else price[kept])
