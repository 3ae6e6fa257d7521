"""The links from a board of CLBs to its unsplit netlist."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from flows.audit.steps import (
    UNSPLIT,
    ProofStep,
    ReadNetlist,
    RegisterHints,
    Verdict,
    compare_netlists,
    comparing_step,
    verilog_files,
    with_written_names,
)
from formats.blif.reader import read_blif
from formats.blif.writer import format_blif
from formats.errors import InputError
from formats.model.clb_family import ClbFamily
from formats.model.gate_netlist import GateNetlist
from formats.model.library import CLB
from formats.results.output_folder import WORK
from formats.results.report import Report
from formats.results.retiming import RETIMING, read_retiming
from formats.text import read_json, read_text, write_text
from formats.verilog.clb_devices import REGISTERS
from formats.verilog.clb_models import format_clb_models
from passes.runtime.scale import LARGE
from passes.runtime.tools import Tools
from passes.synthesis.clb.registers import start_and_reset_at_zero
from passes.synthesis.frontend.elaborate import Sources
from passes.synthesis.frontend.read_design import read_as_written
from passes.verification.proofs.clb_logic import logic_of_board
from passes.verification.proofs.retiming import retiming_fault
from passes.verification.written import read_board


def _read_clbs(folder: Path, report: Report, family: ClbFamily, tools: Tools) -> GateNetlist:
    """What the board's Verilog computes: through Yosys, or on a large board from its settings."""
    is_stock = read_text(folder / "cells.v") == format_clb_models(family)
    if is_stock and sum(used.get(CLB, 0) for used in report.used.values()) > LARGE.flattened_clbs:
        devices = read_board(folder, report, [], tools)
        top = devices.pop(report.top)
        if netlist := logic_of_board(report.top, top, devices, family):
            return netlist
    return read_as_written(Sources(verilog_files(folder, report), report.top), tools)


def clb_steps(
    folder: Path, report: Report, family: ClbFamily, unsplit: ReadNetlist, tools: Tools
) -> list[ProofStep]:
    work, reference, expected, steps = folder / WORK, UNSPLIT, unsplit, []
    blif, whole = (
        [work / "board.blif", *(folder / f"{n}.blif" for n in report.types)],
        work / "unsplit.blif",
    )
    for path in (*blif, whole):
        read_text(path)
    if (folder / RETIMING).exists():
        retiming, reference = read_retiming(folder / RETIMING), "the retimed netlist"
        before, after = (with_written_names(start_and_reset_at_zero(n)) for n in retiming[:2])
        expected, whole = lambda: after, tools.scratch / "retimed.blif"
        write_text(whole, format_blif(after))

        def prove(verdict: Callable[..., Verdict]) -> Verdict:
            if fault := retiming_fault(retiming):
                return verdict("differs", fault)
            return compare_netlists(lambda: before, unsplit, tools, verdict)

        steps.append((reference, UNSPLIT, prove))
    board = partial(_read_clbs, folder, report, family, tools)
    return [
        comparing_step("the board", board, reference, expected, tools, _register_hints(folder)),
        comparing_step(
            "the devices' BLIF",
            lambda: read_blif(blif),
            reference,
            lambda: read_blif([whole]),
            tools,
        ),
        *steps,
    ]


def _register_hints(folder: Path) -> RegisterHints:
    try:
        return {str(k): str(v) for k, v in read_json(folder / REGISTERS)["registers"].items()}
    except (InputError, KeyError, TypeError, AttributeError):
        return {}  # they only make the proof faster
