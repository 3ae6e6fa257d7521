"""A design to LUTs and flip-flops."""

from dataclasses import replace
from math import inf
from pathlib import Path

from flows.targets.table import target_of
from flows.workspace import Workspace, workspace
from formats.errors import InputError
from formats.model.library import Library
from formats.results.output_folder import replace_file
from formats.results.source_digests import keep_digests
from passes.runtime.kernel import announcing_compilation
from passes.runtime.progress import Progress
from passes.synthesis.cache import Synthesised, cached
from passes.synthesis.frontend.sources import Sources
from passes.synthesis.names.made import with_all_names


def synthesise(
    sources: Sources, library: Library, mapping: str, space: Workspace, deadline: float = inf
) -> Synthesised:
    """Elaborate and map a design, or take the result from the cache."""
    target = target_of(library.family)

    def afresh(progress: Progress) -> Synthesised:
        for warning in sources.warnings:
            progress.warn(warning)
        result = target.synthesise(
            sources, library, mapping, replace(space, progress=progress), deadline
        )
        keep_digests(result.files, space.tools.logs)
        return result._replace(netlist=with_all_names(result.netlist, space.tools))

    return cached(sources, target.recipe(library, mapping), afresh, space.tools, space.progress)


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
        boxes = {kind: uses or {} for kind, uses in target.black_boxes(netlist).items()}
        size = target.size_of(target.problem(netlist, replace(library, boxes=boxes)))
    replace_file(output, target.format_netlist(netlist, suffix))
    return size
