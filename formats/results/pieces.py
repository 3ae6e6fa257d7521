"""`work/pieces.zip`: where a design was cut for synthesis, and what became of each piece."""

import json
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError
from formats.results.report import FORMAT
from formats.yosys.modules import Bit

PIECES = "pieces.zip"
NETLIST = "netlist.json.gz"  # in each piece's folder
PORTS = "ports.json"  # there too: its ports, numbered as in the stages of its synthesis
_INDEX = "pieces.json"


class Placing(NamedTuple):
    """One use of a piece in the design. The first has the design's own ports too."""

    path: str  # of the instance below which its names are
    folder: str  # in the archive; equal pieces share one
    inputs: list[Bit]  # of the kept source, in the order of its last port but one
    outputs: list[Bit]  # the same, for its last port


Folders = Mapping[str, Mapping[str, bytes]]  # each with its files, by name


def keep_pieces(placings: Sequence[Placing], folders: Folders, work: Path) -> None:
    index = json.dumps({"format": FORMAT, "pieces": [each._asdict() for each in placings]})
    files = {f"{folder}/{n}": data for folder, own in folders.items() for n, data in own.items()}
    with zipfile.ZipFile(work / PIECES, "w") as archive:
        for name, data in {_INDEX: index.encode(), **files}.items():
            packing = zipfile.ZIP_STORED if name.endswith(".gz") else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(name), data, packing, compresslevel=1)


def read_pieces(work: Path, names: Sequence[str]) -> tuple[list[Placing], Folders]:
    """The placings, and those of each piece's files that have one of these names."""
    try:
        with zipfile.ZipFile(work / PIECES) as archive:
            placings = [Placing(**fields) for fields in json.loads(archive.read(_INDEX))["pieces"]]
            present = set(archive.namelist())
            folders = {
                folder: {
                    n: archive.read(f"{folder}/{n}") for n in names if f"{folder}/{n}" in present
                }
                for folder in dict.fromkeys(each.folder for each in placings)
            }
    except (OSError, zipfile.BadZipFile, zlib.error, LookupError, TypeError, ValueError):
        raise InputError("is damaged; run `fpgasplit split` again", work / PIECES) from None
    return placings, folders
