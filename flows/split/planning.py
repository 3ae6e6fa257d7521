"""The step that plans: which devices the board has, and which cells each one holds.

It works on the mappings that it is given, and never synthesises.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from flows.split.job import Run
from flows.split.period import fastest_at_its_cost, fastest_plan
from flows.split.posing import Posed
from formats.errors import BudgetError
from formats.model.retiming import Retiming
from passes.packing.problem import Problem
from passes.planning.period.at_cost import best_at_its_cost
from passes.planning.period.remap import with_shallower_devices
from passes.planning.plan import COST_TOLERANCE, Plan
from passes.planning.request import Request


class TooDearError(BudgetError):
    """A board was found, but it costs too much."""


@dataclass(frozen=True)
class Planned:
    run: Run  # with the headroom and the delays that the plan was made for
    request: Request
    plan: Plan
    devices: list[str]  # the name of each block
    reserved: dict[str, dict[str, int]]
    records: Mapping[str, bytes]  # as in `Posed`
    retiming: Retiming | None = None

    @classmethod
    def of(cls, posed: Posed, plan: Plan, retiming: Retiming | None = None) -> Self:
        names = posed.devices.names_of_blocks(len(plan.types))
        reserved = {name: posed.devices.reserved_on(name) for name in names}
        return cls(posed.run, posed.request, plan, names, reserved, posed.records, retiming)


def refuse_too_dear(posed: Posed, plan: Plan) -> None:
    job = posed.run.job
    most = job.options.cost_ceiling
    # On a given board, only the chips that turn out to be in use count.
    if plan.cost > most + COST_TOLERANCE and not job.board.chip_names:
        raise TooDearError(f"the cheapest board found is {plan.cost:g}, over --max-cost {most:g}")


def polished(posed: Posed, plan: Plan) -> tuple[Posed, Plan]:
    """A plan that costs no more, with a shorter period and then fewer wires, and its mapping."""
    request, run = posed.request, posed.run
    if run.job.options.algorithm != "auto" or request.links or len(plan.types) < 2:
        return posed, plan
    progress = run.space.progress
    may_remap = not (run.sources.is_mapped or run.job.board.keeps_its_logic)
    with run.space.stage("saving time and wires"):
        if request.chooses_devices:
            plan = best_at_its_cost(request, plan, progress, run.deadline)
        if may_remap:
            request, plan = with_shallower_devices(
                request, plan, posed.poser, progress, run.deadline
            )
    return replace(posed, request=request), plan


def sped_up(posed: Posed, plan: Plan, shallower: Sequence[Problem]) -> Planned:
    """The plan, made faster if `--period` or `--retime` asks for that, or if it has links."""
    request, run = posed.request, posed.run
    if request.problem.cells and run.job.options.seeks_speed:
        with run.space.stage("shortening the period"):
            fastest = fastest_plan(posed, plan, shallower)
        return Planned.of(posed.with_problem(fastest.problem), fastest.plan, fastest.retiming)
    if request.links and not run.job.board.keeps_its_logic:
        with run.space.stage("shortening the period"):
            plan = fastest_at_its_cost(posed, plan)
    return Planned.of(posed, plan)
