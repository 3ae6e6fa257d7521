"""Liu, Kuo, Cheng and Hu's experiment: period and cut beside those of FM's best of 20 runs."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import click

from benchmarks.cuts import ISCAS, circuit_path
from benchmarks.tables import mean_ratio, print_head, print_row
from flows.partition import best_of_runs, blocks_by_name, make_task
from flows.search_options import PartitionOptions
from formats.circuits.circuit import Circuit, read_circuit
from passes.partitioning.methods import Chain
from passes.partitioning.slow_loops import uncut_bound
from passes.timing.model import circuit_timing
from passes.verification.counts.cut import count_cut
from passes.verification.counts.cut_timing import time_placement

RUNS = {"fm": 20, "tprg": 1, "auto": 1}


def measure(circuit: Circuit, options: PartitionOptions) -> tuple[float, int]:
    """The retimed period and the cut."""
    task = make_task(circuit, options, Path())
    with ThreadPoolExecutor(2) as pool:
        result = best_of_runs(Chain.named(options.algorithm), task, options, pool)
    placement = blocks_by_name(circuit, result, 2, copies_inputs=True)
    figures = count_cut(circuit, placement, 2)
    assert task.timing is not None
    assert max(figures["loads"]) <= task.capacity[0]
    return time_placement(circuit, placement, task.timing.crossing)["retimed_period"], figures[
        "cut"
    ]


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
def main(data: Path) -> None:
    titles = (f"`{name}` {figure}" for name in RUNS for figure in ("period", "cut"))
    print_head("Retimed period and cut", "circuit", "uncut bound", *titles)
    rows = []
    for name in (*ISCAS, "b14"):
        circuit = read_circuit(circuit_path(data, name), "gates")
        bound = uncut_bound(circuit_timing(circuit, 0))
        options = PartitionOptions(max_share=0.6, crossing_delay=0.6 * bound)
        results = (measure(circuit, replace(options, algorithm=a, runs=n)) for a, n in RUNS.items())
        rows.append([bound, *(figure for result in results for figure in result)])
        print_row(name, *rows[-1])
    columns = list(zip(*rows, strict=True))
    ratios = (
        mean_ratio(column, columns[2 - (at % 2 or not at)]) for at, column in enumerate(columns)
    )
    print_row("over `fm`", *ratios)


if __name__ == "__main__":
    main()
