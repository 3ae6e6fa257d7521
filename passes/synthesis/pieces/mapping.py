"""Synthesises each distinct piece once, or takes it from the cache."""

import json
import tempfile
from collections.abc import Iterable
from concurrent.futures import Executor, as_completed
from pathlib import Path
from typing import NamedTuple, Protocol

from formats.model.netlist import FIRST_NET, Netlist
from formats.results.pieces import PORTS
from formats.text import write_text
from formats.yosys.modules import Json, bit_names
from passes.runtime.progress import Progress, Recorder
from passes.runtime.tools import Tools
from passes.synthesis.cache import key_of, load_cached, store_cached
from passes.synthesis.frontend.elaborate import Elaborated
from passes.synthesis.names.made import with_all_names

_FOLDER = "pieces"


class Mapper(Protocol):
    """Maps an elaborated design to a family's cells. Its `repr` has all that this depends on."""

    def __call__(self, design: Elaborated, tools: Tools, progress: Progress) -> Netlist: ...

    def is_hurried(self) -> bool:
        """Whether a time limit may have cut a mapping short, so that it must not be cached."""


class MappedPiece(NamedTuple):
    netlist: Netlist
    warnings: list[str]
    files: dict[str, bytes]  # the scripts, logs and stages that its synthesis has left


def map_pieces(
    texts: Iterable[str], mapper: Mapper, executor: Executor, progress: Progress
) -> dict[str, MappedPiece]:
    """The mapping of each piece, by its text. The longest start first."""
    keys = {text: key_of(text, repr(mapper)) for text in texts}
    done = {text: found for text, key in keys.items() if (found := load_cached(_FOLDER, key))}
    if done:
        progress.note(f"{len(done)} of {len(keys)} pieces are cached")
    waiting = sorted((text for text in keys if text not in done), key=len, reverse=True)
    futures = {executor.submit(_map_piece, text, mapper): text for text in waiting}
    try:
        progress.count(len(done), len(keys), "pieces")
        for future in as_completed(futures):
            text = futures[future]
            done[text] = future.result()
            if not mapper.is_hurried():
                store_cached(_FOLDER, keys[text], done[text])
            progress.count(len(done), len(keys), "pieces")
    finally:
        for future in futures:
            future.cancel()
    return {text: done[text] for text in keys}


def _map_piece(text: str, mapper: Mapper) -> MappedPiece:
    """This may run on another machine, so it has folders of its own."""
    with tempfile.TemporaryDirectory(prefix="fpgasplit-", ignore_cleanup_errors=True) as folder:
        tools, heard = Tools.inside(Path(folder)), Recorder(Progress())
        design = Elaborated("piece", *json.loads(text))
        write_text(tools.logs / PORTS, json.dumps(design.module["ports"]))
        netlist = mapper(design, tools, heard)
        _name_outputs(netlist, design.module)
        netlist = with_all_names(netlist, tools)
        files = {path.name: path.read_bytes() for path in sorted(tools.logs.iterdir())}
    return MappedPiece(netlist, heard.warnings, files)


def _name_outputs(netlist: Netlist, module: Json) -> None:
    """Give what leaves a piece its name in the source, if mapping has lost that."""
    *_, outputs = module["ports"].values()
    names, in_use = bit_names(module), set(netlist.net_names)
    for bit, net in zip(outputs["bits"], netlist.ports[-1].bits, strict=True):
        is_unnamed = net >= FIRST_NET and not netlist.net_names[net]
        if is_unnamed and bit in names and names[bit][0] not in in_use:
            netlist.net_names[net] = names[bit][0]
