"""Plain cuts and their times beside Mt-KaHyPar's, and the best two-way cuts beside the records."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean

import click

from benchmarks.peer import timed_peer_partition
from benchmarks.tables import mean_ratio, print_head, print_row
from flows.partition import best_of_runs, blocks_by_name, make_task
from flows.search_options import PartitionOptions
from formats.circuits.circuit import Circuit, read_circuit
from formats.model.assignment import Assignment
from passes.partitioning.methods import Chain
from passes.verification.counts.cut import count_cut

SHARES = {2: 0.52, 16: 0.0644}
PAIRS = (("fast", "default"), ("default", "default"), ("quality", "quality"))
RECORDS = {  # recounted from the solution files of the TILOS leaderboard, at a share of 0.52
    "ispd98/ibm01": 201, "ispd98/ibm02": 325, "ispd98/ibm03": 952, "ispd98/ibm07": 881,
    "ispd98/ibm10": 1254, "ispd98/ibm14": 1842, "titan/neuron": 243, "titan/stereo_vision": 169,
}  # fmt: skip


def measure(circuit: Circuit, options: PartitionOptions) -> tuple[int, float]:
    """The recounted km1, and the seconds. The algorithm `peer` is Mt-KaHyPar."""
    task = make_task(circuit, options, Path())
    if options.algorithm == "peer":
        blocks, seconds = timed_peer_partition(
            task.graph, task.blocks, int(task.capacity[0]), options.preset, options.seed
        )
        result = Assignment.of_blocks(blocks, task.blocks)
    else:
        with ThreadPoolExecutor(2) as pool:
            start = time.perf_counter()
            result = best_of_runs(Chain.named("auto"), task, options, pool)
            seconds = time.perf_counter() - start
    figures = count_cut(circuit, blocks_by_name(circuit, result, task.blocks), task.blocks)
    assert max(figures["loads"]) <= task.capacity[0]
    return figures["km1"], seconds


def ratios_table(circuits: list[Circuit], seeds: int) -> None:
    print_head("Ours over Mt-KaHyPar's", "ours", "theirs", "k", "km1", "time", "our mean s")

    def runs(blocks: int, algorithm: str, preset: str) -> list[tuple[int, float]]:
        options = PartitionOptions(blocks, SHARES[blocks], algorithm=algorithm, preset=preset)
        return [
            measure(c, replace(options, seed=seed + 1)) for c in circuits for seed in range(seeds)
        ]

    for blocks in SHARES:
        peer = {preset: runs(blocks, "peer", preset) for preset in ("default", "quality")}
        for ours, theirs in PAIRS:
            (cuts, times), (peer_cuts, peer_times) = (
                zip(*rows, strict=True) for rows in (runs(blocks, "auto", ours), peer[theirs])
            )
            ratios = (f"{mean_ratio(cuts, peer_cuts):.3f}", mean_ratio(times, peer_times))
            print_row(ours, theirs, blocks, *ratios, geometric_mean(times))


def records_table(circuits: list[Circuit]) -> None:
    print_head("`--preset quality --runs 20`", "hypergraph", "record", "ours", "s")
    for (name, record), circuit in zip(RECORDS.items(), circuits, strict=True):
        cut, seconds = measure(circuit, PartitionOptions(2, SHARES[2], preset="quality", runs=20))
        print_row(Path(name).name, record, cut, round(seconds))


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--seeds", default=5)
@click.option("--only", type=click.Choice(["ratios", "records"]))
def main(data: Path, seeds: int, only: str | None) -> None:
    circuits = [read_circuit(data / "circuits" / f"{name}.hgr", "gates") for name in RECORDS]
    for blocks, share in SHARES.items():
        measure(circuits[0], PartitionOptions(blocks, share, preset="quality"))  # loads the kernels
    if only != "records":
        ratios_table(circuits, seeds)
    if only != "ratios":
        records_table(circuits)


if __name__ == "__main__":
    main()
