"""Opens a cable, finds a baud rate, and checks that the chips hold the folder's design."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from flows.debug.board import RunningBoard
from flows.debug.cable import Cable, HostLinkError, SerialCable
from flows.debug.simulator import SimulatedCable, Simulation
from flows.debug.transport import SilenceError, Status, Transport
from formats.debug.protocol import LEAST_BIT_CYCLES, MOST_BIT_CYCLES, WORD_BITS, word_of
from formats.debug.record import HostLink, read_host_link
from formats.errors import InputError
from formats.results.output_folder import WORK, opened
from formats.results.report import REPORT
from formats.text import read_json
from passes.runtime.progress import Progress

# The usual USB adapters take all of these.
_BAUD_RATES = (1_000_000, 500_000, 230_400, 115_200, 57_600, 38_400, 19_200, 9_600, 4_800, 2_400)
_TRIED_IN_TURN = (1_000_000, 115_200, 19_200, 2_400)  # one of these suits any clock to 255 MHz
_CONSOLE_BAUD = 115_200


def connect(
    folder: Path,
    port: str | None,
    simulation: Simulation | None,
    baud: int | None,
    progress: Progress,
) -> RunningBoard:
    if bool(port) == (simulation is not None):
        raise InputError("give either --port or --simulate")
    with ExitStack() as on_failure:
        with opened(folder):
            record, clocks = read_host_link(folder / WORK), clock_rates(folder)
            cable: Cable = (
                SerialCable(port or "")
                if simulation is None
                else SimulatedCable(folder, clocks, simulation, progress)
            )
        on_failure.callback(cable.close)
        board = attached(cable, record, clocks.get(record.clock), baud, progress)
        on_failure.pop_all()
        return board


def clock_rates(folder: Path) -> dict[str, float | None]:
    """The MHz of each of the design's clocks, where the report knows it."""
    try:
        report = read_json(folder / REPORT)
        rates = {clock["name"]: clock["mhz"] for clock in report["clock_plan"]}
        divided = report.get("multiplex", {}).get("divided_clock")
        return rates | ({divided["port"]: divided["mhz"]} if divided else {})
    except (KeyError, TypeError):
        raise InputError("is damaged; run `fpgasplit split` again", folder / REPORT) from None


def attached(
    cable: Cable, record: HostLink, mhz: float | None, baud: int | None, progress: Progress
) -> RunningBoard:
    transport = Transport(cable, record)
    rates = [baud] if baud else [*([best_baud(mhz)] if mhz else ()), *_TRIED_IN_TURN]
    rate, status = _first_answer(transport, record, list(dict.fromkeys(rates)))
    if not (
        baud or cable.is_simulated or LEAST_BIT_CYCLES <= status.bit_cycles < 2 * LEAST_BIT_CYCLES
    ):
        better = best_baud(rate * (status.bit_cycles - 1) / 1e6)
        _, status = _first_answer(transport, record, [better, rate])
    if status.is_open:
        cause = "a load or a dump was cut short, and a memory may have lost a word"
        raise HostLinkError(f"{cable.name}: {cause}; load the bitstreams again")
    _check_every_node(transport, record)
    board = RunningBoard(transport, record, mhz, progress)
    if record.has_console_input or record.has_console_output:
        with suppress(InputError):  # then the design's rate is another, which the user must give
            board.console.set_bit_cycles(round((mhz or 0) * 1e6 / _CONSOLE_BAUD))
        if not board.console.bit_cycles:
            progress.warn("for the design's serial port, say `console N`: the cycles of one bit")
    return board


def best_baud(mhz: float) -> int:
    """The fastest usual rate that a clock can take."""
    rates = (own for own in _BAUD_RATES if mhz * 1e6 / own >= LEAST_BIT_CYCLES)
    return max(next(rates, _BAUD_RATES[-1]), round(mhz * 1e6 / MOST_BIT_CYCLES))


def _first_answer(
    transport: Transport, record: HostLink, rates: Sequence[int]
) -> tuple[int, Status]:
    for rate in rates:
        transport.cable.set_baud(rate)
        with suppress(SilenceError):
            if status := transport.attach(record.key):
                return rate, status
            cause = "the board holds another design than this folder's, or other traces"
            raise HostLinkError(f"{transport.cable.name}: {cause}; run `make program` there")
    cause = "no board answers; is this its port, are all its chips loaded, and does its clock run?"
    raise HostLinkError(f"{transport.cable.name}: {cause}")


def _check_every_node(transport: Transport, record: HostLink) -> None:
    """Only a chip whose agent has taken the folder's key selects its nodes."""
    nodes = [(own.number, own.width + len(own.fields), "a trace") for own in record.trace_nodes]
    nodes += ((m.number, m.width + m.address_register, f"'{m.name}'") for m in record.memories)
    for number, width, name in nodes:
        # The word that selects a node is the first thing to be shifted through it.
        word = word_of(number, 0x2A5C3)
        (echo,) = transport.ask([(word, width + WORD_BITS)])
        if echo % (1 << WORD_BITS) != word:
            cause = f"the chip that holds {name} has another bitstream, or a wire to it is loose"
            raise HostLinkError(f"{transport.cable.name}: {cause}; run `make program`")
