"""The stages that write a board's files, and its report, into the workspace."""

from flows.inspect.board_page import PAGE, board_page
from flows.split.devices import NamedDevices
from flows.split.job import Job, Run
from flows.split.planning import Planned
from flows.workspace import Workspace
from formats.board.kicad import kicad_files
from formats.board.pin_files import without_budgets
from formats.model.board import AnyBoard
from formats.results.demands import DEMANDS, Demands, NetRule, format_demands
from formats.results.fields import ReportFields
from formats.results.kept_netlist import keep_netlist
from formats.results.model_digests import MODEL_DIGESTS, format_digests
from formats.results.output_folder import WORK
from formats.results.pins_csv import format_pins
from formats.results.placement import PLACEMENT, Placement
from formats.results.report import REPORT, format_json
from formats.results.retiming import RETIMED, RETIMING, format_retiming
from formats.results.source_digests import keep_digests
from formats.text import read_text
from formats.verilog.timed_board import TIMED_BOARD, format_timed_board
from passes.emission.placement import placement_of
from passes.packing.constrain import cells_under
from passes.synthesis.frontend.kept_sources import keep_sources


def keep_inputs(run: Run) -> None:
    """Keep what `verify` needs of the inputs, beside what synthesis has kept."""
    keep_sources(run.sources, run.space.result / WORK)
    pin_files = (file.path for file in run.job.pin_files)
    keep_digests([*run.sources.lists, *pin_files], run.space.tools.logs)


def write_board(board: AnyBoard, planned: Planned) -> Placement:
    """Write the netlists and the wiring. Returns where each net went, which is written too."""
    with planned.run.space.stage("writing"):
        return _write_board(board, planned, planned.run)


def _write_board(board: AnyBoard, planned: Planned, run: Run) -> Placement:
    job, space, retiming = run.job, run.space, planned.retiming
    unsplit = retiming.unsplit if retiming else board.design
    placement = placement_of(board, planned.request.problem, planned.plan, planned.devices)
    job.target.write_devices(board, unsplit, job.library, space)
    _keep_earlier_budgets(board, run)
    space.write(job.board.wiring_files(board) | kicad_files(board))
    space.write(
        {
            "pins.csv": format_pins(board),
            PLACEMENT: placement.text(),
            DEMANDS: format_demands(_demands_on(board, planned, job)),
            MODEL_DIGESTS: format_digests(read_text(space.result / "cells.v")),
        }
    )
    keep_netlist(unsplit, space.result)
    for name, record in planned.records.items():
        (space.tools.logs / name).write_bytes(record)
    if links := board.multiplexing:
        space.write({TIMED_BOARD: format_timed_board(board, links, job.library.delays.crossing)})
    if retiming:
        space.write({RETIMING: format_retiming(retiming)})
    if retiming and retiming.framings:
        space.write({RETIMED: job.target.format_netlist(board.design)})
    return placement


def _demands_on(board: AnyBoard, planned: Planned, job: Job) -> Demands:
    """What the user has asked for, so that `check` can hold the written files to it."""
    problem, devices = planned.request.problem, NamedDevices(board.design, job)
    local, rules = {own.cell for own in problem.local}, []
    for rule, cells in zip(devices.rules, cells_under(devices.rules, problem), strict=True):
        nets = [
            board.names.net[problem.cells[c].outputs[0]]
            for c in dict.fromkeys(cells)
            if c not in local and problem.cells[c].outputs
        ]
        device = devices.names[devices.blocks[rule.device]] if rule.device else ""
        rules += [] if rule.is_default else [NetRule(rule.kind, device, nets, rule.where)]
    chips = {device.chip.lower(): device.name for device in board.devices if device.chip}
    barred = [
        bar._replace(device=chips.get(bar.device, bar.device)) for bar in job.constraints.barred
    ]
    paths = (list(job.constraints.false_paths), list(job.constraints.path_rules))
    return Demands(rules, barred, list(job.placed), *paths)


def _keep_earlier_budgets(board: AnyBoard, run: Run) -> None:
    """An unchanged chip keeps its pin file, though an edit elsewhere has moved its budgets."""
    earlier, form = run.job.options.previous, board.family.pin_format()
    if earlier is None or form is None:
        return
    for device in board.devices:
        names = (f"{device.name}.json", device.name + form.suffix)
        paths = [folder / name for folder in (earlier, run.space.result) for name in names]
        if all(path.is_file() for path in paths):
            old_netlist, old_pins, netlist, pins = map(read_text, paths)
            if (old_netlist, without_budgets(old_pins)) == (netlist, without_budgets(pins)):
                run.space.write({names[1]: old_pins})


def write_report(report: ReportFields, placement: Placement, space: Workspace) -> None:
    written = (path.name for path in space.result.iterdir() if path.is_file())
    report["files"] = sorted({REPORT, PAGE, *written})
    space.write(
        {
            PAGE: board_page(report, placement, space.result),
            REPORT: format_json(report),
            f"{WORK}/timings.json": format_json(space.seconds),
        }
    )
