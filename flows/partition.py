"""Cuts a circuit as it stands into blocks of one size."""

import time
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from math import ceil, floor
from pathlib import Path
from typing import Any

import numpy as np

from flows.board_case import place_case
from flows.presets import PRESETS
from flows.search_options import PartitionOptions
from flows.workspace import workspace
from formats.circuits.circuit import (
    BlocksByName,
    Circuit,
    format_placement,
    parse_placement,
    read_circuit,
)
from formats.circuits.hmetis import read_fixed
from formats.errors import BudgetError, InputError, unknown_name
from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Amounts, Hypergraph
from formats.results.figures import counted
from formats.results.output_folder import replace_file
from passes.partitioning.clustering.contraction import subgraph
from passes.partitioning.methods import Chain
from passes.partitioning.replicating.limits import UNLIMITED
from passes.partitioning.slow_loops import timed_score
from passes.partitioning.task import OBJECTIVES, CutEffort, Task
from passes.runtime.kernel import announcing_compilation
from passes.runtime.progress import Progress
from passes.runtime.randomness import seeded
from passes.timing.model import circuit_timing
from passes.verification.counts.cut import count_cut
from passes.verification.counts.cut_timing import time_placement

_DEFAULT_ROOM = 1.1
_SAMPLE = 120


def partition(
    path: Path, output: Path, options: PartitionOptions, progress: Progress
) -> dict[str, Any]:
    """Write the best of the runs, and return its recounted figures."""
    if path.is_dir():
        return place_case(path, output, options, progress)
    chain = Chain.named(options.algorithm, options.settings)
    if options.objective not in OBJECTIVES:
        raise unknown_name("objective", options.objective, OBJECTIVES)
    if chain.needs_timing and options.crossing_delay is None:
        raise InputError(f"--algorithm {options.algorithm} needs --crossing-delay")
    if output.resolve() == path.resolve():
        raise InputError("is the circuit itself; choose another -o", output)
    if options.fixed and output.resolve() == options.fixed.resolve():
        raise InputError("is the file of fixed cells; choose another -o", output)
    as_json = output.suffix.lower() == ".json"
    with (
        workspace(progress, options.jobs, options.scheduler) as space,
        announcing_compilation(progress),
    ):
        with space.stage("reading"):
            circuit = read_circuit(path, options.size_model)
        replicates = options.replicates and circuit.is_directed
        if replicates and not as_json:
            progress.warn("one block a line cannot hold copies; name a .json file to allow them")
        task = make_task(
            circuit, replace(options, no_replication=not (replicates and as_json)), path
        )
        with space.stage("partitioning"):
            _load_kernels(chain, task)
            start = time.perf_counter()
            best = best_of_runs(chain, task, options, space.trials)
            seconds = time.perf_counter() - start
    placement = blocks_by_name(circuit, best, task.blocks, as_json and task.timing is not None)
    text = format_placement(placement, as_json)
    written = parse_placement(text, as_json, list(placement))
    figures = count_cut(circuit, written, task.blocks)
    if task.timing:
        figures |= time_placement(circuit, written, task.timing.crossing)
    capacity = int(task.capacity[0])
    if max(figures["loads"]) > capacity:
        cause = f"the fullest block holds {max(figures['loads'])}, and may hold {capacity}"
        raise BudgetError(f"{path}: nothing fits: {cause}; raise --max-share")
    for cell in np.flatnonzero(task.graph.fixed != NONE).tolist():
        if written[name := circuit.cells[cell]][0] != task.graph.fixed[cell]:
            cause = f"{options.algorithm} could not keep cell {name} in its block"
            raise BudgetError(f"{path}: nothing fits: {cause}")
    replace_file(output, text)
    return figures | {"capacity": capacity, "seconds": round(seconds, 4)}


def make_task(circuit: Circuit, options: PartitionOptions, path: Path) -> Task:
    graph, capacity = circuit.graph, np.full(options.blocks, _capacity(circuit, options, path))
    if options.fixed:
        graph = _with_fixed_cells(circuit, options.fixed, capacity)
    most_size = UNLIMITED
    if options.max_growth is not None:
        most_size = floor(
            min((1 + options.max_growth) * circuit.graph.size.sum() + 1e-9, UNLIMITED)
        )
    replicates = options.replicates and circuit.is_directed
    timing = None
    if options.crossing_delay is not None:
        if not circuit.is_directed:
            raise InputError("has no directions, and so no timing; drop --crossing-delay", path)
        timing = circuit_timing(circuit, options.crossing_delay)
    return Task(
        graph,
        capacity,
        PRESETS[options.preset].cut,
        options.objective,
        replicates,
        most_size,
        timing=timing,
    )


def best_of_runs(chain: Chain, task: Task, options: PartitionOptions, pool: Executor) -> Assignment:
    randoms = (seeded(options.seed, run) for run in range(options.runs))
    if options.runs == 1:
        return chain.run(replace(task, pool=pool), next(randoms))
    results = pool.map(partial(chain.run, task), randoms)
    if task.timing and (chain.needs_timing or options.algorithm == "auto"):
        return min(results, key=partial(timed_score, task))
    return min(results, key=task.score)


def _load_kernels(chain: Chain, task: Task) -> None:
    """Load the kernels by cutting a few cells, so that `seconds` counts partitioning alone."""
    graph = subgraph(task.graph, np.arange(min(len(task.graph.size), _SAMPLE), dtype=np.int32))
    graph.fixed[graph.fixed != NONE] = 0
    capacity = np.full(min(task.blocks, 3), graph.size[:, 0].sum() * 0.6).astype(np.int64)
    plain = task.effort.plain._replace(trials=2, generations=1, branching=0.0)
    effort = CutEffort(starts=2, cycles=1, sweeps=1, plain=plain)
    chain.run(replace(task, graph=graph, capacity=capacity, effort=effort, timing=None), seeded(0))


def _with_fixed_cells(circuit: Circuit, path: Path, capacity: Amounts) -> Hypergraph:
    """The file's lines are in the order of a result's, where inputs come first and are free."""
    graph, inputs = circuit.graph, len(circuit.inputs)
    fixed = read_fixed(path, inputs + len(circuit.cells), len(capacity))
    for number in np.flatnonzero(fixed[:inputs] != NONE):
        raise InputError(f"'{circuit.inputs[number]}' is an input, and cannot be fixed", path)
    fixed = fixed[inputs:]
    loads = np.bincount(fixed + 1, graph.size[:, 0], len(capacity) + 1)[1:].astype(np.int64)
    for block in np.flatnonzero(loads > capacity):
        cause = (
            f"the cells of block {block} weigh {loads[block]}, and it may hold {capacity[block]}"
        )
        raise BudgetError(f"{path}: nothing fits: {cause}; raise --max-share")
    return graph._replace(fixed=fixed, copyable=graph.copyable & (fixed == NONE))


def _capacity(circuit: Circuit, options: PartitionOptions, path: Path) -> int:
    """What one block may hold. Raises BudgetError if it is plain that no partition can do."""
    sizes, blocks = circuit.graph.size[:, 0], options.blocks
    total, heaviest = int(sizes.sum()), int(sizes.max(initial=0))
    if blocks > max(len(sizes), 2):
        raise InputError(f"has {counted(len(sizes), 'cell')}, too few for -k {blocks}", path)
    if options.max_share is None:
        capacity = max(floor(_DEFAULT_ROOM * total / blocks), ceil(total / blocks), heaviest)
    else:
        capacity = floor(options.max_share * total + 1e-9)
    if heaviest > capacity:
        name = circuit.cells[int(sizes.argmax())]
        cause = f"cell {name} weighs {heaviest}, and a block may hold {capacity}"
    elif capacity * blocks < total:
        cause = f"{blocks} blocks of {capacity} cannot hold a circuit of size {total}"
    elif (least := _least_fullest(sizes, blocks)) > capacity:
        cause = f"the fullest block holds {least} or more, and may hold {capacity}"
    else:
        return capacity
    raise BudgetError(f"{path}: nothing fits: {cause}; raise --max-share")


def _least_fullest(sizes: Amounts, blocks: int) -> int:
    """A bound on the fullest block: of the n * blocks + 1 heaviest cells, some block has n + 1."""
    sums = np.concatenate([[0], np.cumsum(np.sort(sizes)[::-1])])
    shares = np.arange((len(sizes) - 1) // blocks + 1)
    ends = shares * blocks + 1
    return int((sums[ends] - sums[ends - shares - 1]).max(initial=0))


def blocks_by_name(
    circuit: Circuit, assignment: Assignment, block_count: int, copies_inputs: bool = False
) -> BlocksByName:
    """Inputs come first, with their first reader or with all. A cell's home leads its list."""
    graph, home = circuit.graph, assignment.home.tolist()
    placement: BlocksByName = {}
    for net, name in enumerate(circuit.inputs, len(graph.driver) - len(circuit.inputs)):
        readers = graph.readers[graph.reader_start[net] : graph.reader_start[net + 1]]
        placement[name] = [home[readers[0]] if len(readers) else 0]
        if copies_inputs and len(readers):
            reached = assignment.select(readers).matrix(block_count).any(axis=0)
            placement[name] = np.flatnonzero(reached).tolist()
    placement.update((name, [block]) for name, block in zip(circuit.cells, home, strict=True))
    copied = (assignment.copies() > 1).nonzero()[0]
    for row, block in zip(*assignment.select(copied).matrix(block_count).nonzero(), strict=True):
        if block != home[copied[row]]:
            placement[circuit.cells[copied[row]]].append(int(block))
    return placement
