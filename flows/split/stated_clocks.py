"""Makes a plan faster, at no more cost, if it would miss the frequency of a clock."""

from dataclasses import replace

from flows.split.clocking import clocking_of
from flows.split.planning import Planned
from passes.planning.period.shorten import PeriodShortener
from passes.runtime.progress import Progress

_SAFE_SHARE = 0.85  # of a period; the estimate is often this far below the routed figure
_FEWEST_ROUNDS = 12


def with_frequencies_met(planned: Planned) -> Planned:
    """The same plan, unless it is too slow for a stated frequency and a faster one is found.

    A period that the user has set, links and an earlier board each settle the plan themselves.
    """
    request, plan, run, job = planned.request, planned.plan, planned.run, planned.run.job
    is_settled = (
        job.options.period or request.links or planned.retiming or job.board.keeps_its_logic
    )
    if is_settled or len(plan.types) < 2 or job.options.algorithm != "auto":
        return planned
    tree = request.problem.clocks
    mhz = clocking_of(tree, job, Progress()).mhz
    periods = {
        net: _SAFE_SHARE * 1000 / mhz[root] for net, root in tree.root_of.items() if root in mhz
    }
    if not periods:
        return planned
    goal = max(periods.values())
    urgent = replace(request, head_starts={net: goal - own for net, own in periods.items()})
    if urgent.period_of(plan) <= goal:
        return planned
    with run.space.stage("meeting the clocks' frequencies"):
        shortener = PeriodShortener(goal, None, run.space.progress, run.deadline)
        rounds = max(request.effort.rounds, _FEWEST_ROUNDS)
        return replace(planned, plan=shortener.run(urgent, plan, plan.cost, rounds).plan)
