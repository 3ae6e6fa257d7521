"""Shortens a board's period by mapping its slowest paths again, inside each device.

No pin changes. Cutting the new LUTs again, or giving up copies to make room, gained nothing more.
"""

import time
from dataclasses import replace

import numpy as np

from passes.planning.period.tighten import DIGITS
from passes.planning.plan import Plan
from passes.planning.remapping.closing import ProblemOf
from passes.planning.remapping.devices import DeviceMapper
from passes.planning.request import Request
from passes.runtime.progress import Progress

_SHARES = (0.85, 0.75, 0.92)  # of the period, that the rounds aim for in turn
_PATIENCE = 2  # rounds in a row with no gain


def with_shallower_devices(
    request: Request, plan: Plan, problem_of: ProblemOf, progress: Progress, deadline: float
) -> tuple[Request, Plan]:
    """The fastest mapping that is found for a legal plan's devices, with its plan."""
    best, period, misses = (request, plan), round(request.period_of(plan), DIGITS), 0
    margin = np.zeros(len(plan.types))  # of logic, where the estimates have been too low
    with request.interruption.ends_step(progress):
        for number in range(request.effort.remaps):
            if misses == _PATIENCE or time.monotonic() > deadline or request.interruption.has_come:
                break
            misses += 1
            spare = plan.catalogue.logic[plan.types] - plan.needs[:, 0] - margin
            mapper = DeviceMapper(request.problem, plan, request.delays, problem_of)
            if not (mapped := mapper.faster(_SHARES[number % len(_SHARES)], spare)):
                continue
            other = replace(request, problem=mapped.problem)
            result = other.fitter().measure(plan.types, mapped.assignment)
            if result.overload or not other.fitter().legal(result):
                margin += np.maximum(result.needs[:, 0] - plan.catalogue.logic[plan.types], 0)
                continue
            if (new_period := round(other.period_of(result), DIGITS)) <= period:
                request, plan = other, result  # if it is no faster, fewer paths are as slow
            if new_period < period:
                best, period, misses = (other, result), new_period, 0
                progress.detail(f"period {period:g}, with the devices mapped again")
    return best
