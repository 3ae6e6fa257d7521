"""One function for each command. Flows are imported inside them, so that importing is quick."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flows.search_options import PartitionOptions
from flows.split.options import BoardOptions, SplitOptions
from fpgasplit import keywords
from fpgasplit.keywords import several, sorted_into
from passes.runtime.progress import Progress

if TYPE_CHECKING:
    from flows.debug.board import RunningBoard

File = str | PathLike[str]
Files = File | Iterable[File]
_SILENT = Progress()
_paths = several(Path)


def split(
    design: Files, output: File, *, progress: Progress = _SILENT, **options: Any
) -> dict[str, Any]:
    """Write the cheapest board found into the folder `output`, and return its report."""
    from flows.sources import sources_of
    from flows.split import entry as flow

    reading, given = sorted_into(options, keywords.DESIGN, keywords.SPLIT)
    sources = sources_of(_paths(design), **reading)
    return dict(flow.split(sources, Path(output), SplitOptions(**given), progress))


def check(
    board: Files,
    *,
    against: File | None = None,
    junit: File | None = None,
    progress: Progress = _SILENT,
    **options: Any,
) -> dict[str, Any]:
    """Recount a folder, or netlists. A broken budget raises nothing: see `ok` and `faults`."""
    from flows.audit import check as flow
    from flows.audit.budget import budget_of

    budget = budget_of(**sorted_into(options, keywords.CHECK)[0])
    old, xml = (Path(path) if path else None for path in (against, junit))
    return flow.check(_paths(board), budget, progress, old, xml).as_json()


def verify(
    folder: File,
    *,
    time_limit: float = 600,
    full: bool = False,
    accept_simulated: bool = False,
    progress: Progress = _SILENT,
) -> dict[str, Any]:
    """`ok` is true if each of `proofs` has the outcome "proved".

    With `accept_simulated`, "simulated" will do too. `full` gives each attempt all the time left.
    """
    from flows.audit import verify as flow

    verdicts = list(flow.verify(Path(folder), time_limit, progress, full))
    proofs = [
        verdict._asdict()
        | {"counterexample": found._asdict() if (found := verdict.counterexample) else None}
        for verdict in verdicts
    ]
    return {"ok": all(verdict.passes(accept_simulated) for verdict in verdicts), "proofs": proofs}


def signoff(folder: File, *, progress: Progress = _SILENT) -> dict[str, Any]:
    """The margins of a board that `make` has routed. A miss raises nothing: see `ok`."""
    from flows.audit.closure import close_timing

    return dict(close_timing(Path(folder), 0, progress))


def connect(
    folder: File,
    *,
    port: File | None = None,
    simulate: bool = False,
    baud: int | None = None,
    simulator: str | None = None,
    model: Files = (),
    progress: Progress = _SILENT,
) -> "RunningBoard":
    """The board that a folder describes, on a serial port or in a simulator. Use it in a `with`."""
    from flows.debug import connecting as flow
    from flows.debug.simulator import Simulation

    simulation = Simulation(simulator, _paths(model)) if simulate else None
    return flow.connect(Path(folder), fspath(port) if port else None, simulation, baud, progress)


def explain(folder: File, name: str) -> dict[str, Any]:
    """Where an instance, register or net went, or what a device holds."""
    from flows.inspect import explain as flow

    return flow.explain(Path(folder), name)


def sweep(
    design: Files, output: File, *, progress: Progress = _SILENT, **options: Any
) -> dict[str, Any]:
    """`library`, `max_utilization`, `replication` and `period` each take a list to try."""
    from flows import sweep as flow
    from flows.sources import sources_of
    from formats.results.sweep_csv import FORMAT

    reading, choices, common = sorted_into(
        options, keywords.DESIGN, keywords.CHOICES, keywords.SWEEP
    )
    sources = sources_of(_paths(design), **reading)
    trials = flow.sweep(
        sources, Path(output), flow.Choices(**choices), BoardOptions(**common), progress
    )
    return {"format": FORMAT, "boards": list(map(asdict, trials))}


def partition(
    circuit: File, output: File, *, progress: Progress = _SILENT, **options: Any
) -> dict[str, Any]:
    """Cut a bench, BLIF or hMETIS circuit as it stands, and return the cut's figures."""
    from flows import partition as flow

    chosen = PartitionOptions(**sorted_into(options, keywords.PARTITION)[0])
    return flow.partition(Path(circuit), Path(output), chosen, progress)


def synth(
    design: Files, output: File, *, progress: Progress = _SILENT, **options: Any
) -> dict[str, int]:
    """Write the mapped netlist alone, and return its size."""
    from flows import synth as flow
    from flows.sources import sources_of
    from formats.board.library import load_library

    reading, given = sorted_into(options, keywords.DESIGN, keywords.SYNTH)
    sources, library = (
        sources_of(_paths(design), **reading),
        load_library(given.get("library", "xc3000")),
    )
    return flow.synth(
        replace(sources, synthesis=given.get("synthesis")),
        Path(output),
        library,
        given.get("mapping", "default"),
        given.get("jobs"),
        progress,
        given.get("scheduler"),
    )


def devices(library: File = "xc3000") -> dict[str, Any]:
    """A library's device types and delays."""
    from formats.board.library import library_fields, load_library

    return library_fields(load_library(fspath(library)))
