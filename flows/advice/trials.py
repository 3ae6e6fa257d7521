"""Searches for boards that the user did not ask for. Every figure of advice is of such a plan."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from flows.split.boards import DesignedBoard, GivenBoard
from flows.split.chains import most_pins, with_chains_for
from flows.split.job import Job, Run
from flows.split.posing import Posed, pose
from flows.split.sharing import cheapest_wiring
from formats.board.library import load_library
from formats.errors import BudgetError, InputError
from formats.model.layout import Layout, Wire
from formats.model.library import IO, Library
from formats.model.netlist import Netlist
from passes.planning.fitting import Start
from passes.planning.given.request import WiredRequest
from passes.planning.plan import Plan
from passes.runtime.progress import Progress
from passes.runtime.randomness import seeded

_HEATS: tuple[float, ...] = (1.0, 0.8, 0.5, 0.35)
_LATER_HEATS = (0.6, 0.35)
# The pins allowed shrink by this much, so many times. More steps find fewer pins, and take longer.
_SQUEEZE, _SQUEEZES = 0.9, 2


class Trial(NamedTuple):
    posed: Posed
    plan: Plan


class Shortfall(NamedTuple):
    """Some wires with the same ends, of which a placement needs more than a board has."""

    ends: tuple[str, ...]
    needs: int
    has: int


def with_any_pins(netlist: Netlist, run: Run) -> Trial | None:
    """The cheapest devices that hold the logic, cut so that the fullest has few pins."""
    job = replace(_quick(run.job), library=_with_pins(run.job.library, len(netlist.net_names)))
    if (best := _search(netlist, run, replace(job, board=DesignedBoard()))) is None:
        return None
    request, types, random = best.posed.request, best.plan.types, seeded(job.options.seed)
    start, heats = Start(types), _HEATS
    for _ in range(1 + _SQUEEZES if len(types) > 1 else 0):
        plan = request.fitter().attempt(start, heats, random).plan
        holds_logic = plan.keeps_rules and not plan.excess[:-1].any()
        if holds_logic and plan.pins.max() < best.plan.pins.max():
            best = best._replace(plan=plan)
        pins = request.catalogue.pins.clip(max=int(_SQUEEZE * best.plan.pins.max()))
        request = replace(request, catalogue=replace(request.catalogue, pins=pins))
        start, heats = Start(types, best.plan.assignment), _LATER_HEATS
    return best


def with_more_wires(netlist: Netlist, run: Run, more: int) -> tuple[Trial, list[Shortfall]] | None:
    """A placement on a given board whose links each have so many more wires, and what it lacks."""
    job, plenty = run.job, len(netlist.net_names)
    assert isinstance(job.board, GivenBoard)
    layout = job.board.layout
    wide = GivenBoard(_widened(layout, more))
    job = replace(job, library=_with_pins(job.library, plenty * len(layout.chips)), board=wide)
    job = replace(job, options=replace(job.options, multiplex=None))
    if (trial := _search(_with_short_chains(netlist, run), run, job)) is None:
        return None
    request = trial.posed.request
    assert isinstance(request, WiredRequest)
    fitter = request.fitter()
    routing = fitter.network.route(fitter.demands(trial.plan))
    needs = Counter(node for tree in routing.trees for node in tree)
    had = Counter(tuple(sorted(wire.sites)) for wire in layout.wires if not wire.port)
    shortfalls = [
        Shortfall(tuple(layout.chips[end].name for end in ends), needs[node], had[ends])
        for node, (ends, _) in fitter.network.links.items()
        if needs[node] > had[ends] > 0
    ]
    return trial, sorted(shortfalls, key=lambda short: short.has - short.needs)


def with_multiplexing(netlist: Netlist, run: Run) -> Trial | None:
    job = _quick(run.job)
    board = job.board if job.board.chip_names else DesignedBoard()
    options = replace(job.options, multiplex="auto")
    return _search(netlist, run, replace(job, options=options, board=board))


def with_any_parts(netlist: Netlist, run: Run) -> Trial | None:
    """A board from the whole library, if the user allowed only some of it."""
    job = _quick(run.job)
    with suppress(InputError):
        whole = load_library(job.options.library or job.library.name)
        if whole.types != job.library.types or job.board.chip_names:
            library = replace(job.library, types=whole.types)
            return _search(netlist, run, replace(job, library=library, board=DesignedBoard()))
    return None


def _quick(job: Job) -> Job:
    options = replace(job.options, preset="fast", algorithm="auto", settings=(), multiplex=None)
    return replace(job, options=options, library=replace(job.library, min_utilization=0))


def _search(netlist: Netlist, run: Run, job: Job) -> Trial | None:
    silent = replace(run, job=job, space=replace(run.space, progress=Progress()))
    silent = replace(silent, sources=replace(run.sources, is_mapped=True))  # which is far quicker
    try:
        return Trial(*cheapest_wiring(pose(netlist, silent)))
    except (BudgetError, InputError):  # such as a constraint on a chip that this board lacks
        return None


def _with_short_chains(netlist: Netlist, run: Run) -> Netlist:
    """The netlist as the search last had it, before it gave up."""
    posed = pose(netlist, run)
    shorter, _ = with_chains_for(posed, most_pins(posed))
    return shorter.request.problem.netlist


def _with_pins(library: Library, pins: int) -> Library:
    types = (replace(kind, capacity={**kind.capacity, IO: pins}) for kind in library.types)
    return replace(library, types=tuple(types))


def _widened(layout: Layout, wires: int) -> Layout:
    links = dict.fromkeys(tuple(wire.sites) for wire in layout.wires if not wire.port)
    more = [Wire(dict.fromkeys(chips, "")) for chips in links] * wires
    return replace(layout, wires=[*layout.wires, *more])
