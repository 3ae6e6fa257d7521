"""Chooses the devices of a board, by the method named."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from formats.errors import BudgetError, InputError, ShortOfWiresError
from formats.model.assignment import Assignment
from formats.results.figures import counted
from passes.packing.problem import Problem
from passes.partitioning.methods import Chain, parse_setting
from passes.partitioning.plain.multilevel import QUICK
from passes.partitioning.state import PINS
from passes.partitioning.task import CutEffort, Task
from passes.planning.cost.bound import MORE_ROOM, cheapest_cover, refuse_hopeless, unit_of
from passes.planning.cost.by_method import search_block_counts
from passes.planning.cost.incumbent import Incumbent
from passes.planning.cost.search import search_mixes
from passes.planning.cost.wcdp import search as wcdp
from passes.planning.cost.wcdp.window_order import ALPHA
from passes.planning.plan import Plan
from passes.planning.request import Request
from passes.runtime.progress import Progress
from passes.runtime.randomness import seeded

_FEW_DEVICES = 64  # in a stock that the user has limited, and that the search has all tried
_CUT_EFFORT = CutEffort(starts=2, cycles=2, sweeps=15, plain=QUICK)  # of `auto` in a chain
_SCOUTED = 2.0  # the dearest board that a scout tries, over the least that any can cost
_SEEDS_A_STAGE = 1 << 40  # so that no stage repeats that of another seed


class OverfullError(BudgetError):
    """No board was found."""

    closest: Plan


class _ShortOfPinsError(OverfullError, ShortOfWiresError):
    pass


Search = Callable[[Request, Incumbent], None]


def search_named(algorithm: str, settings: Sequence[str] = ()) -> Search:
    if algorithm == "wcdp":
        chosen = dict(parse_setting(text, wcdp.SETTINGS, algorithm) for text in settings)
        return partial(_wcdp, chosen.get("alpha", ALPHA))
    chain = Chain.named(algorithm, settings, others=["wcdp"])
    return _auto if algorithm == "auto" else partial(_by_method, chain)


def _auto(request: Request, incumbent: Incumbent, first_stage: int = 0) -> None:
    """Spend each lesser effort first, just as its own preset would, and go on from its board.

    One ordering gives a first board at once, and shows which probes are pointless.
    """
    has_lower_limit = request.catalogue.least_logic.any()
    for stage, effort in list(enumerate(request.effort.stages()))[first_stage:]:
        if incumbent.is_settled():
            break
        if (has_lower_limit or not stage) and not _has_rules(request):
            orderings = effort if has_lower_limit else effort._replace(orderings=1)
            _wcdp(ALPHA, replace(request, effort=orderings), incumbent)
        if not incumbent.is_settled():
            fitter = replace(request.fitter(), sweeps=effort.sweeps, insistence=effort.insistence)
            seed = request.seed + stage * _SEEDS_A_STAGE
            search_mixes(fitter, effort, seed, request.pool, incumbent)


def search_on_from(plan: Plan) -> Search:
    """The default search, where the lesser efforts have been spent already and found that plan."""

    def search(request: Request, incumbent: Incumbent) -> None:
        incumbent.offer(plan)
        _auto(request, incumbent, first_stage=len(request.effort.stages()) - 1)

    return search


def scout(request: Request, incumbent: Incumbent) -> None:
    """A search that only tries whether the design goes into a few more devices than it fills."""
    incumbent.first_cost = _SCOUTED * incumbent.floor
    effort = request.effort._replace(rounds=0)
    search_mixes(request.fitter(), effort, request.seed, request.pool, incumbent)


def _has_rules(request: Request) -> bool:
    return request.problem.group is not None or len(request.catalogue.reserved) > 0


def _wcdp(alpha: float, request: Request, incumbent: Incumbent) -> None:
    if _has_rules(request):
        raise InputError("wcdp cannot fix cells or keep them together; choose another --algorithm")
    generator = np.random.default_rng(seeded(request.seed))
    firsts = generator.permutation(request.problem.sites.max() + 1)
    firsts = firsts[: request.effort.orderings]
    wcdp.search_orderings(
        request.problem, request.catalogue, firsts.tolist(), alpha, request.pool, incumbent
    )


def _by_method(chain: Chain, request: Request, incumbent: Incumbent) -> None:
    task_for = partial(Task, effort=_CUT_EFFORT, replicates=request.replicates)
    problem, catalogue = request.problem, request.catalogue
    timing = request.timing if chain.needs_timing else None
    search_block_counts(
        problem, catalogue, task_for, chain.run, timing, request.seed, request.pool, incumbent
    )


def choose_devices(
    request: Request, search: Search, progress: Progress, deadline: float = inf, enough: float = 0.0
) -> Plan:
    """The cheapest plan that the search finds. It stops at any that costs no more than `enough`."""
    problem, catalogue = request.problem, request.catalogue
    refuse_hopeless(problem, catalogue)
    cells = len(problem.graph.size)
    if not cells:
        return Plan.measure(problem, catalogue, np.zeros(0, np.int32), Assignment.of_blocks([], 0))
    floor = cheapest_cover(catalogue, problem.whole.used[0], problem.design_pins)
    deadline = -inf if request.interruption.has_come else deadline
    incumbent = Incumbent(max(floor, enough), progress, deadline, period_of=request.period_of)
    largest = np.argmax(catalogue.logic * (catalogue.stock > 0), keepdims=True).astype(np.int32)
    incumbent.offer(Plan.measure(problem, catalogue, largest, Assignment.of_blocks([0] * cells, 1)))
    with request.interruption.ends_step(progress, lambda: incumbent.best is not None):
        try:
            if not incumbent.is_settled():
                search(request, incumbent)
        finally:
            incumbent.cancelled = True  # for any attempts that are still under way
    if incumbent.best is None:
        assert incumbent.closest is not None
        cause = f"nothing fits: {shortage(problem, incumbent.closest)}"
        missing = int(incumbent.closest.excess[PINS])
        failure = _ShortOfPinsError(cause, missing) if missing else OverfullError(cause)
        failure.closest = incumbent.closest
        raise failure
    return incumbent.best


def shortage(problem: Problem, closest: Plan) -> str:
    board = f"the closest board, of {counted(len(closest.types), 'device')},"
    if not closest.keeps_rules:
        return f"no board keeps the constraints; {MORE_ROOM}"
    if not closest.overload:
        fewest = closest.catalogue.least_logic[closest.types]
        idle = int(np.maximum(fewest - closest.packing.logic, 0).sum())
        return f"{board} is {idle} CLBs under the lower limit on use; lower --min-utilization"
    lacking = np.flatnonzero(closest.excess)[::-1]
    short = " and ".join(f"{closest.excess[r]} {unit_of(problem, r)}" for r in lacking)
    more_use = ", raise --max-utilization" if closest.excess[0] else ""
    stock = int(closest.catalogue.stock.sum())
    if len(closest.types) < stock <= _FEW_DEVICES and lacking.tolist() == [len(closest.excess) - 1]:
        board = f"even {stock} devices lack the pins, and {board}"
    return f"{board} is short of {short}; {MORE_ROOM}{more_use}, or try --preset quality"
