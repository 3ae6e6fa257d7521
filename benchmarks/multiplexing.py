"""Real designs on one iCE40 part each, on multiplexed boards."""

import importlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean

import click

from benchmarks.designs import Design, board_of
from benchmarks.tables import mean_ratio, print_head, print_row
from flows.split.job import job_of
from flows.split.options import SplitOptions
from flows.synth import synthesise
from flows.workspace import workspace
from passes.runtime.progress import Progress
from passes.synthesis.frontend.sources import Sources

_SMALL, _LARGE = "HX1K-TQ144", "HX4K-TQ144"
_SOC = ("hx8kdemo", "picosoc", "spimemio", "simpleuart", "../picorv32")
_TITLES = (
    "part",
    "need",
    "chips",
    "wires",
    "nets sharing",
    "link cells",
    "link cycles",
    "bound",
    "ns",
    "s",
)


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


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--only", multiple=True, help="Just these designs.")
@click.option("--keep", type=click.Path(path_type=Path), help="Keep the multiplexed boards here.")
def main(data: Path, only: tuple[str, ...], keep: Path | None) -> None:
    print_head("Multiplexed boards", "design", *_TITLES)
    rows = []
    for design, part in real_designs(data):
        if only and design.name not in only:
            continue
        options = SplitOptions(library="ice40", devices=(part,))
        direct_job = job_of(options)
        with workspace(Progress()) as space:
            netlist = synthesise(design.sources, direct_job.library, "default", space).netlist
        shared_job = job_of(replace(options, multiplex="auto"))
        shared = board_of(netlist, shared_job, keep=keep and keep / design.name)
        links, chips = shared["multiplex"], len(shared["devices"])
        need = round(shared["lower_bound"] / shared["devices"][0]["cost"])
        cycles, bound = links["link_cycles"], links["least_link_cycles"]
        rows.append((chips, need, cycles, bound))
        print_row(
            *(design.name, part, need, chips, shared["cut_nets"], links["nets"]),
            *(links["overhead"]["lc"], cycles, bound),
            *(round(shared["timing"]["period"]), round(shared["seconds"])),
        )
    all_chips, needs, all_cycles, bounds = zip(*rows, strict=True)
    print(f"\nChips over need: {mean_ratio(all_chips, needs):.2f}.")
    print(f"Link cycles: {geometric_mean(all_cycles):.1f}.")
    print(f"Link cycles over their bound: {mean_ratio(all_cycles, bounds):.2f}.")


if __name__ == "__main__":
    main()
