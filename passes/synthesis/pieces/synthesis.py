"""A design to one netlist, by way of its pieces."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

from formats.errors import InputError
from formats.model.family import Family
from formats.model.netlist import FIRST_NET, Netlist
from formats.model.primitive_family import PrimitiveFamily
from formats.results.kept_netlist import packed_netlist
from formats.results.pieces import NETLIST, Placing, keep_pieces
from formats.source_names import SourceNames
from formats.yosys.modules import public_wires
from passes.runtime.progress import Progress
from passes.runtime.scale import LARGE
from passes.runtime.tools import Tools
from passes.synthesis.frontend.elaborate import Elaborated
from passes.synthesis.frontend.hierarchy import take_rules
from passes.synthesis.frontend.records import write_aliases
from passes.synthesis.frontend.scripts import remove_simulation
from passes.synthesis.frontend.sources import Sources
from passes.synthesis.names.source import synonyms_in
from passes.synthesis.pieces.choice import choose_pieces, weight_of
from passes.synthesis.pieces.cutting import Piece, cut_into_pieces
from passes.synthesis.pieces.joining import below, joined
from passes.synthesis.pieces.mapping import MappedPiece, Mapper, map_pieces
from passes.synthesis.pieces.tidying import tidied
from passes.synthesis.pieces.whole import Whole
from passes.synthesis.sweep import sweep

FLAT, MODULES = "flat", "modules"


def in_pieces(
    design: Elaborated,
    sources: Sources,
    family: Family,
    mapper: Mapper,
    tools: Tools,
    executor: Executor,
    progress: Progress,
) -> Netlist | None:
    """The mapped design, or None if it is to be synthesised flat.

    So it is if a piece is refused. A piece knows neither its place nor its lines, and what it
    lacks may be something that the whole design does not need.
    """
    if sources.synthesis == FLAT or sources.is_mapped:
        return None
    try:
        return _in_pieces(design, sources, family, mapper, tools, executor, progress)
    except InputError as error:
        tell = progress.warn if sources.synthesis == MODULES else progress.note
        tell(f"synthesising flat; in pieces, {error}")
        progress.detail("flat")
        return None


def _in_pieces(
    design: Elaborated,
    sources: Sources,
    family: Family,
    mapper: Mapper,
    tools: Tools,
    executor: Executor,
    progress: Progress,
) -> Netlist | None:
    module = design.module | {"cells": dict(design.module["cells"])}
    instances = {name for name, cell in module["cells"].items() if cell["type"] == "$scopeinfo"}
    remove_simulation(module)
    rules, whole = take_rules(module), Whole(module, instances, family)
    if sources.synthesis is None and sum(map(weight_of, whole.parts)) <= LARGE.flat_gates:
        return None
    for part in whole.parts:
        if family.is_chip_wide(part.kind):
            raise InputError(f"the {part.kind} '{part.name}' would not reach every register")
    pieces = cut_into_pieces(whole, choose_pieces(whole), design.boxes)
    by_text = map_pieces((piece.text for piece in pieces), mapper, executor, progress)
    mapped = [by_text[piece.text] for piece in pieces]
    netlist, net_of = joined(pieces, [each.netlist for each in mapped])
    same: dict[int, int] = {}
    if isinstance(family, PrimitiveFamily):
        kept = {net_of[bit] for bit in whole.kept_bits if bit in net_of}
        netlist, same = tidied(netlist, family, sorted(net_of.values()), kept)
    else:
        netlist = sweep(netlist)
    for piece, each in zip(pieces, mapped, strict=True):
        for warning in each.warnings:
            progress.warn(f"in {piece.path}: {warning}" if piece.path else warning)
    _keep_records(pieces, by_text, netlist, same, tools)
    names = _source_names(whole, pieces, mapped, netlist, same)
    return replace(netlist, name=design.top, rules=rules, source_names=names)


def _source_names(
    whole: Whole,
    pieces: Sequence[Piece],
    mapped: Sequence[MappedPiece],
    netlist: Netlist,
    same: dict[int, int],
) -> SourceNames:
    feeds: dict[str, Sequence[str]] = {name: [] for name, _ in public_wires(whole.module)}
    synonyms = synonyms_in(whole.module, whole.origin)
    for piece, each in zip(pieces, mapped, strict=True):
        own = each.netlist.source_names
        synonyms += [[below(piece.path, name) for name in names] for names in own.synonyms]
        for name, readers in own.feeds.items():
            feeds[below(piece.path, name)] = [below(piece.path, reader) for reader in readers]
    pairs = ([netlist.net_names[old], netlist.net_names[new]] for old, new in same.items())
    return SourceNames(feeds=feeds).with_synonyms([*synonyms, *filter(all, pairs)])


def _keep_records(
    pieces: Sequence[Piece],
    by_text: dict[str, MappedPiece],
    netlist: Netlist,
    same: dict[int, int],
    tools: Tools,
) -> None:
    """Keep what `verify` needs to follow the pieces, and the tidying after them."""
    folder_of = {text: str(number) for number, text in enumerate(by_text)}
    folders = {
        folder_of[text]: each.files | {NETLIST: packed_netlist(each.netlist)}
        for text, each in by_text.items()
    }
    placings = [Placing(p.path, folder_of[p.text], p.inputs, p.outputs) for p in pieces]
    keep_pieces(placings, folders, tools.logs)
    aliases = defaultdict(list)
    for old, new in same.items():
        aliases[netlist.label(new) if new >= FIRST_NET else str(new)].append(netlist.label(old))
    write_aliases(aliases, tools)
