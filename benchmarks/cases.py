"""Hops of `partition`: on the public board cases beside RePart's, and of ITC'99 on meshes."""

import tempfile
from math import ceil
from pathlib import Path

import click

from benchmarks.tables import print_head, print_row
from flows.partition import partition
from flows.search_options import PartitionOptions
from formats.circuits.circuit import read_circuit
from formats.model.hypergraph import NONE
from passes.runtime.progress import Progress

REPART = {"case01": 11, "case02": 2394, "case03": 6751}  # recounted from its results
MESHES = {"b14": 3, "b17": 4, "b18": 6}  # chips along a side
_ROOM = 1.25


def write_mesh_case(circuit: Path, side: int, folder: Path) -> None:
    """A circuit's gates and inner nets, on a square mesh. A route may be as long as its side."""
    graph = read_circuit(circuit, "gates").graph
    nets = []
    for net, driver in enumerate(graph.driver.tolist()):
        readers = graph.readers[graph.reader_start[net] : graph.reader_start[net + 1]]
        if driver != NONE and len(readers):
            nets.append(f"g{driver} 1 " + " ".join(f"g{reader}" for reader in readers))
    chips = range(side * side)
    room = ceil(_ROOM * len(graph.size) / len(chips))
    links = [f"FPGA{chip} FPGA{chip + 1}" for chip in chips if (chip + 1) % side]
    links += [f"FPGA{chip} FPGA{chip + side}" for chip in chips[:-side]]
    files = {
        "are": [f"g{cell} 1" for cell in range(len(graph.size))],
        "net": nets,
        "info": [f"FPGA{chip} {len(nets)} {room}" for chip in chips],
        "topo": [str(side), *links],
    }
    folder.mkdir()
    for kind, lines in files.items():
        (folder / f"design.{kind}").write_text("\n".join(lines))


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--only", multiple=True, default=[*REPART, *MESHES])
def main(data: Path, only: tuple[str, ...]) -> None:
    print_head("Board cases", "case", "chips", "RePart", "hops", "copies", "s")
    with tempfile.TemporaryDirectory() as scratch:
        for name in only:
            folder = data / "circuits/boards" / name
            if name in MESHES:
                folder = Path(scratch, name)
                write_mesh_case(data / f"circuits/itc99/{name}.bench", MESHES[name], folder)
            found = partition(folder, Path(scratch, "result"), PartitionOptions(), Progress())
            figures = (found["hops"], found["copies"], round(found["seconds"]))
            print_row(name, len(found["loads"]), REPART.get(name, ""), *figures)


if __name__ == "__main__":
    main()
