"""Places the circuit of a case on its board, with few hops."""

import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from flows.option_kinds import options_of
from flows.presets import PRESETS
from flows.search_options import PartitionOptions
from flows.workspace import workspace
from formats.circuits.board_case import (
    BoardCase,
    Held,
    case_files,
    format_result,
    parse_result,
    read_case,
)
from formats.errors import BudgetError, InputError
from formats.model.assignment import Assignment
from formats.results.output_folder import replace_file
from passes.partitioning.mapping.mapper import Mapper, Placed
from passes.partitioning.mapping.search import map_onto_chips
from passes.runtime.kernel import announcing_compilation
from passes.runtime.progress import Progress
from passes.runtime.randomness import seeded
from passes.verification.counts.hops import count_hops

_OPTIONS_OF_A_CASE = ("no_replication", "preset", "seed", "jobs", "scheduler", "runs")


def place_case(
    folder: Path, output: Path, options: PartitionOptions, progress: Progress
) -> dict[str, Any]:
    """Write the best placement that is found, and return its recounted figures."""
    for option in options_of(PartitionOptions):
        is_given = getattr(options, option.field) != option.default
        if is_given and option.field not in _OPTIONS_OF_A_CASE:
            cause = f"a case states its own board and objective; drop {option.flag}"
            raise InputError(cause, folder)
    if output.resolve() in (path.resolve() for path in (folder, *case_files(folder))):
        raise InputError("is the case itself; choose another -o", output)
    with (
        workspace(progress, options.jobs, options.scheduler) as space,
        announcing_compilation(progress),
    ):
        with space.stage("reading"):
            case = read_case(folder)
        _refuse_hopeless(case, folder)
        with space.stage("partitioning"):
            start, effort = time.perf_counter(), PRESETS[options.preset].hops
            mapper = _mapper_of(case, options.replicates, effort.sweeps)
            randoms = (seeded(options.seed, run) for run in range(options.runs))
            runs = (map_onto_chips(mapper, effort, r, space.trials, progress) for r in randoms)
            best = min(runs, key=Placed.score)
            seconds = time.perf_counter() - start
    text = format_result(_by_name(case, best.assignment))
    figures, faults = count_hops(case, parse_result(text))
    if faults:
        raise BudgetError(f"{folder}: nothing fits: in the closest placement, {faults[0]}")
    replace_file(output, text)
    return figures | {"seconds": round(seconds, 4)}


def _refuse_hopeless(case: BoardCase, folder: Path) -> None:
    size = case.graph.size
    needed, offered = size.sum(axis=0), case.capacity.sum(axis=0)
    for resource in np.flatnonzero(needed > offered):
        cause = f"the cells need {needed[resource]} of resource {resource + 1}"
        raise BudgetError(
            f"{folder}: nothing fits: {cause}, and the chips have {offered[resource]}"
        )
    fits = np.zeros(len(size), np.bool_)
    for room in np.unique(case.capacity, axis=0):
        fits |= (size <= room).all(axis=1)
    for cell in np.flatnonzero(~fits):
        raise BudgetError(f"{folder}: nothing fits: no chip can hold '{case.cells[cell]}'")


def _mapper_of(case: BoardCase, replicates: bool, sweeps: int) -> Mapper:
    count, ends = len(case.chips), np.array(case.links, np.int32).reshape(-1, 2).T
    links = coo_array((np.ones(len(case.links)), ends), shape=(count, count))
    distance = shortest_path(links.tocsr(), directed=False, unweighted=True)
    is_joined = np.isfinite(distance)
    most_hops = min(case.most_hops, int(distance[is_joined].max()))
    distance[~is_joined] = distance[is_joined].max() + 1
    is_used = case.graph.size.sum(axis=0) > 0
    is_used[0] |= not is_used.any()  # a refiner needs one resource
    graph = case.graph._replace(size=np.ascontiguousarray(case.graph.size[:, is_used]))
    capacity = np.column_stack([case.capacity[:, is_used], case.most_crossing])
    return Mapper(graph, capacity, distance.astype(np.int64), most_hops, replicates, sweeps)


def _by_name(case: BoardCase, assignment: Assignment) -> dict[str, Held]:
    holds, result = assignment.matrix(len(case.chips)), {}
    for chip, name in enumerate(case.chips):
        is_home = assignment.home == chip
        homes, copies = np.flatnonzero(is_home), np.flatnonzero(holds[:, chip] & ~is_home)
        result[name] = Held([case.cells[c] for c in homes], [case.cells[c] for c in copies])
    return result
