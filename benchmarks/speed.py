"""Plain cuts and their times beside Mt-KaHyPar's, and the best two-way cuts beside the records."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from pathlib import Path
from statistics import geometric_mean

import click
import numpy as np

from benchmarks.peer import timed_peer_partition
from benchmarks.tables import print_head, print_row
from flows.partition import best_of_runs, blocks_by_name, make_task
from flows.search_options import PartitionOptions
from flows.workspace import cores
from formats.circuits.circuit import Circuit, read_circuit
from formats.model.assignment import Assignment
from formats.model.hypergraph import Reals
from passes.partitioning.methods import Chain
from passes.verification.counts.cut import count_cut

SHARES = {2: 0.52, 8: 0.1288, 16: 0.0644}
_UNSEEN = ("08", "09", "11")  # no setting was chosen by these
SETS = {
    "unit": [f"ispd98/ibm{n}" for n in _UNSEEN],
    "areas": [f"ispd98/ibm{n}.weight" for n in _UNSEEN],
}
PEER_PRESETS = {"fast": "default", "default": "default", "quality": "quality"}
RECORDS = {  # recounted from the solution files of the TILOS leaderboard, at a share of 0.52
    "ispd98/ibm01": 201, "ispd98/ibm02": 325, "ispd98/ibm03": 952, "ispd98/ibm07": 881,
    "ispd98/ibm10": 1254, "ispd98/ibm14": 1842, "titan/neuron": 243, "titan/stereo_vision": 169,
}  # fmt: skip


def measure(circuit: Circuit, options: PartitionOptions) -> tuple[int, float]:
    """The recounted km1, and the processor seconds. The algorithm `peer` is Mt-KaHyPar."""
    task = make_task(circuit, options, Path())
    if options.algorithm == "peer":
        blocks, seconds = timed_peer_partition(
            task.graph, task.blocks, int(task.capacity[0]), options.preset, options.seed
        )
        result = Assignment.of_blocks(blocks, task.blocks)
    else:
        with ThreadPoolExecutor(cores()) as pool:
            start = time.process_time()
            result = best_of_runs(Chain.named("auto"), task, options, pool)
            seconds = time.process_time() - start
    figures = count_cut(circuit, blocks_by_name(circuit, result, task.blocks), task.blocks)
    assert options.algorithm == "peer" or max(figures["loads"]) <= task.capacity[0]
    return figures["km1"], seconds


def ratios_table(data: Path, pairs: list[tuple[str, str]], seeds: int) -> None:
    titles = ("cells", "ours", "theirs", "k", "files", "km1", "worst file", "time")
    print_head("Ours over Mt-KaHyPar's", *titles)
    for kind, names in SETS.items():
        circuits = [_read(data, name) for name in names]
        for (blocks, share), (ours, theirs) in product(SHARES.items(), pairs):
            options = PartitionOptions(blocks, share, preset=ours)
            peer = replace(options, algorithm="peer", preset=theirs)
            # No partition exists if one cell is heavier than a block may be.
            possible = [c for c in circuits if c.graph.size.max() <= share * c.graph.size.sum()]
            ratios = [_means(c, options, seeds) / _means(c, peer, seeds) for c in possible]
            cuts, times = zip(*ratios, strict=True)
            figures = (f"{geometric_mean(cuts):.3f}", max(cuts), geometric_mean(times))
            print_row(kind, ours, theirs, blocks, len(possible), *figures)


def _means(circuit: Circuit, options: PartitionOptions, seeds: int) -> Reals:
    """The km1 and the seconds, over some seeds."""
    runs = [measure(circuit, replace(options, seed=seed + 1)) for seed in range(seeds)]
    return np.array([geometric_mean(column) for column in zip(*runs, strict=True)])


def _read(data: Path, name: str) -> Circuit:
    return read_circuit(data / "circuits" / f"{name}.hgr", "gates")


def records_table(data: Path) -> None:
    print_head("`--preset quality --runs 20`", "hypergraph", "record", "ours", "s")
    options = PartitionOptions(2, SHARES[2], preset="quality", runs=20)
    for name, record in RECORDS.items():
        cut, seconds = measure(_read(data, name), options)
        print_row(Path(name).name, record, cut, round(seconds))


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--seeds", default=5)
@click.option("--only", type=click.Choice(["ratios", "records"]))
@click.option("--preset", "presets", multiple=True, default=list(PEER_PRESETS))
def main(data: Path, seeds: int, only: str | None, presets: tuple[str, ...]) -> None:
    first = _read(data, "ispd98/ibm01")
    for blocks, share in SHARES.items():
        measure(first, PartitionOptions(blocks, share, preset="quality"))  # loads the kernels
    if only != "records":
        ratios_table(data, [(preset, PEER_PRESETS[preset]) for preset in presets], seeds)
    if only != "ratios":
        records_table(data)


if __name__ == "__main__":
    main()
