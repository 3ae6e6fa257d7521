"""Real designs on one iCE40 part each, on multiplexed boards."""

import importlib
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean

import click

from benchmarks.designs import Design
from benchmarks.signoff import signed_off
from benchmarks.tables import mean_ratio, print_head, print_row
from flows.option_kinds import SHORTEST
from flows.split.entry import split
from flows.split.job import job_of
from flows.split.options import SplitOptions
from flows.synth import synthesise
from flows.workspace import workspace
from formats.results.fields import ReportFields
from passes.runtime.progress import Progress
from passes.synthesis.frontend.sources import Sources

_SMALL, _LARGE = "HX1K-TQ144", "HX4K-TQ144"
_SOC = ("hx8kdemo", "picosoc", "spimemio", "simpleuart", "../picorv32")
_TITLES = ("part", "need", "chips", "wires", "nets sharing", "link cells", "link MHz")
_TIMES = ("link cycles", "bound", "ns", "uncut, ns", "bound, ns", "s", "signs off")


def real_designs(data: Path) -> Iterator[tuple[Design, str]]:
    def packaged(package: str, file: str) -> tuple[Path]:
        return (Path(importlib.import_module(f"pythondata_cpu_{package}").data_location, file),)

    yield Design("picorv32", Sources(packaged("picorv32", "picorv32.v"), "picorv32")), _SMALL
    for core in ("sha256", "aes"):
        files = sorted((data / "designs" / core / "src/rtl").glob("*.v"))
        yield Design(core, Sources(tuple(files), core)), _SMALL
    soc = tuple(data / f"designs/picorv32/picosoc/{name}.v" for name in _SOC)
    yield Design("hx8kdemo", Sources(soc, "hx8kdemo")), _LARGE
    linux = Sources(packaged("vexriscv", "VexRiscv_Linux.v"), "VexRiscv")
    yield Design("VexRiscv_Linux", linux), _LARGE


def need_of(report: ReportFields) -> int:
    """The chips that a design's logic and ports fill."""
    return round(report["lower_bound"] / report["devices"][0]["cost"])


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--only", multiple=True, help="Just these designs.")
@click.option("--keep", type=click.Path(path_type=Path), help="Keep the multiplexed boards here.")
@click.option("--seed", default=1)
@click.option("--growth", type=float, help="Seek the least period on so many times the chips.")
@click.option("--jobs", default=2)
def main(
    data: Path, only: tuple[str, ...], keep: Path | None, seed: int, growth: float | None, jobs: int
) -> None:
    print_head("Multiplexed boards", "design", *_TITLES, *_TIMES)
    rows = []
    for design, part in real_designs(data):
        if only and design.name not in only:
            continue
        options = SplitOptions(
            library="ice40", devices=(part,), multiplex="auto", seed=seed, jobs=jobs
        )
        with workspace(Progress()) as space:  # which caches it, so that the seconds leave it out
            synthesise(design.sources, job_of(options).library, "default", space)
        with tempfile.TemporaryDirectory() as temporary:
            folder = (keep or Path(temporary)) / design.name
            if growth:
                cost = split(design.sources, folder, options, Progress())["cost"]
                options = replace(options, period=SHORTEST, max_cost=growth * cost)
            start = time.process_time()
            shared = split(design.sources, folder, options, Progress())
            seconds, verdict = time.process_time() - start, signed_off(folder, jobs)
        links, chips, timing = shared["multiplex"], len(shared["devices"]), shared["timing"]
        need = need_of(shared)
        cycles, bound = links["link_cycles"], links["least_link_cycles"]
        rows.append((chips, need, cycles, bound, timing["period"]))
        print_row(
            *(design.name, part, need, chips, shared["cut_nets"], links["nets"]),
            *(
                links["overhead"]["lc"],
                round(links["link_mhz"]),
                cycles,
                bound,
                round(timing["period"]),
            ),
            round(max(clock["unsplit_period"] for clock in timing["clocks"])),
            *(round(1000 * bound / links["link_mhz"]), round(seconds)),
            ("yes" if verdict["ok"] else "; ".join(verdict["faults"])) if verdict else "not routed",
        )
    all_chips, needs, all_cycles, bounds, periods = zip(*rows, strict=True)
    print(f"\nChips over need: {mean_ratio(all_chips, needs):.2f}.")
    print(f"Period: {geometric_mean(periods):.0f} ns.")
    print(f"Link cycles over their bound: {mean_ratio(all_cycles, bounds):.2f}.")


if __name__ == "__main__":
    main()
