"""Hops on a ring and a mesh of eight chips, beside Mt-KaHyPar's mapping of the same cells."""

from dataclasses import replace
from math import ceil
from pathlib import Path

import click

from benchmarks.cuts import circuit_path
from benchmarks.designs import report_on
from benchmarks.peer import peer_mapping
from benchmarks.tables import mean_ratio, print_head, print_row
from flows.split.boards import GivenBoard
from flows.split.candidates import plan_board
from flows.split.job import Job, Run
from flows.split.options import SplitOptions
from flows.split.planning import Planned
from flows.split.posing import pose
from flows.synth import synthesise
from flows.workspace import Workspace, workspace
from formats.board.library import load_library
from formats.board.reader import read_layout
from formats.model.assignment import Assignment
from formats.model.library import DeviceType
from formats.model.netlist import Netlist
from passes.planning.given.request import WiredRequest
from passes.planning.plan import Plan
from passes.runtime.progress import Progress
from passes.synthesis.frontend.sources import Sources

CIRCUITS = ("s35932", "s38417", "s38584", "b14", "b17")
GRAPHS = {
    "ring": [(chip, (chip + 1) % 8) for chip in range(8)],
    "mesh": [*((chip, chip + 4) for chip in range(4)), *((c, c + 1) for c in (0, 1, 2, 4, 5, 6))],
}
_ROOM, _WIRES = 1.1, 400  # so many that no link is ever full


def _job(clbs: int, links: list[tuple[int, int]], file: Path) -> Job:
    """Every chip has the clock, and free pins for the other ports."""
    kind = DeviceType("chip", 1.0, {"clb": clbs, "io": 5 * _WIRES})
    library = replace(load_library("xc3000"), types=(kind,), max_utilization=1.0)
    tables = [
        *(f'[[chip]]\nname = "c{n}"\ntype = "chip"\nfree = {_WIRES}' for n in range(8)),
        *(f'[[link]]\nchips = ["c{one}", "c{other}"]\nwires = {_WIRES}' for one, other in links),
        '[[clock]]\nname = "clk"',
    ]
    file.write_text("\n".join(["format = 1", *tables]))
    return Job(SplitOptions(), library, board=GivenBoard(read_layout(file, library)))


def measure(netlist: Netlist, links: list[tuple[int, int]], space: Workspace) -> tuple[int, int]:
    """Theirs and ours, as the wires between chips in the written board."""
    file = space.tools.scratch / "board.toml"
    run = Run(_job(len(netlist.net_names), links, file), Sources((), is_mapped=True), space)
    posed = pose(netlist, run)
    request, problem = posed.request, posed.request.problem
    clocks = [problem.nets.index(clock) for clock in {f.clock for f in netlist.flip_flops}]
    graph = problem.graph._replace(
        size=problem.logic_sizes()[:, None], weight=problem.graph.weight.copy()
    )
    graph.weight[clocks] = 0
    blocks = peer_mapping(graph, links, ceil(_ROOM * graph.size.sum() / 8))
    assert isinstance(request, WiredRequest)
    plan = Plan.measure(problem, request.catalogue, request.types, Assignment.of_blocks(blocks, 8))
    theirs = report_on(Planned.of(posed, plan))

    least = int(plan.packing.logic.max())  # that holds theirs
    run = replace(run, job=_job(least, links, file))
    ours = report_on(plan_board(pose(netlist, run)))
    return theirs["cut_nets"] - len(clocks), ours["cut_nets"] - len(clocks)


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--only", multiple=True, default=CIRCUITS)
def main(data: Path, only: tuple[str, ...]) -> None:
    print_head(
        "Hops", "circuit", *(f"{name}: {who}" for name in GRAPHS for who in ("Mt-KaHyPar", "ours"))
    )
    rows = []
    for name in only:
        with workspace(Progress()) as space:
            sources = Sources((circuit_path(data, name),))
            netlist = synthesise(sources, load_library("xc3000"), "default", space).netlist
            rows.append(
                [hops for links in GRAPHS.values() for hops in measure(netlist, links, space)]
            )
        print_row(name, *rows[-1])
    ring_theirs, ring_ours, mesh_theirs, mesh_ours = zip(*rows, strict=True)
    print_row(
        "ratio", "", mean_ratio(ring_ours, ring_theirs), "", mean_ratio(mesh_ours, mesh_theirs)
    )


if __name__ == "__main__":
    main()
