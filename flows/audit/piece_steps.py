"""The proof from the unsplit netlist to the source, for a design that was synthesised in pieces.

Each distinct piece is proved against its part of the source, and the unsplit netlist against the
joined pieces. These proofs run side by side, and a piece's is cached.
"""

import json
import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import as_completed
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import msgspec

from flows.audit.source_chain import Chain, Outcome, unsplit_chain
from flows.audit.steps import read_unsplit
from flows.workspace import Workspace
from formats.model.netlist import Netlist
from formats.model.primitive_family import PrimitiveFamily
from formats.net_names import NameSpace, with_harmless_ports
from formats.results.kept_netlist import read_packed_netlist
from formats.results.pieces import NETLIST, PORTS, Folders, Placing, read_pieces
from formats.results.report import read_report
from formats.source_names import bus_of
from formats.text import read_json
from formats.yosys.modules import Json, module_of, read_modules
from passes.runtime.cache_folder import digest_of, source_digest
from passes.runtime.own_process import in_own_process
from passes.runtime.tools import Tools
from passes.synthesis.cache import key_of, load_cached, store_cached
from passes.synthesis.frontend.records import SCRIPT_TOP, SOURCE, STAGES
from passes.verification.proofs.pieces.joining import joined_circuit
from passes.verification.proofs.pieces.parts import parts_of
from passes.verification.proofs.source.circuit import UnsupportedError
from passes.verification.proofs.source.product import Pair
from passes.verification.written import read_written

_CACHE = "proofs"


@dataclass(frozen=True)
class _Setting:
    """What every proof of one folder needs, in a form that another process can take."""

    folder: Path
    family: PrimitiveFamily | None  # None for CLBs
    ties_undriven: bool
    patience: float
    deadline: float | None

    def chain_in(self, work: Path, files: Mapping[str, bytes]) -> Chain:
        """The chain of a piece, whose files are unpacked into a new folder."""
        tools = Tools.inside(work, self.deadline)
        for name, data in files.items():
            (work / name).write_bytes(data)
        netlist, family = _netlist_in(work), self.family

        def gates() -> Netlist:
            return netlist

        def written() -> Json:
            models = read_written({}, [self.folder / "cells.v"], tools)
            return models | {SCRIPT_TOP: _module_of(netlist)}

        ports = read_json(work / PORTS)
        return Chain(
            work,
            family,
            SCRIPT_TOP,
            gates,
            written,
            tools,
            self.patience,
            self.ties_undriven,
            ports,
        )


def _netlist_in(work: Path) -> Netlist:
    return with_harmless_ports(read_packed_netlist(work / NETLIST, "run `fpgasplit split` again"))


def _module_of(netlist: Netlist) -> Json:
    """The module that Yosys would read from the netlist's Verilog."""
    space = NameSpace([*(port.name for port in netlist.ports), *netlist.instance_names()])
    named = (net for net in netlist.drivers() if netlist.net_names[net])
    module = module_of(netlist, {net: space.claim(netlist.net_names[net]) for net in named})
    for port in netlist.ports:
        own = module["ports"][port.name]
        own["bits"] = ["z" if bit == "x" else bit for bit in own["bits"]]
        own |= {"offset": port.offset, "upto": int(port.ascending)}
        module["netnames"][port.name] = own | {"hide_name": 0, "attributes": {}}
    return module


def pieces_to_follow(chain: Chain, space: Workspace) -> Callable[[], Outcome]:
    """Read what a folder keeps of its pieces. Returns what proves them."""
    placings, folders = read_pieces(chain.work, [*STAGES, NETLIST, PORTS])
    modules = read_modules(chain.work / SOURCE)
    setting = _Setting(
        chain.work.parent, chain.family, chain.ties_undriven, chain.patience, chain.tools.deadline
    )
    return partial(_follow, modules, placings, folders, setting, space)


def _follow(
    modules: Json, placings: list[Placing], folders: Folders, setting: _Setting, space: Workspace
) -> Outcome:
    port_names = [list(json.loads(folders[each.folder][PORTS]))[-2:] for each in placings]
    join = partial(_prove_joined, placings, folders, port_names, setting)
    joined = space.pool.submit(in_own_process, "the joined pieces", join)
    works: dict[str, Callable[[], Outcome]] = {}
    keys = []
    for placing, part in zip(
        placings, parts_of(modules[SCRIPT_TOP], placings, port_names), strict=True
    ):
        kinds = {cell["type"] for cell in part["cells"].values()}
        source = {name: box for name, box in modules.items() if name in kinds} | {SCRIPT_TOP: part}
        files = {**folders[placing.folder], SOURCE: msgspec.json.encode({"modules": source})}
        keys.append(_key_of(files, setting))
        works[keys[-1]] = partial(_prove_piece, files, setting)
    outcomes = _outcomes_of(works, space)
    placed = [_below(each.path, outcomes[key]) for each, key in zip(placings, keys, strict=True)]
    return _together([joined.result(), *placed])


def _key_of(files: Mapping[str, bytes], setting: _Setting) -> str:
    contents = digest_of(*(part for item in files.items() for part in item))
    rules = repr((setting.family and setting.family.name, setting.ties_undriven))
    return key_of(contents, rules, source_digest("flows.audit"))


def _outcomes_of(works: dict[str, Callable[[], Outcome]], space: Workspace) -> dict[str, Outcome]:
    outcomes = {key: known for key in works if (known := load_cached(_CACHE, key))}
    if outcomes:
        space.progress.note(f"{len(outcomes)} of {len(works)} pieces were proved before")
    running = {
        space.pool.submit(in_own_process, "a piece's proof", work): key
        for key, work in works.items()
        if key not in outcomes
    }
    for future in as_completed(running):
        key = running[future]
        outcomes[key] = future.result()
        if outcomes[key].is_proved:
            store_cached(_CACHE, key, outcomes[key])
        space.progress.count(len(outcomes), len(works), "pieces")
    return outcomes


def _prove_piece(files: Mapping[str, bytes], setting: _Setting) -> Outcome:
    with tempfile.TemporaryDirectory() as work:
        chain = setting.chain_in(Path(work), files)
        return chain.follow(chain.stages())


def _prove_joined(
    placings: list[Placing], folders: Folders, port_names: list[list[str]], setting: _Setting
) -> Outcome:
    with tempfile.TemporaryDirectory() as work:
        circuits = {
            name: setting.chain_in(Path(work, str(number)), files).last_circuit(None)
            for number, (name, files) in enumerate(folders.items())
        }
        try:
            pieces = joined_circuit(placings, [circuits[p.folder] for p in placings], port_names)
        except KeyError:
            raise UnsupportedError("its pieces do not fit together") from None
        tools, report = Tools.inside(Path(work), setting.deadline), read_report(setting.folder)
        unsplit = partial(read_unsplit, setting.folder, report, tools)
        chain = unsplit_chain(setting.folder, report, unsplit, tools, setting.patience)
        return chain.decided([(False, Pair(pieces, chain.last_circuit(None)))])


def _below(path: str, outcome: Outcome) -> Outcome:
    """A piece's outcome, in the names of the whole design."""
    if not path:
        return outcome
    found = []
    for each in outcome.found:
        difference = each.difference
        if difference:
            difference = difference._replace(port_bit=f"{difference.port_bit} of the piece {path}")
        unproved = [f"{label} of {path}" for label in dict.fromkeys(map(bus_of, each.unproved))]
        found.append(each._replace(unproved=unproved, difference=difference))
    return outcome._replace(found=found, memories=[f"{path}.{name}" for name in outcome.memories])


def _together(outcomes: Sequence[Outcome]) -> Outcome:
    return Outcome(
        [found for outcome in outcomes for found in outcome.found],
        next((outcome.wrong_port for outcome in outcomes if outcome.wrong_port), None),
        [name for outcome in outcomes for name in outcome.memories],
        sum(outcome.sums for outcome in outcomes),
    )
