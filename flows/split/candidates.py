"""All that `split` tries again, as one loop over candidates.

A candidate is a mapping of the design, with the room that its plan must leave and the delays that
it assumes. Each kind of setback gives the next candidate:

| setback | the next candidate |
|---|---|
| the earlier run's devices are too small | the design as a first run has it |
| no plan fits | the netlist that the board was designed for; multipliers in logic; shorter chains |
| the chosen parts are slower than was assumed | their delays |
| a device lacks room for what the board adds | that much more headroom |
"""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

from flows.split.boards import DesignedBoard, OutgrownError
from flows.split.chains import misfit_of, most_pins, with_chains_as_designed, with_chains_for
from flows.split.editing import as_kept_beside_its_board
from flows.split.headroom import with_first_headroom
from flows.split.mappings import (
    mapped_without_dsps,
    shallower_problems,
    smaller_problem,
)
from flows.split.planning import Planned, TooDearError, polished, refuse_too_dear, sped_up
from flows.split.posing import Posed, pose
from flows.split.sharing import cheapest_wiring
from flows.split.stated_clocks import with_frequencies_met
from formats.errors import BudgetError, ShortOfRoomError, ShortOfWiresError
from formats.model.library import Library
from passes.planning.fitting import is_huge
from passes.planning.plan import COST_TOLERANCE, Plan

Result = TypeVar("Result")
_MOST_ENLARGEMENTS = 3  # of the headroom


@dataclass(frozen=True)
class Candidate:
    posed: Posed
    may_remap: bool = True
    may_cut_chains: bool = True
    enlargements: int = 0
    # The plan for which we designed the given board, if that has a remapped or retimed netlist.
    designed: Planned | None = None


class _NoPlanError(Exception):
    def __init__(self, failure: BudgetError) -> None:
        self.failure = failure


class _SlowerPartsError(Exception):
    def __init__(self, library: Library) -> None:
        self.library = library


def first_that_works(
    posed: Posed, attempt: Callable[[Candidate], Result], afresh: Callable[[], Posed] | None = None
) -> Result:
    """What `attempt` makes of the first candidate that meets no setback.

    It starts with `plan_candidate`, and may go on to build the board. An edit needs `afresh`,
    which poses the design without its patch.
    """
    candidate = _first_candidate(posed)
    while True:
        try:
            return attempt(candidate)
        except OutgrownError:
            assert afresh is not None
            progress = posed.run.space.progress
            progress.warn("the design no longer fits the previous devices; choosing afresh")
            candidate = _first_candidate(afresh())
        except _NoPlanError as setback:
            candidate = _fall_back(candidate, setback.failure)
        except _SlowerPartsError as setback:
            run = candidate.posed.run
            run = replace(run, job=replace(run.job, library=setback.library))
            candidate = replace(candidate, posed=candidate.posed.under(run))
        except ShortOfRoomError as setback:
            if candidate.enlargements == _MOST_ENLARGEMENTS:
                raise
            run = candidate.posed.run
            posed = candidate.posed.under(
                replace(run, headroom=run.headroom + Counter(setback.amounts))
            )
            candidate = replace(candidate, posed=posed, enlargements=candidate.enlargements + 1)


def plan_candidate(candidate: Candidate) -> Planned:
    """The best plan of the least cost, or with `--period` or `--retime` a faster one."""
    posed, job = candidate.posed, candidate.posed.run.job
    if candidate.designed:
        planned = Planned.of(posed, posed.cheapest(), candidate.designed.retiming)
    else:
        try:
            with posed.run.space.stage("partitioning"):
                posed, plan = _cheapest_of_its_mappings(posed)
        except BudgetError as failure:
            raise _NoPlanError(failure) from None
        posed, plan = polished(posed, plan)
        planned = sped_up(posed, plan, shallower_problems(posed, plan))
    slowest = job.library.slowest_of(job.library.types[kind] for kind in planned.plan.types)
    if slowest.delays > job.library.delays and (job.options.period_limit or planned.request.links):
        raise _SlowerPartsError(slowest)
    return with_frequencies_met(planned)


def _cheapest_of_its_mappings(posed: Posed) -> tuple[Posed, Plan]:
    """The cheapest plan. A design that only just misses cheaper devices is mapped further."""
    best, progress = cheapest_wiring(posed), posed.run.space.progress
    with posed.request.interruption.ends_step(progress), suppress(BudgetError):
        if smaller := smaller_problem(posed, best[1].cost):
            other = cheapest_wiring(posed.with_problem(smaller))
            if other[1].cost < best[1].cost - COST_TOLERANCE:
                progress.note("mapping the design into less logic, which fits cheaper devices")
                best = other
    refuse_too_dear(*best)
    return best


def plan_board(posed: Posed) -> Planned:
    """A plan alone, with no board built of it."""
    return first_that_works(posed, plan_candidate)


def _first_candidate(first: Posed) -> Candidate:
    """A board file does not hold the netlist that we designed it for, so that is found again."""
    posed, options = with_chains_as_designed(with_first_headroom(first)), first.run.job.options
    if not misfit_of(posed) or (options.previous and not options.seeks_speed):
        return Candidate(posed)
    if not options.seeks_speed and (kept := as_kept_beside_its_board(posed)):
        return Candidate(min(posed, kept, key=misfit_of))
    if not (designed := _designed_again(first)):
        return Candidate(posed)
    again = replace(posed.with_netlist(designed.request.problem.netlist), records=designed.records)
    if misfit_of(again):
        return Candidate(posed if designed.retiming else min(posed, again, key=misfit_of))
    return Candidate(again, designed=designed)


def _designed_again(first: Posed) -> Planned | None:
    """The plan that the same options give with no board file, and gave when we wrote that file."""
    job = first.run.job
    library = replace(job.library, uses_configuration_pins=job.options.uses_configuration_pins)
    run = replace(first.run, job=replace(job, library=library, board=DesignedBoard()))
    with suppress(BudgetError):
        return plan_board(pose(first.request.problem.netlist, run))
    return None


def _fall_back(candidate: Candidate, failure: BudgetError) -> Candidate:
    """The next candidate after one that has no plan. Raises the failure if there is none."""
    posed, pins = candidate.posed, most_pins(candidate.posed)
    missing = failure.missing if isinstance(failure, ShortOfWiresError) else None
    if is_huge(posed.request.problem) and (missing or 0) > pins:
        raise failure  # another try would only cost minutes
    # A multiplexed board of ours names no net on its wires, so only now is its netlist missed.
    has_links = posed.run.job.link_settings() is not None
    if candidate.may_remap and has_links and (kept := as_kept_beside_its_board(posed)):
        return replace(candidate, posed=kept, may_remap=False)
    # The parts that have DSP blocks may lack the pins to feed them, or be dear.
    if candidate.may_remap and (plainer := mapped_without_dsps(posed)):
        return replace(candidate, posed=plainer, may_remap=False)
    # A chain stays on one device, and may have more wires than any device has pins.
    if candidate.may_cut_chains and not isinstance(failure, TooDearError):
        shorter, cut = with_chains_for(posed, pins)
        if cut:
            cause = f"no board holds every carry chain on a device of {pins} pins"
            posed.run.space.progress.warn(f"{cause}; rebuilding {cut} of them as shorter chains")
            return replace(candidate, posed=shorter, may_remap=False, may_cut_chains=False)
    raise failure
