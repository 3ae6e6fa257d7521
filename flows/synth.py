"""The first three steps of `split`: a design is read, prepared and mapped."""

import time
from collections.abc import Callable
from dataclasses import replace
from math import inf
from pathlib import Path

from flows.targets.table import target_of
from flows.workspace import Workspace, workspace
from formats.errors import InputError
from formats.model.library import Library
from formats.results.output_folder import replace_file
from formats.results.source_digests import keep_digests
from formats.sdc.reader import read_sdc
from passes.runtime.kernel import announcing_compilation
from passes.runtime.progress import Progress
from passes.synthesis.cache import Synthesised, cached
from passes.synthesis.frontend.read_design import files_of
from passes.synthesis.frontend.records import PARTLY_MAPPED
from passes.synthesis.frontend.sources import Sources
from passes.synthesis.names.made import with_all_names
from passes.synthesis.partial.earlier import EarlierMapping
from passes.synthesis.prepare.preparation import prepare_design


def synthesise(
    sources: Sources,
    library: Library,
    mapping: str,
    space: Workspace,
    deadline: float = inf,
    read_earlier: Callable[[], EarlierMapping | None] = lambda: None,
) -> Synthesised:
    """Read, prepare and map a design, or take the result from the cache."""

    def afresh(progress: Progress) -> Synthesised:
        own = replace(space, progress=progress)
        return synthesise_afresh(sources, library, mapping, own, deadline, read_earlier())

    recipe = target_of(library.family).recipe(library, mapping)
    return cached(sources, recipe, afresh, space.tools, space.progress)


def synthesise_afresh(
    sources: Sources,
    library: Library,
    mapping: str,
    space: Workspace,
    deadline: float = inf,
    earlier: EarlierMapping | None = None,
) -> Synthesised:
    target, tools, progress = target_of(library.family), space.tools, space.progress
    for warning in sources.warnings:
        progress.warn(warning)
    with space.stage("reading"):
        design = target.read(sources, tools, progress)._replace(earlier=earlier)
        ports, files = design.ports, files_of(sources, tools)
        keep_digests(files, tools.logs)
        sdc = read_sdc(sources.sdc, ports)
        preparation = prepare_design(design, sdc, library.family, tools, progress)
    with space.stage("mapping"):
        netlist = with_all_names(target.map(design, library, mapping, space, deadline), tools)
    if [port.name for port in netlist.ports] != [port.name for port in ports]:
        sdc = read_sdc(sources.sdc, netlist.ports)  # Verilog could not hold some port's name
    is_hurried = target.hurries and time.monotonic() > deadline
    is_partial = (tools.logs / PARTLY_MAPPED).exists()
    return Synthesised(netlist, files, sdc, preparation, not (is_hurried or is_partial))


def synth(
    sources: Sources,
    output: Path,
    library: Library,
    mapping: str,
    jobs: int | None,
    progress: Progress,
    scheduler: str | None = None,
) -> dict[str, int]:
    """Write the mapped netlist, and return its size."""
    target, suffix = target_of(library.family), output.suffix.lower()
    suffixes = target.netlist_suffixes
    if suffix not in suffixes:
        raise InputError(f"the netlist's name must end in {' or '.join(suffixes)}", output)
    if any(output.resolve() == path.resolve() for path in sources.files):
        raise InputError("is a source of the design; choose another -o", output)
    with workspace(progress, jobs, scheduler) as space, announcing_compilation(progress):
        netlist = synthesise(sources, library, mapping, space).netlist
        boxes = {kind: netlist.box_uses.get(kind, {}) for kind in netlist.boxes}
        size = target.problem(netlist, replace(library, boxes=boxes)).size()
    replace_file(output, target.format_netlist(netlist, suffix))
    return size
