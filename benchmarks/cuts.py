"""The papers' tables of cuts with our figures beside theirs, and cut against growth."""

import shutil
import tempfile
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from statistics import geometric_mean, mean
from typing import Any

import click

from benchmarks.peer import peer_partition
from benchmarks.tables import mean_ratio, print_head, print_row
from flows.partition import best_of_runs, blocks_by_name, make_task
from flows.search_options import PartitionOptions
from formats.circuits.circuit import Circuit, read_circuit
from formats.model.assignment import Assignment
from passes.partitioning.methods import Chain
from passes.runtime.tools import Tools
from passes.verification.counts.cut import count_cut

ISCAS = ("s5378", "s9234", "s13207", "s15850", "s35932", "s38584", "s38417")
ENOS = {  # Tables 3, 7, 10, 19, 18 and 21 of "Replication for Logic Partitioning"
    "strawman": (60, 45, 67, 52, 46, 50, 55),
    "newton-kring": (43, 32, 43, 41, 23, 32, 49),
    "dfrg": (41, 32, 63, 45, 24, 29, 45),
    "mc-rep": (44, 37, 61, 50, 23, 25, 44),
    "hyper-mamc": (39, 28, 42, 38, 23, 25, 34),
    "hyper-mamc+newton-kring+dfrg": (38, 26, 39, 37, 23, 25, 35),
}
ENOS_FUNCTIONAL = (55, 48, 79, 59, 42, 50, 30)  # Table 12, on circuits that were mapped first
LIU_CIRCUITS = ("s1423", "s1488", "s9234", "s13207", "s15850", "s35932", "s38584", "s38417")
LIU = {  # Table 2 of Liu, Kuo, Huang and Cheng: flat with 80 iterations, and two-phase
    "two-phase=0 step=1": (16, 46, 41, 66, 63, 41, 47, 81),
    "two-phase=0 step=0": (),  # the best of 80 runs of FM, to show what the step adds
    "two-phase=1": (15, 51, 44, 61, 46, 44, 54, 62),
}
TWO_WAY = PartitionOptions(max_share=0.536, size_model="inputs", runs=30)
GROWTHS = (0.02, 0.04, 0.07, 0.1, 0.15, 0.2, 0.3)


def circuit_path(data: Path, name: str) -> Path:
    return data / "circuits" / ("itc99" if name.startswith("b") else "iscas") / f"{name}.bench"


@cache
def _circuit(path: Path, size_model: str) -> Circuit:
    return read_circuit(path, size_model)


@dataclass(frozen=True)
class Bench:
    data: Path
    mapped: Path | None = None  # a folder of the circuits in LUTs, to be taken instead

    def figures(self, name: str, options: PartitionOptions) -> dict[str, Any]:
        """Recounted from the placement. The algorithm `peer` is Mt-KaHyPar's quality preset."""
        path = self.mapped / f"{name}.blif" if self.mapped else circuit_path(self.data, name)
        circuit = _circuit(path, options.size_model)
        task = make_task(circuit, options, path)
        if options.algorithm == "peer":
            blocks = peer_partition(
                task.graph, task.blocks, int(task.capacity[0]), "quality", options.seed
            )
            result = Assignment.of_blocks(blocks, task.blocks)
        else:
            with ThreadPoolExecutor() as pool:
                result = best_of_runs(
                    Chain.named(options.algorithm, options.settings), task, options, pool
                )
        figures = count_cut(circuit, blocks_by_name(circuit, result, task.blocks), task.blocks)
        assert max(figures["loads"]) <= task.capacity[0]
        return figures

    def km1(self, names: Iterable[str], options: PartitionOptions) -> list[int]:
        with ThreadPoolExecutor(
            2 if options.runs == 1 and options.algorithm != "peer" else 1
        ) as pool:
            return list(pool.map(lambda name: int(self.figures(name, options)["km1"]), names))


def _print_cuts(label: str, cuts: Iterable[float], *more: object) -> None:
    values = list(cuts)
    print_row(label, *(f"{value:g}" for value in values), f"{geometric_mean(values):.1f}", *more)


def _compare(
    label: str,
    bench: Bench,
    names: tuple[str, ...],
    options: PartitionOptions,
    paper: tuple[int, ...],
) -> None:
    start = time.perf_counter()
    ours = bench.km1(names, options)
    _print_cuts(label, ours, f"{time.perf_counter() - start:.0f}")
    if paper:
        _print_cuts("the paper's", paper, "")


def enos_table(bench: Bench) -> None:
    print_head("Two blocks, best of 30 runs", "method", *ISCAS, "geometric mean", "s")
    for algorithm in ("kl", "fm", *ENOS):
        options = replace(TWO_WAY, algorithm=algorithm)
        _compare(f"`{algorithm}`", bench, ISCAS, options, ENOS.get(algorithm, ()))
    _compare("`auto --preset quality`", bench, ISCAS, replace(TWO_WAY, preset="quality"), ())
    start = time.perf_counter()
    by_seed = [bench.km1(ISCAS, replace(TWO_WAY, runs=1, seed=seed)) for seed in range(1, 6)]
    means = map(mean, zip(*by_seed, strict=True))
    _print_cuts(
        "`auto`, one run, mean of 5 seeds", means, f"{(time.perf_counter() - start) / 5:.0f}"
    )


def functional_table(bench: Bench) -> None:
    """Enos gave this method mapped circuits. ABC covers the gates, and restructures nothing."""
    print_head("Circuits mapped to LUTs, best of 30 runs", "method", *ISCAS, "geometric mean", "s")
    with tempfile.TemporaryDirectory() as scratch:
        tools = Tools.inside(Path(scratch))
        for name in ISCAS:
            shutil.copy(circuit_path(bench.data, name), tools.scratch)
            script = f"read_bench {name}.bench; init -z; strash; if -K 5 -a; write_blif {name}.blif"
            tools.abc("map", script)
        options, mapped = replace(TWO_WAY, algorithm="functional"), Bench(bench.data, tools.scratch)
        _compare("`functional`", mapped, ISCAS, options, ENOS_FUNCTIONAL)


def liu_table(bench: Bench) -> None:
    print_head("`gfm --no-replication`, one run", "form", *LIU_CIRCUITS, "geometric mean", "s")
    for setting, paper in LIU.items():
        options = PartitionOptions(
            max_share=0.55, algorithm="gfm", no_replication=True, settings=tuple(setting.split())
        )
        _compare(f"`{setting}`", bench, LIU_CIRCUITS, options, paper)


def k_way_table(bench: Bench) -> None:
    names = (*ISCAS, "b14", "b17")
    print_head("km1 with 10% of room, one run", "method", *names, "geometric mean", "ratio")
    for blocks in (4, 8, 16):
        options = PartitionOptions(blocks, 1.1 / blocks, "inputs")
        theirs, ours = (
            bench.km1(names, replace(options, algorithm=name)) for name in ("peer", "auto")
        )
        _print_cuts(f"Mt-KaHyPar, k = {blocks}", theirs, "")
        _print_cuts(f"`auto`, k = {blocks}", ours, f"{mean_ratio(ours, theirs):.3f}")


def draw_growth(bench: Bench, picture: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for algorithm, runs in (("strawman", 10), ("hyper-mamc", 10), ("auto", 1)):
        label = f"{algorithm}, {f'best of {runs}' if runs > 1 else 'one run'}"
        options = replace(TWO_WAY, algorithm=algorithm, runs=runs)
        cuts = [
            geometric_mean(bench.km1(ISCAS, replace(options, max_share=(1 + g) / 2)))
            for g in GROWTHS
        ]
        axes.plot([100 * growth for growth in GROWTHS], cuts, marker="o", label=label)
    axes.set(
        xlabel="growth allowed (%)", ylabel="cut, geometric mean of 7 circuits", ylim=(0, None)
    )
    axes.legend()
    figure.savefig(picture, dpi=110)


_TABLES = {
    "enos": enos_table,
    "functional": functional_table,
    "liu": liu_table,
    "k-way": k_way_table,
}


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--picture", type=click.Path(path_type=Path), default="docs/cut_against_growth.png")
@click.option("--only", multiple=True, type=click.Choice([*_TABLES, "growth"]))
def main(data: Path, picture: Path, only: tuple[str, ...]) -> None:
    bench = Bench(data)
    for name, part in _TABLES.items():
        if name in only or not only:
            part(bench)
    if "growth" in only or not only:
        draw_growth(bench, picture)


if __name__ == "__main__":
    main()
