"""The stage that plans: which devices the board has, and which cells each one holds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from flows.split.boards import DesignedBoard
from flows.split.chains import misfit_of
from flows.split.fall_backs import FALL_BACKS, TooDearError, is_beyond_help
from flows.split.headroom import first_headroom
from flows.split.job import Run
from flows.split.mappings import cheapest_of_any_form, mapped_as_designed
from flows.split.period import fastest_at_its_cost, fastest_plan
from flows.split.posing import Posed, pose
from flows.split.sharing import cheapest_wiring
from formats.errors import BudgetError
from formats.model.netlist import Netlist
from formats.model.retiming import Retiming
from passes.planning.period.at_cost import best_at_its_cost
from passes.planning.plan import COST_TOLERANCE, Plan
from passes.planning.request import Request


@dataclass(frozen=True)
class Planned:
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
        return cls(posed.request, plan, names, reserved, posed.records, retiming)


def plan_board(netlist: Netlist, run: Run) -> Planned:
    """The best plan of the least cost, or with `--period` or `--retime` a faster one."""
    posed, options = mapped_as_designed(pose(netlist, run)), run.job.options
    seeks_speed = options.period is not None or options.retime
    if seeks_speed and misfit_of(posed) and (planned := _as_first_planned(netlist, posed)):
        return planned
    posed, plan = _cheapest_with_fall_backs(posed)
    request = posed.request
    is_ours = request.chooses_devices and options.algorithm == "auto" and not request.links
    if is_ours and len(plan.types) > 1:
        with run.space.stage("saving time and wires"):
            plan = best_at_its_cost(request, plan, run.space.progress, run.deadline)
    if request.problem.cells and seeks_speed:
        with run.space.stage("shortening the period"):
            fastest = fastest_plan(posed, plan)
        return Planned.of(posed.with_problem(fastest.problem), fastest.plan, fastest.retiming)
    if request.links and not run.job.board.earlier:
        with run.space.stage("shortening the period"):
            plan = fastest_at_its_cost(posed, plan)
    return Planned.of(posed, plan)


def _as_first_planned(netlist: Netlist, posed: Posed) -> Planned | None:
    """The plan on a given board that we designed for a remapped or retimed netlist, or None.

    A board file does not hold that netlist. But the same options design the same board again.
    """
    job = posed.run.job
    library = replace(job.library, uses_configuration_pins=job.options.uses_configuration_pins)
    run = replace(posed.run, job=replace(job, library=library, board=DesignedBoard()))
    try:
        designed = plan_board(netlist, replace(run, headroom=first_headroom(netlist, run)))
    except BudgetError:
        return None
    posed = replace(posed.with_netlist(designed.request.problem.netlist), records=designed.records)
    return None if misfit_of(posed) else Planned.of(posed, posed.cheapest(), designed.retiming)


def _cheapest_with_fall_backs(posed: Posed) -> tuple[Posed, Plan]:
    untried, is_first = list(FALL_BACKS), True
    while True:
        try:
            return _cheapest_within_cost(posed, may_remap=is_first)
        except BudgetError as failure:
            changed = None
            while untried and changed is None and not is_beyond_help(posed, failure):
                changed = untried.pop(0)(posed, failure)
            if changed is None:
                raise
            posed, is_first = changed, False


def _cheapest_within_cost(posed: Posed, may_remap: bool) -> tuple[Posed, Plan]:
    job = posed.run.job
    with posed.run.space.stage("partitioning"):
        posed, plan = cheapest_of_any_form(posed, may_remap) or cheapest_wiring(posed)
    most = job.options.cost_ceiling
    # On a given board, only the chips that turn out to be in use count.
    if plan.cost > most + COST_TOLERANCE and not job.board.chip_names:
        raise TooDearError(f"the cheapest board found is {plan.cost:g}, over --max-cost {most:g}")
    return posed, plan
