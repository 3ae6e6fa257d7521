"""Keeps an edited design on the devices, and mostly in the places, that it had before."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE
from formats.net_names import DesignNames
from formats.results.net_keys import keys_of
from formats.results.placement import Placement
from passes.packing.problem import Problem
from passes.planning.carry_over import completed
from passes.planning.fitting import Attempt, Start
from passes.planning.given.request import FixedRequest
from passes.planning.plan import Plan
from passes.runtime.randomness import offspring, seeded

_WIDTH = 2


def as_before(
    problem: Problem, placement: Placement, devices: Sequence[str], copies: bool
) -> Assignment:
    block, count = {name: number for number, name in enumerate(devices)}, len(problem.cells)
    before = {net.key: [block[d] for d in net.devices if d in block] for net in placement.nets}
    holds, home = np.zeros((count, len(devices)), np.bool_), np.full(count, NONE, np.int32)
    keys = keys_of(problem.netlist, DesignNames(problem.netlist))
    for number, cell in enumerate(problem.cells):
        if blocks := next(filter(None, (before.get(keys[net]) for net in cell.outputs)), None):
            holds[number, blocks], home[number] = copies, blocks[0]
    fixed = problem.graph.fixed
    return completed(problem.graph, holds, np.where(fixed == NONE, home, fixed))


def refit(request: FixedRequest, placed: Assignment) -> Plan | None:
    """Make a placement fit by ever greater changes. Returns None if the devices cannot hold it."""
    fitter, types, random = request.fitter(), request.types, seeded(request.seed)
    best = Attempt(fitter.measure(types, placed))
    for heat in (0.0, 0.0, 0.1, 0.2):
        if not fitter.legal(best.plan):
            best = Attempt(fitter.repair(best.plan, None, random, heat))
    for heat in np.linspace(0.2, 1.2, request.effort.rounds // 2).tolist():
        if fitter.legal(best.plan):
            break
        step = partial(fitter.attempt, Start(types, best.plan.assignment, best.price), (heat, 0.35))
        best = min(
            *request.pool.map(step, offspring(random, _WIDTH)), best, key=lambda a: a.plan.overload
        )
    return fitter.legal(best.plan) or best.plan.legal()
