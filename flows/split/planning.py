"""The stage that plans: which devices the board has, and which cells each one holds."""

from dataclasses import dataclass
from typing import Self

from flows.split.fall_backs import FALL_BACKS, TooDearError
from flows.split.job import Run
from flows.split.period import fastest_at_its_cost, fastest_plan
from flows.split.posing import Posed, pose
from flows.split.sharing import cheapest_wiring
from formats.errors import BudgetError
from formats.model.netlist import Netlist
from formats.model.retiming import Retiming
from passes.planning.plan import COST_TOLERANCE, Plan
from passes.planning.request import Request


@dataclass(frozen=True)
class Planned:
    request: Request
    plan: Plan
    devices: list[str]  # the name of each block
    reserved: dict[str, dict[str, int]]
    retiming: Retiming | None = None

    @classmethod
    def of(cls, posed: Posed, plan: Plan, retiming: Retiming | None = None) -> Self:
        names = posed.devices.names_of_blocks(len(plan.types))
        reserved = {name: posed.devices.reserved_on(name) for name in names}
        return cls(posed.request, plan, names, reserved, retiming)


def plan_board(netlist: Netlist, run: Run) -> Planned:
    """The cheapest plan, or with `--period` or `--retime` a faster one."""
    posed, plan = _cheapest_with_fall_backs(pose(netlist, run))
    options, request = run.job.options, posed.request
    if request.problem.cells and (options.period is not None or options.retime):
        with run.space.stage("shortening the period"):
            fastest = fastest_plan(posed, plan)
        return Planned.of(posed.with_problem(fastest.problem), fastest.plan, fastest.retiming)
    if request.links and not run.job.board.earlier:
        with run.space.stage("shortening the period"):
            plan = fastest_at_its_cost(posed, plan)
    return Planned.of(posed, plan)


def _cheapest_with_fall_backs(posed: Posed) -> tuple[Posed, Plan]:
    untried = list(FALL_BACKS)
    while True:
        try:
            return _cheapest_within_cost(posed)
        except BudgetError as failure:
            changed = None
            while untried and changed is None:
                changed = untried.pop(0)(posed, failure)
            if changed is None:
                raise
            posed = changed


def _cheapest_within_cost(posed: Posed) -> tuple[Posed, Plan]:
    job = posed.run.job
    with posed.run.space.stage("partitioning"):
        posed, plan = cheapest_wiring(posed)
    most = job.options.cost_ceiling
    # On a given board, only the chips that turn out to be in use count.
    if plan.cost > most + COST_TOLERANCE and not job.board.chip_names:
        raise TooDearError(f"the cheapest board found is {plan.cost:g}, over --max-cost {most:g}")
    return posed, plan
