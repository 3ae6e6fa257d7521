"""What `--debug` asks of a design, and which pins the host link takes."""

from collections.abc import Sequence

from flows.split.boards import GivenBoard
from flows.split.editing import wire_entry
from flows.split.job import Job, Run
from formats.debug.record import read_host_link
from formats.debug.settings import RX_PORT, TX_PORT, Debugging
from formats.errors import InputError
from formats.model.netlist import Netlist
from formats.model.pads import PlacedPort
from formats.model.pin_out import UART
from formats.results.fields import DebugFields
from formats.results.placement import Placement
from passes.synthesis.frontend.read_design import language_of
from passes.synthesis.frontend.sources import Sources

_USUAL_DEPTH = 256  # an iCE40's block RAM is no deeper at its widest
_MOST_BITS_IN_FLIP_FLOPS = 512  # before that costs more than the whole link
_OPTION = "--debug"


def debugging_of(job: Job, sources: Sources) -> Debugging | None:
    options = job.options
    if options.debug is None:
        if options.traces or options.trace_depth is not None or options.no_memory_ports:
            raise InputError("--trace, --trace-depth and --no-memory-ports need --debug")
        return None
    if sources.is_mapped or language_of(sources.files) != "Verilog":
        raise InputError("--debug needs a design in Verilog that is not mapped", sources.files[0])
    has_ram = any(kind.capacity.get("ram") for kind in job.library.types)
    depth = _USUAL_DEPTH * has_ram if options.trace_depth is None else options.trace_depth
    if depth & (depth - 1) or 0 < depth < 16:
        raise InputError(f"must be 0, or a power of two from 16 on, not {depth}", "--trace-depth")
    chip, sites = _usb_serial_port(job) or ("", ("", ""))
    design_rx, design_tx = (_ports_by_pin(job).get((chip, site), "") for site in sites)
    opens_memories = has_ram and not options.no_memory_ports
    return Debugging(options.debug, options.traces, depth, opens_memories, design_rx, design_tx)


def _ports_by_pin(job: Job) -> dict[tuple[str, str], str]:
    """The ports that the user has placed on a given board, by chip and package pin."""
    if not isinstance(job.board, GivenBoard):
        return {}
    names = job.board.chip_names
    ports = {
        (names[chip].lower(), site): wire.port
        for wire in job.board.layout.wires
        for chip, site in wire.sites.items()
        if wire.port
    }
    for chip, _, pins in job.pin_files:
        ports |= {((chip or names[0]).lower(), own.site): n for n, own in pins.ports.items()}
    return ports


def _usb_serial_port(job: Job) -> tuple[str, tuple[str, str]] | None:
    """The first development board that has one, and its pins, unless the user has named others."""
    if not isinstance(job.board, GivenBoard) or {RX_PORT, TX_PORT} & {*_ports_by_pin(job).values()}:
        return None
    for chip in job.board.layout.chips:
        rx, tx = (chip.pin_out and chip.pin_out.site_of(UART, member) for member in ("rx", "tx"))
        if rx and tx:
            return chip.name.lower(), (rx, tx)
    return None


def with_link_pins(placed: Sequence[PlacedPort], run: Run, first_chip: str) -> list[PlacedPort]:
    """The ports with the host link's own. Its input is pulled up, in case it has no cable."""
    if (debugging := run.sources.debugging) is None:
        return list(placed)
    ports = {port.name: port for port in placed}
    chip, (rx, tx) = _usb_serial_port(run.job) or (first_chip, ("", ""))
    if tx and not debugging.design_tx:
        ports[TX_PORT] = PlacedPort(TX_PORT, chip, tx, (), _OPTION)
    if not debugging.design_rx and (form := run.job.library.family.pin_format()):
        port = ports.get(RX_PORT, PlacedPort(RX_PORT, chip, rx, (), _OPTION))
        settings = dict(form.pull_up) | dict(port.settings)
        ports[RX_PORT] = port._replace(settings=tuple(settings.items()))
    return list(ports.values())


def warn_of_unmapped_memories(netlist: Netlist, run: Run) -> None:
    """A port for the host, or a trace, can keep Yosys from seeing a block RAM."""
    memories = read_host_link(run.space.tools.logs).memories if run.sources.debugging else []
    registers = {name.partition("[")[0] for name in netlist.net_names if "][" in name}
    for memory in memories:
        if memory.name in registers and memory.size * memory.width > _MOST_BITS_IN_FLIP_FLOPS:
            advice = "if it was a block RAM before, trace less of it, or give --no-memory-ports"
            run.space.progress.warn(f"'{memory.name}' is built of flip-flops; {advice}")


def debug_entry(placement: Placement, run: Run) -> DebugFields:
    link = read_host_link(run.space.tools.logs)
    wires = {port: wire for wire in placement.wires() for port in wire.ports}
    return {
        "start": link.start,
        "clock": link.clock,
        "pins": [wire_entry(wires[name]._replace(ports=[name])) for name in (link.rx, link.tx)],
        "traces": {signal.name: len(signal.bits) for signal in link.signals},
        "traced_bits": sum(node.width for node in link.trace_nodes),
        "depth": link.depth,
        "memories": [{"name": m.name, "words": m.size, "width": m.width} for m in link.memories],
    }
