"""The steps of the proof from a board of primitives to its unsplit netlist."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

from flows.audit.links import CellReading, Wired, first_steps, prove_links
from flows.audit.retimed_primitives import prove_retimed
from flows.audit.steps import UNSPLIT, ProofStep, ReadNetlist, Verdict, compare_netlists
from formats.errors import InputError
from formats.model.primitive_family import PrimitiveFamily
from formats.results.output_folder import WORK
from formats.results.report import Report
from formats.results.retiming import RETIMED, RETIMING, read_retiming
from formats.text import read_text, write_text
from formats.verilog.primitive_devices import format_instances
from formats.yosys.modules import Json
from passes.runtime.tools import Tools
from passes.synthesis.frontend.read_design import read_as_written
from passes.synthesis.frontend.sources import Sources
from passes.verification.links.circuit import LinkError
from passes.verification.proofs.structure import structural_difference, without_buffers
from passes.verification.written import Flat, read_board, read_json_devices, read_written


def primitive_steps(
    folder: Path,
    report: Report,
    family: PrimitiveFamily,
    unsplit: ReadNetlist,
    reading: CellReading,
    tools: Tools,
) -> list[ProofStep]:
    top, models = report.top, [folder / "cells.v"]
    modules = cache(partial(read_board, folder, report, models, tools))

    @cache
    def whole(file: str) -> Flat:
        return Flat.of(family, read_written({top: folder / file}, models, tools)[top], None)

    reference, expected, last = UNSPLIT, f"{WORK}/unsplit.v", list[ProofStep]()
    if (folder / RETIMING).exists():
        retiming, files = read_retiming(folder / RETIMING), (expected, RETIMED)
        read_text(folder / RETIMED)  # a missing file is bad input, not a board that differs

        def prove_moves(verdict: Callable[..., Verdict]) -> Verdict:
            sides = (whole(files[0]), whole(files[1]))
            return prove_retimed(sides, retiming, family, tools, verdict)

        reference, expected = "the retimed netlist", RETIMED
        last.append((reference, UNSPLIT, prove_moves))

    json_devices = cache(partial(read_json_devices, folder, report))

    @cache
    def as_written(devices: Callable[[], Json]) -> Flat:
        return Flat.of(family, modules()[top], {name: devices()[name] for name in report.types})

    @cache
    def wired(devices: Callable[[], Json]) -> Wired:
        return prove_links(as_written(devices), reading, report, report.library)

    def prove(devices: Callable[[], Json], verdict: Callable[..., Verdict]) -> Verdict:
        try:
            board = wired(devices).flat if report.has_board_logic else as_written(devices)
        except LinkError as error:
            return verdict("differs", str(error))
        if (cause := structural_difference(board, whole(expected))) is None:
            return verdict("proved")
        netlist, path = without_buffers(board, top), tools.scratch / "board.v"
        if all(family.primitive(cell.kind).copyable for cell in netlist.instances):
            with suppress(InputError, KeyError):  # then the cause must do
                write_text(path, format_instances(netlist))
                read = partial(read_as_written, Sources((path, *models), top), tools)
                found = compare_netlists(read, unsplit, tools, verdict)
                return found._replace(cause=cause) if found.outcome == "differs" else found
        return verdict("differs", cause)

    return [
        *first_steps(report, partial(wired, modules), tools),
        ("the board", reference, partial(prove, modules)),
        ("the devices' JSON", reference, partial(prove, json_devices)),
        *last,
    ]
