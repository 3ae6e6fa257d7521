"""The step that reads a design, in any language."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from formats.blif.reader import parse_with_searched, read_blif
from formats.circuits.bench import read_bench
from formats.errors import InputError, unknown_name
from formats.model.netlist import Netlist, Port
from formats.net_names import with_harmless_ports
from formats.text import kind_of
from formats.yosys.modules import port_of
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools
from passes.synthesis.frontend.elaborate import Elaborated, elaborate, images_read
from passes.synthesis.frontend.lower import KEEP_LUTS, OPTIMISE, TRANSLATE, lower
from passes.synthesis.frontend.overlay import Overlay
from passes.synthesis.frontend.probes import with_probes
from passes.synthesis.frontend.slang import files_read_by_slang
from passes.synthesis.frontend.sources import Sources
from passes.synthesis.partial.earlier import EarlierMapping

_LANGUAGES = {
    ".v": "Verilog", ".sv": "Verilog", ".vh": "Verilog", ".svh": "Verilog", ".json": "Verilog",
    ".blif": "BLIF", ".eblif": "BLIF", ".bench": "bench",
}  # fmt: skip


class Design(NamedTuple):
    """A design that has been read. It has at least one of its two forms."""

    sources: Sources
    elaborated: Elaborated | None = None
    gates: Netlist | None = None  # if it is in BLIF or bench
    earlier: EarlierMapping | None = None  # of the design before an edit

    @property
    def ports(self) -> list[Port]:
        if self.gates:
            return self.gates.ports
        assert self.elaborated
        return [port_of(name, port) for name, port in self.elaborated.module["ports"].items()]


def language_of(files: tuple[Path, ...]) -> str:
    """ "BLIF", "bench", or "Verilog", which here includes Yosys JSON."""
    for path in files:
        if kind_of(path) not in _LANGUAGES:
            raise InputError("a design ends in .v, .sv, .blif, .eblif, .bench or .json", path)
        if _LANGUAGES[kind_of(path)] != _LANGUAGES[kind_of(files[0])]:
            raise InputError(f"cannot be mixed with {files[0]}, which is another language", path)
    return _LANGUAGES[kind_of(files[0])]


def read_design(sources: Sources, tools: Tools, progress: Progress) -> Design:
    if language_of(sources.files) == "Verilog":
        return Design(sources, elaborated=elaborate(sources, tools, progress))
    return Design(sources, gates=with_safe_names(_read_gates(sources), progress))


def as_gates(design: Design, tools: Tools, progress: Progress) -> Netlist:
    """The design as gates and flip-flops."""
    if design.gates:
        return design.gates
    assert design.elaborated
    script = KEEP_LUTS if design.sources.is_mapped else OPTIMISE
    gates = lower(design.elaborated, script, tools, progress, design.sources.tie_undriven)
    return with_safe_names(gates, progress)


def with_safe_names(design: Netlist, progress: Progress) -> Netlist:
    renamed = with_harmless_ports(design)
    before, after = ([n.name, *(port.name for port in n.ports)] for n in (design, renamed))
    for old, new in zip(before, after, strict=True):
        if old != new:
            progress.warn(f"Verilog cannot hold the name '{old}'; it becomes '{new}'")
    return renamed


def files_of(sources: Sources, tools: Tools) -> list[Path]:
    """The files of a design that has been read, with those that they include or load."""
    searched = parse_with_searched(sources.files) if language_of(sources.files) == "BLIF" else ()
    given = (path.absolute() for path in sources.named_files)
    read = map(
        Overlay(tools).original, [*tools.files_read("elaborate"), *files_read_by_slang(tools)]
    )
    included = [path for path in read if not path.is_relative_to(tools.scratch)]
    return list(dict.fromkeys([*given, *searched, *included, *images_read(tools)]))


def read_as_written(sources: Sources, tools: Tools) -> Netlist:
    """Verilog with no optimisation, in which an undriven net stays a fault."""
    return lower(
        elaborate(replace(sources, is_ours=True), tools, Progress()), TRANSLATE, tools, Progress()
    )


def _read_gates(sources: Sources) -> Netlist:
    language = language_of(sources.files)
    if sources.liberty:
        raise InputError(f"--liberty needs a design in Verilog, not {language}", sources.files[0])
    if sources.parameters:
        raise InputError(f"a {language} design has no parameters", sources.files[0])
    if language == "BLIF":
        return with_probes(
            read_blif(sources.files, sources.top, sources.tie_undriven), sources.probes
        )
    if len(sources.files) > 1:
        raise InputError("a bench design is one file", sources.files[1])
    netlist = read_bench(sources.files[0], sources.tie_undriven)
    if sources.top not in (None, netlist.name):
        raise unknown_name("top module", sources.top or "", [netlist.name], sources.files[0])
    return with_probes(netlist, sources.probes)
