"""The proof from the unsplit netlist to the source, by way of the netlists that synthesis kept."""

from collections.abc import Callable
from functools import partial
from math import inf
from pathlib import Path

from flows.audit.host_link_steps import prove_host_link
from flows.audit.piece_steps import pieces_to_follow
from flows.audit.prepared_steps import prove_preparation
from flows.audit.source_chain import Chain, unsplit_chain
from flows.audit.steps import UNSPLIT, ProofStep, ReadNetlist, Verdict
from flows.workspace import Workspace
from formats.errors import InputError
from formats.results.output_folder import WORK
from formats.results.pieces import PIECES
from formats.results.report import Report
from formats.results.steps import MAP, PREPARE, READ, Record
from passes.runtime.child_process import OutOfTimeError, ToolError
from passes.runtime.tools import Tools
from passes.synthesis.frontend.kept_sources import read_kept_source
from passes.synthesis.frontend.records import (
    AS_WRITTEN,
    SOURCE,
    WITHOUT_HOST,
)
from passes.verification.proofs.source.circuit import (
    UnsupportedError,
)

_CONVERTED = "the converted design"
_WITH_HOST = "the design with its host link"
_PATIENCE = 45  # seconds for an attempt that may never end, unless a full proof is asked for


def source_steps(
    folder: Path,
    record: Record,
    report: Report,
    unsplit: ReadNetlist,
    space: Workspace,
    tools: Tools,
    is_full: bool,
) -> list[ProofStep]:
    """The steps that end at the source."""
    chain = unsplit_chain(folder, report, unsplit, tools, inf if is_full else _PATIENCE)
    if kept := read_kept_source(folder / WORK):
        language, source = kept
        return [(UNSPLIT, f"the {language} source", partial(chain.from_gates, source))]
    if f"{WORK}/{SOURCE}" not in record.outputs[READ]:
        return [(UNSPLIT, "the Verilog source", _without_source)]
    is_in_pieces = f"{WORK}/{PIECES}" in record.outputs[MAP]
    prove = partial(_from_verilog, chain, is_in_pieces, space)
    # Each rewriting before the mapping has kept the design as it found it.
    rewritings = [
        (WITHOUT_HOST, _WITH_HOST, prove_host_link),
        (AS_WRITTEN, _CONVERTED, prove_preparation),
    ]
    steps, subject, after = list[ProofStep](), UNSPLIT, SOURCE
    for before, rewritten, prove_rewriting in rewritings:
        if f"{WORK}/{before}" in record.outputs.get(PREPARE, ()):
            steps.append((subject, rewritten, prove))
            prove = partial(prove_rewriting, folder / WORK, after, tools)
            subject, after = rewritten, before
    return [*steps, (subject, "the Verilog source", prove)]


def _without_source(verdict: Callable[..., Verdict]) -> Verdict:
    return verdict("unknown", "the release that wrote this folder kept no source; split again")


def _from_verilog(
    chain: Chain, is_in_pieces: bool, space: Workspace, verdict: Callable[..., Verdict]
) -> Verdict:
    # A file that is missing or damaged is bad input, and not a proof that fails.
    follow = (
        pieces_to_follow(chain, space) if is_in_pieces else partial(chain.follow, chain.stages())
    )
    try:
        return follow().as_verdict(verdict)
    except (OutOfTimeError, UnsupportedError, InputError, ToolError) as error:
        advice = "; raise --time-limit" * isinstance(error, OutOfTimeError)
        return verdict("unknown", f"{error}{advice}")
