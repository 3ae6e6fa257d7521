"""Writes the self-test of a board into a folder of its own, inside the board's."""

import csv
import io
from collections.abc import Iterable, Sequence
from glob import escape
from pathlib import Path

from flows.selftest.roles import WrittenBoard
from flows.selftest.speed_roles import speed_test
from flows.workspace import Workspace, workspace
from formats.board.makefile import (
    MAKEFILE,
    SELFTEST,
    SENDERS,
    SPEEDTEST,
    BuiltChip,
    format_selftest_makefile,
    format_senders,
    format_speedtest_makefile,
)
from formats.errors import InputError, abridged
from formats.model.primitive_family import PrimitiveFamily
from formats.results.figures import counted
from formats.results.output_folder import opened, publish
from formats.results.pins_csv import as_text
from formats.results.report import read_report
from formats.results.wires_between import NumberedWire
from formats.selftest import speed_chip
from formats.selftest.chip import (
    BAUD,
    MOST_WIRES,
    TESTER,
    TestedChip,
    format_chip,
    format_pin_file,
)
from formats.selftest.speed_chip import SPEED_TESTER, RacedChip
from formats.text import read_text, write_text
from passes.runtime.progress import Progress


def selftest(
    folder: Path, uarts: Iterable[str], leds: Iterable[str], progress: Progress
) -> list[str]:
    """Write a netlist and a pin file for each chip. Returns a line on where each one reports."""
    board = _read_board(folder)
    chips, family = board.roles(uarts, leds), board.family
    if board.untested:
        progress.warn(f"not tested, since more than chips are on them: {abridged(board.untested)}")
    with workspace(progress) as space:
        with space.stage("synthesising the self-test"):
            for chip in chips:
                pins = format_pin_file(chip, family, board.chip_lines(chip.device))
                _write_chip(chip.device, format_chip(chip, family), pins, (TESTER,), family, space)
        built = [BuiltChip.of(chip.device, board.chips[chip.device]) for chip in chips]
        makefile = format_selftest_makefile(built, family, max(chip.own_mhz for chip in chips))
        space.write({MAKEFILE: makefile, "wires.csv": _format_wires(board.wires, board)})
        if (order := [chip.device for chip in chips]) != list(board.chips):
            space.write({SENDERS: format_senders(order[::-1])})
        publish(space.result, folder / SELFTEST)
    return [_where_it_reports(chip, board) for chip in chips]


def speedtest(
    folder: Path, percent: float, uarts: Iterable[str], leds: Iterable[str], progress: Progress
) -> list[str]:
    """The same for the test of the wires at a percentage of the link clock's rate."""
    board = _read_board(folder)
    (chips, needs_oscillator), family = speed_test(board, percent, uarts, leds), board.family
    mhz = chips[0].mhz
    with workspace(progress) as space:
        with space.stage("synthesising the speed test"):
            for chip in chips:
                pins = speed_chip.format_pin_file(chip, family, board.chip_lines(chip.device))
                verilog = speed_chip.format_chip(chip, family)
                _write_chip(chip.device, verilog, pins, (TESTER, SPEED_TESTER), family, space)
        built = [BuiltChip.of(chip.device, board.chips[chip.device]) for chip in chips]
        makefile = format_speedtest_makefile(built, family, mhz)
        space.write({MAKEFILE: makefile, "wires.csv": _format_wires(board.driven_wires, board)})
        publish(space.result, folder / SPEEDTEST)
    rate = f"the test runs at {mhz:g} MHz"
    rate += "; give the board that link clock in place of its own" * needs_oscillator
    return [rate, *(f"{chip.name} {_testing(chip, board)}" for chip in chips if chip.heard)]


def _read_board(folder: Path) -> WrittenBoard:
    with opened(folder):
        report = read_report(folder)
        family = report.library.family
        if not isinstance(family, PrimitiveFamily) or not (folder / MAKEFILE).is_file():
            raise InputError("a self-test needs real parts that nextpnr routes", folder)
        board = WrittenBoard(folder, report, family)
    if not board.wires:
        raise InputError("has no wire between two chips, so there is nothing to test", folder)
    if len(board.wires) > MOST_WIRES:
        raise InputError(f"has {len(board.wires)} wires; a self-test takes {MOST_WIRES}", folder)
    return board


def _write_chip(
    device: str,
    verilog: str,
    pins: str,
    testers: Sequence[Path],
    family: PrimitiveFamily,
    space: Workspace,
) -> None:
    modules = {path.name: read_text(path) for path in testers}
    space.write({**modules, f"{device}.v": verilog, device + family.pin_file.suffix: pins})
    # Yosys names cells after their file, and a new name would have the chip routed again.
    source = space.tools.scratch / "selftest.v"
    write_text(source, f'`line 1 "selftest.v" 0\n{"".join(modules.values())}{verilog}')
    script = [
        ["read_verilog", "-defer", escape(str(source))],
        f"{family.synthesis} -top {device}",
        "delete t:$scopeinfo",
        ["write_json", str(space.result / f"{device}.json")],
    ]
    space.tools.yosys(device, script)


def _format_wires(wires: Sequence[NumberedWire], board: WrittenBoard) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["wire", "net", "chip", "pin", "package_pin"])
    for wire in wires:
        for device, site in wire.sites.items():
            chip = board.chips[device]
            net = as_text(wire.net or "")
            writer.writerow([wire.number, net, as_text(chip.name), chip.label_of(site), site])
    return text.getvalue()


def _where_it_reports(chip: TestedChip, board: WrittenBoard) -> str:
    jobs = [f"sends on {counted(len(chip.sent), 'wire')}"] if chip.sent else []
    jobs += [_testing(chip, board)] if chip.heard else []
    return f"{chip.name} {'; '.join(jobs) or 'has no wire to test'}"


def _testing(chip: TestedChip | RacedChip, board: WrittenBoard) -> str:
    label_of = board.chips[chip.device].label_of
    places = [f"at {BAUD} baud on {label_of(chip.uart.site)}"] if chip.uart else []
    places += [f"by flashes on {label_of(chip.led.site)}"] if chip.led else []
    return f"tests {counted(len(chip.heard), 'wire')}, and reports {' and '.join(places)}"
