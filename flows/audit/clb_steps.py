"""The steps of the proof from a board of CLBs to its unsplit netlist."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from flows.audit.links import CellReading, Wired, first_steps, prove_links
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
from formats.model.library import CLB
from formats.model.netlist import Netlist
from formats.results.output_folder import WORK
from formats.results.report import Report
from formats.results.retiming import RETIMING, read_retiming
from formats.text import read_json, read_text, write_text
from formats.verilog.clb_devices import REGISTERS
from formats.verilog.clb_models import format_clb_models
from formats.verilog.hold_models import HOLD_MODELS
from formats.verilog.link_models import without_guard
from formats.yosys.modules import Json
from passes.runtime.scale import LARGE
from passes.runtime.tools import Tools
from passes.synthesis.clb.registers import start_and_reset_at_zero
from passes.synthesis.frontend.read_design import read_as_written
from passes.synthesis.frontend.sources import Sources
from passes.verification.counts.clbs import clb_faults
from passes.verification.links.circuit import LinkError, circuit_of_gates
from passes.verification.links.wires import Links, gates_with_plain_wires
from passes.verification.proofs.clb_logic import logic_of_board, logic_of_flat
from passes.verification.proofs.retiming import retiming_fault
from passes.verification.start_up.plain import gates_without_start_up
from passes.verification.wiring.drivers import count_wiring
from passes.verification.written import Flat, read_board


def _read_clbs(folder: Path, report: Report, family: ClbFamily, tools: Tools) -> Netlist:
    """What the board's Verilog computes: through Yosys, or on a large board from its settings."""
    is_stock = read_text(folder / "cells.v").removesuffix(HOLD_MODELS) == format_clb_models(family)
    if is_stock and sum(used.get(CLB, 0) for used in report.used.values()) > LARGE.flattened_clbs:
        devices = read_board(folder, report, [], tools)
        top = devices.pop(report.top)
        if netlist := logic_of_board(report.top, top, devices, family):
            return netlist
    return read_as_written(Sources(verilog_files(folder, report), report.top), tools)


def clb_steps(
    folder: Path,
    report: Report,
    family: ClbFamily,
    unsplit: ReadNetlist,
    reading: CellReading,
    tools: Tools,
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
    board: ReadNetlist = partial(_read_clbs, folder, report, family, tools)
    devices: ReadNetlist = partial(read_blif, blif)
    first = []
    if report.has_board_logic:
        linked = _LinkedBoard(folder, report, family, reading, tools)
        board, devices = linked.from_verilog, partial(linked.from_blif, blif)
        first = first_steps(report, lambda: linked.wired, tools)
    return [
        *first,
        comparing_step("the board", board, reference, expected, tools, _register_hints(folder)),
        comparing_step("the devices' BLIF", devices, reference, partial(read_blif, [whole]), tools),
        *steps,
    ]


@dataclass
class _LinkedBoard:
    """A board with links or start-up logic, as what is left once those have been proved.

    What cannot be read so raises InputError, which counts as a difference.
    """

    folder: Path
    report: Report
    family: ClbFamily
    reading: CellReading
    tools: Tools

    @cached_property
    def modules(self) -> Json:
        return read_board(self.folder, self.report, [], self.tools)

    @cached_property
    def wired(self) -> Wired:
        return prove_links(self.written, self.reading, self.report, self.report.library)

    @cached_property
    def written(self) -> Flat:
        top, devices = (
            self.modules[self.report.top],
            {name: self.modules[name] for name in self.report.types},
        )
        stock = format_clb_models(self.family)
        if not read_text(self.folder / "cells.v").startswith(
            without_guard(stock) if self.report.links else stock
        ):
            raise LinkError("the cells' models in cells.v have been edited")
        for fault in count_wiring(top, devices, self.report.links is not None)[1]:
            raise LinkError(str(fault))
        for name, cause in (
            (n, c) for n, device in devices.items() for c in clb_faults(device, self.family)
        ):
            raise LinkError(f"{name}: {cause}")
        return Flat.of(self.family, top, devices)

    def from_verilog(self) -> Netlist:
        top = self.report.top
        if netlist := logic_of_flat(top, self.modules[top], self.wired.flat, self.family):
            return netlist
        raise InputError("a net has no driver or two, or a cell has a setting that it cannot have")

    def from_blif(self, files: list[Path]) -> Netlist:
        netlist = read_blif(files)
        try:
            if gates := self.wired.gates:
                return gates_without_start_up(netlist, gates.swallowed_edges)
            links = Links.of(circuit_of_gates(netlist, netlist.ports[0].bits[0]))  # its link clock
        except LinkError as error:
            raise InputError(str(error)) from None
        if sorted(links.deliveries.cycle.values()) != self.wired.cycles:
            raise InputError("its slots are not those of the Verilog")
        return gates_with_plain_wires(netlist, links)


def _register_hints(folder: Path) -> RegisterHints:
    try:
        return {str(k): str(v) for k, v in read_json(folder / REGISTERS)["registers"].items()}
    except (InputError, KeyError, TypeError, AttributeError):
        return {}  # they only make the proof faster
