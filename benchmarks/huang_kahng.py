"""Huang and Kahng's Tables 2, 3 and 5, with their method and ours on one netlist."""

from dataclasses import replace
from pathlib import Path

import click

from benchmarks.designs import board_of
from benchmarks.tables import print_head, print_row
from flows.split.job import Job
from flows.split.options import SplitOptions
from flows.synth import synthesise
from flows.workspace import workspace
from formats.board.library import load_library
from formats.errors import BudgetError
from formats.model.library import Library
from formats.model.netlist import Netlist
from passes.runtime.progress import Progress
from passes.synthesis.frontend.sources import Sources

# The paper's CLBs and its WCDP result.
TABLE_2 = {"c3540": (373, 7), "c5315": (535, 12), "c7552": (611, 11), "c6288": (833, 14)}
TABLE_3 = {"s15850": (842, 3), "s13207": (915, 6), "s38417": (2221, 8), "s38584": (2904, 12)}
# Our copy of this table has lost its row names. These are inferred from its lower bounds.
TABLE_5 = {
    "c3540": ("", 4.51), "c5315": ("", 7.04), "c6288": ("", 12.32), "c7552": ("", 7.88),
    "s5378": ("", 6.67), "s9234": ("", 6.83), "s13207": (915, 18.52), "s15850": (842, 13.55),
    "s38584": (2904, 45.60),
}  # fmt: skip


def _result(netlist: Netlist, library: Library, algorithm: str) -> tuple[object, object]:
    """The CLBs; and the cost, or with one type the number of devices."""
    try:
        report = board_of(netlist, Job(SplitOptions(algorithm=algorithm), library))
    except BudgetError:
        return "", "none"
    return report["unsplit_clbs"], report["cost"] if library.types[1:] else len(report["devices"])


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
def main(data: Path) -> None:
    xc2000, xc3000 = load_library("xc2000"), load_library("xc3000")
    for title, table, library in (
        ("Table 2: XC2064s", TABLE_2, replace(xc2000.restricted(["XC2064"]), max_utilization=1)),
        ("Table 3: XC3090s", TABLE_3, replace(xc3000.restricted(["XC3090"]), max_utilization=1)),
        ("Table 5: cost at 80% to 90% use", TABLE_5, replace(xc3000, min_utilization=0.8)),
    ):
        print_head(title, "circuit", "paper's CLBs", "paper's WCDP", "our CLBs", "`wcdp`", "`auto`")
        for name, published in table.items():
            with workspace(Progress()) as space:
                sources = Sources((data / "circuits" / "iscas" / f"{name}.bench",))
                netlist = synthesise(sources, library, "default", space).netlist
            (_, theirs), (clbs, ours) = (_result(netlist, library, a) for a in ("wcdp", "auto"))
            print_row(name, *published, clbs, theirs, ours)


if __name__ == "__main__":
    main()
