"""Keeps an edited design on the devices, and mostly in the places, that it had before."""

from functools import partial

import numpy as np

from formats.model.assignment import Assignment
from passes.planning.fitting import Attempt, Start
from passes.planning.given.request import FixedRequest
from passes.planning.plan import Plan
from passes.runtime.randomness import offspring, seeded

_WIDTH = 2


def refit(request: FixedRequest, placed: Assignment) -> Plan | None:
    """Make a placement fit by ever greater changes. Returns None if the devices cannot hold it."""
    fitter, types, random = request.fitter(), request.types, seeded(request.seed)
    best = Attempt(fitter.measure(types, placed))
    for heat in (0.0, 0.0, 0.1, 0.2):
        if not fitter.legal(best.plan):
            repaired = Attempt(fitter.repair(best.plan, None, random, heat))
            best = min(best, repaired, key=_faults)
    for heat in np.linspace(0.2, 1.2, request.effort.rounds // 2).tolist():
        if fitter.legal(best.plan):
            break
        step = partial(fitter.attempt, Start(types, best.plan.assignment, best.price), (heat, 0.35))
        best = min(*request.pool.map(step, offspring(random, _WIDTH)), best, key=_faults)
    return fitter.legal(best.plan) or best.plan.legal()


def _faults(attempt: Attempt) -> tuple[bool, int]:
    return not attempt.plan.is_allowed, attempt.plan.overload
