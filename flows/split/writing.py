"""The stages that write a board's files, and its report, into the workspace."""

from flows.inspect.board_page import PAGE, board_page
from flows.split.job import Run
from flows.split.planning import Planned
from flows.workspace import Workspace
from formats.board.kicad import format_kicad
from formats.model.board import AnyBoard
from formats.results.fields import ReportFields
from formats.results.kept_netlist import keep_netlist
from formats.results.output_folder import WORK
from formats.results.pins_csv import format_pins
from formats.results.placement import PLACEMENT, Placement
from formats.results.report import REPORT, format_json
from formats.results.retiming import RETIMING, format_retiming
from formats.verilog.timed_board import TIMED_BOARD, format_timed_board
from passes.emission.placement import placement_of


def write_board(board: AnyBoard, planned: Planned, run: Run) -> Placement:
    """Write the netlists and the wiring. Returns where each net went, which is written too."""
    job, space, retiming = run.job, run.space, planned.retiming
    unsplit = retiming.before if retiming else board.design
    placement = placement_of(board, planned.request.problem, planned.plan, planned.devices)
    job.target.write_devices(board, unsplit, space)
    space.write(job.board.wiring_files(board))
    space.write(
        {
            "pins.csv": format_pins(board),
            "board.net": format_kicad(board),
            f"{WORK}/unsplit.v": job.target.format_netlist(unsplit),
            PLACEMENT: placement.text(),
        }
    )
    keep_netlist(unsplit, space.result)
    if links := board.multiplexing:
        space.write({TIMED_BOARD: format_timed_board(board, links, job.library.delays.crossing)})
    if retiming:
        space.write({RETIMING: format_retiming(retiming)})
    return placement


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
