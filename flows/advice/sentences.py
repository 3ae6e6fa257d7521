"""The advice itself, for a board that pins made dear and for one that they made impossible."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from flows.advice.trials import (
    Shortfall,
    Trial,
    with_any_parts,
    with_any_pins,
    with_more_wires,
    with_multiplexing,
)
from flows.split.headroom import with_first_headroom
from flows.split.job import Run
from flows.split.planning import Planned
from flows.split.posing import Posed
from flows.split.sharing import MULTIPLEX_HINT
from formats.errors import ShortOfWiresError, abridged
from formats.model.hypergraph import NONE
from formats.model.library import IO, Library
from formats.model.netlist import Netlist
from formats.net_names import DesignNames
from formats.results.fields import ReportFields
from formats.results.figures import counted, price
from formats.source_names import bus_of, served_by
from passes.packing.problem import Problem
from passes.planning.cost.bound import MORE_ROOM
from passes.planning.given.mending import pins_of
from passes.planning.plan import COST_TOLERANCE, Plan
from passes.runtime.scale import LARGE

_MOST_BUSES = 5
_TRY_AGAIN = "try another --seed, or --preset quality"
# Other boards are sought only for one that costs this many times its bound, since each takes time.
_WORTH_TRIALS = 1.5


def advice_on(report: ReportFields, planned: Planned) -> list[str]:
    """What to tell the user of a board, if pins made it dearer than its logic would."""
    run, problem, cost = planned.run, planned.request.problem, report["cost"]
    if report["binds"] != "pins" or run.job.board.chip_names or run.job.board.keeps_its_logic:
        return []
    advice = _blame(problem, planned.plan, "between these devices")
    has_time = _has_time(problem.netlist, run) and not run.interruption.has_come
    if cost < _WORTH_TRIALS * report["lower_bound"] or not has_time:
        return advice
    with run.space.stage("weighing other boards"):
        trial = with_any_pins(problem.netlist, run)
        if trial and trial.plan.cost < cost - COST_TOLERANCE:
            advice.append(_pins_that_would_do(trial, run.job.library))
        return advice + list(_other_boards(problem.netlist, run, cost))


@contextmanager
def advice_on_refusal(posed: Posed) -> Iterator[None]:
    """Add advice to a refusal for lack of pins or wires."""
    try:
        yield
    except ShortOfWiresError as failure:
        netlist, run = posed.request.problem.netlist, with_first_headroom(posed).run
        if not _has_time(netlist, run):
            raise
        with run.space.stage("weighing other boards"):
            cause, advice = str(failure).removesuffix(f"; {MULTIPLEX_HINT}"), list[str]()
            if run.job.options.multiplex is None:
                explain = _lack_of_wires if run.job.board.chip_names else _lack_of_pins
                cause, advice = explain(cause, failure.missing, netlist, run)
            advice += _other_boards(netlist, run, float("inf"))
        raise ShortOfWiresError("\nadvice: ".join([cause, *advice])) from None


def _has_time(netlist: Netlist, run: Run) -> bool:
    """Whether trials are worth their time. On a large design each takes minutes."""
    is_small = len(netlist.cells()) <= 2 * LARGE.searched_cells
    return run.wants_advice and is_small and time.monotonic() < run.deadline


def _lack_of_pins(
    cause: str, missing: int | None, netlist: Netlist, run: Run
) -> tuple[str, list[str]]:
    """The cause of a refusal, corrected if a trial comes closer than the search did; and advice."""
    if (trial := with_any_pins(netlist, run)) is None:
        return cause, []
    library, plan = run.job.library, trial.plan
    lacking = sum(
        max(int(needs) - library.limit(library.types[kind], IO), 0)
        for kind, needs in zip(plan.types, plan.needs[:, -1], strict=True)
    )
    if not lacking:
        return f"the search found no board, but a trial did; {_TRY_AGAIN}", []
    if missing is None or lacking < missing:
        board = f"the closest board, of {counted(len(plan.types), 'device')},"
        cause = f"nothing fits: {board} is short of {counted(lacking, 'pin')}; {MORE_ROOM}"
    blame = _blame(trial.posed.request.problem, plan, f"between {len(plan.types)} devices")
    return cause, [*blame, _pins_that_would_do(trial, library)]


def _lack_of_wires(
    cause: str, missing: int | None, netlist: Netlist, run: Run
) -> tuple[str, list[str]]:
    """The same for a given board."""
    found = with_more_wires(netlist, run, len(netlist.net_names))
    if missing and (found is None or _lacking(found[1]) > missing):
        found = with_more_wires(netlist, run, missing) or found  # as close as the search came
    if found is None:
        return cause, []
    (trial, shortfalls), where = found, run.job.options.board
    advice = _blame(trial.posed.request.problem, trial.plan, "in the best placement")
    lacking = _lacking(shortfalls)
    if lacking and (missing is None or lacking <= missing):
        worst, wires = shortfalls[0], counted(lacking, "wire")
        more = f"{worst.needs - worst.has} more than the {worst.has} between {_ends(worst)}"
        cause = f"nothing fits {where}: the closest placement is short of {wires}, and needs {more}"
    if lacking:
        links = (f"{counted(short.needs, 'wire')} between {_ends(short)}" for short in shortfalls)
        advice.append(f"{abridged(links)} would do{_past_the_pins(trial, run)}")
    return cause, advice


def _lacking(shortfalls: list[Shortfall]) -> int:
    return sum(short.needs - short.has for short in shortfalls)


def _ends(short: Shortfall) -> str:
    return " and ".join(short.ends)


def _past_the_pins(trial: Trial, run: Run) -> str:
    """A clause on the chip that lacks most pins for a placement, if any does."""
    library, lacks = run.job.library, []
    for chip, kind, needs in zip(
        run.job.board.chip_names, trial.plan.types, trial.plan.needs[:, -1], strict=False
    ):
        has = library.limit(library.types[kind], IO)
        lacks.append((needs - has, f", but {chip} would need at least {needs} pins, and has {has}"))
    return max(lacks)[1] if max(lacks)[0] > 0 else ""


def _blame(problem: Problem, plan: Plan, where: str) -> list[str]:
    """A sentence on the buses that take most wires between devices, if any net crosses."""
    names, graph = DesignNames(problem.netlist).net, problem.graph
    pins = pins_of(graph, plan.assignment.matrix(len(plan.types)), plan.assignment.home.tolist())
    crossing = sorted({net for net, _, drives in pins if not drives and graph.driver[net] != NONE})
    buses = Counter(_bus(names[problem.nets[net]]) for net in crossing)
    widest = ", ".join(f"{bus} ({count})" for bus, count in buses.most_common(_MOST_BUSES))
    nets = counted(len(crossing), "net")
    verb = "crosses" if len(crossing) == 1 else "cross"
    return [f"{nets} {verb} {where}; the widest buses are {widest}"] if crossing else []


def _bus(name: str) -> str:
    served = served_by(name)
    return f"the logic of {bus_of(served)}" if served else bus_of(name)


def _pins_that_would_do(trial: Trial, library: Library) -> str:
    plan = trial.plan
    fullest = int(plan.needs[:, -1].argmax())
    kind = library.types[plan.types[fullest]]
    needs, has = plan.needs[fullest, -1], library.limit(kind, IO)
    return f"{_board(trial)} would do with {needs} pins each, where {kind.name} has {has}"


def _other_boards(netlist: Netlist, run: Run, cost: float) -> Iterator[str]:
    """A sentence for each way that a quick search shows to cost less."""
    if run.job.options.multiplex is None:
        trial = with_multiplexing(netlist, run)
        if trial and trial.plan.cost < cost - COST_TOLERANCE:
            board = "the design fits this board" if run.job.board.chip_names else _board(trial)
            period = trial.posed.request.period_of(trial.plan)
            yield f"{MULTIPLEX_HINT}: {board}, at a period of about {period:.0f} ns"
        elif trial is None:
            yield f"{MULTIPLEX_HINT}, but a quick search finds no board that way either"
    trial = with_any_parts(netlist, run)
    if trial and trial.plan.cost < cost - COST_TOLERANCE:
        other = "a circuit board made for it" if run.job.board.chip_names else "other parts"
        yield f"{other} would do: {_board(trial)}"


def _board(trial: Trial) -> str:
    types = trial.posed.run.job.library.types
    mix = Counter(types[kind].name for kind in trial.plan.types).most_common()
    parts = " and ".join(f"{count} x {name}" for name, count in mix)
    return f"{parts} (cost {price(trial.plan.cost)})"
