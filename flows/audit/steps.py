"""One step of the chain that `verify` proves, and its verdict."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError
from formats.model.netlist import Netlist
from formats.net_names import DesignNames
from formats.results.gate_netlist import UNSPLIT_JSON, read_unsplit_json
from formats.results.output_folder import WORK
from formats.results.report import Report
from passes.runtime.tools import Tools
from passes.synthesis.frontend.read_design import read_as_written
from passes.synthesis.frontend.sources import Sources
from passes.verification.proofs.correspondence import cut_at_registers, namesakes
from passes.verification.proofs.miter import build_miter, port_mismatch
from passes.verification.proofs.prove import Counterexample, find_difference


class Verdict(NamedTuple):
    subject: str
    reference: str
    outcome: str  # proved, differs, simulated or unknown
    cause: str = ""
    counterexample: Counterexample | None = None
    clock: str | None = None  # if a step is one of its cycles
    trusted: tuple[str, ...] = ()  # the blocks whose mapping is taken on Yosys's word

    def passes(self, accepts_simulated: bool) -> bool:
        return self.outcome == "proved" or (accepts_simulated and self.outcome == "simulated")


ReadNetlist = Callable[[], Netlist]
RegisterHints = dict[str, str]
ProofStep = tuple[str, str, Callable[[Callable[..., Verdict]], Verdict]]
UNSPLIT = "the unsplit netlist"


def comparing_step(
    subject: str,
    read: ReadNetlist,
    reference: str,
    expected: ReadNetlist,
    tools: Tools,
    hints: RegisterHints | None = None,
) -> ProofStep:
    return subject, reference, partial(compare_netlists, read, expected, tools, hints=hints)


def compare_netlists(
    read: ReadNetlist,
    reference: ReadNetlist,
    tools: Tools,
    verdict: Callable[..., Verdict],
    hints: RegisterHints | None = None,
) -> Verdict:
    expected = reference()
    try:
        actual = read()
    except InputError as error:
        if "syntax error" in str(error):
            raise
        # A loop, an open wire or a short: the file is readable, but it is not the design.
        return verdict("differs", str(error).partition("; ")[0])
    if port := port_mismatch(actual, expected):
        return verdict("differs", f"port '{port}' is not the same on both")
    hints = hints or namesakes(actual, expected)
    stateless = cut_at_registers(actual, expected, hints) if hints else None
    if stateless and not find_difference(build_miter(*stateless), "logic", tools):
        return verdict("proved")
    miter = build_miter(actual, expected)
    found = find_difference(miter, "proof", tools)
    return verdict("differs" if found else "proved", "", found, miter.clock)


def read_unsplit(folder: Path, report: Report, tools: Tools) -> Netlist:
    verilog = folder / WORK / "unsplit.v"
    if netlist := read_unsplit_json(folder / UNSPLIT_JSON, verilog):
        return with_written_names(netlist)
    return read_as_written(Sources((verilog,), report.top), tools)


def with_written_names(netlist: Netlist) -> Netlist:
    for net, name in DesignNames(netlist).register.items():
        netlist.net_names[net] = name
    return netlist


def verilog_files(folder: Path, report: Report) -> tuple[Path, ...]:
    return (
        folder / "board.v",
        folder / "cells.v",
        *(folder / f"{name}.v" for name in report.types),
    )
