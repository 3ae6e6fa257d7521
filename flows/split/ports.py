"""Holds a design's ports to the pins that the user has named."""

from collections.abc import Collection
from dataclasses import replace

from flows.split.board_ports import refuse_wrong_ways, with_board_settings
from flows.split.boards import GivenBoard
from flows.split.debugging import with_link_pins
from flows.split.devices import device_prefix
from flows.split.job import Job, Run
from flows.split.pin_names import placed_ports, refuse_slips
from flows.split.pin_options import pins_in_source, warn_of_skipped
from formats.board.reader import read_layout
from formats.errors import InputError, abridged
from formats.families.packages import package_of
from formats.model.netlist import FIRST_NET, ONE, ZERO, Gate, Netlist
from formats.model.pads import PlacedPort


def with_placed_ports(netlist: Netlist, run: Run) -> tuple[Netlist, Run]:
    """The run with its pin files matched to the design, and the netlist that those need."""
    job, progress, form = run.job, run.space.progress, run.job.library.family.pin_format()
    keys, source = form.attributes if form else (), run.sources.files[0]
    files = [
        *pins_in_source(netlist.port_attributes, netlist, keys, source, progress),
        *job.pin_files,
    ]
    first = (job.board.chip_names or [f"{device_prefix(netlist)}0"])[0]
    placed = placed_ports(netlist, files, first, job.library.family)
    placed = with_link_pins(placed, run, first)
    warn_of_skipped(files, progress)
    own = {port.name for port in placed if port.site}
    if isinstance(job.board, GivenBoard):
        layout = (
            read_layout(job.options.board or source, job.library, placed)
            if own
            else job.board.layout
        )
        for warning in layout.warnings:
            progress.warn(warning)
        refuse_wrong_ways(netlist, layout)
        placed = with_board_settings(placed, layout, job.library.family.name)
        job = replace(job, board=replace(job.board, layout=layout))
        chips = {
            name.lower(): f"{device_prefix(netlist)}{n}"
            for n, name in enumerate(job.board.chip_names)
        }
        placed = [port._replace(device=chips.get(port.device.lower(), "")) for port in placed]
        wired = {wire.port for wire in layout.wires}
    else:
        placed, wired = [port._replace(device=port.device.lower()) for port in placed], own
        job = _with_parts_that_have(placed, job)
        placed = [_with_usual_settings(port, job) for port in placed]
    refuse_slips(netlist, files, {*own, *wired}, progress)
    netlist = _with_drivers_for(netlist, wired, own, job)
    return netlist, replace(run, job=replace(job, placed=tuple(placed)))


def _with_usual_settings(port: PlacedPort, job: Job) -> PlacedPort:
    """The port with what its pin needs on the parts that may hold it, unless its file differs."""
    usual: dict[str, str] = {}
    for kind in job.library.types:
        usual |= package_of(job.library.family.name, kind).settings_at(port.site)
    return port._replace(settings=tuple((usual | dict(port.settings)).items()))


def _with_parts_that_have(placed: list[PlacedPort], job: Job) -> Job:
    """The job with only the parts whose packages have every pin that is named."""
    library, types = job.library, list(job.library.types)
    for port in (port for port in placed if port.site):
        having = [
            d
            for d in types
            if d.part and port.site in package_of(library.family.name, d).signal_pins
        ]
        if not having:
            raise InputError(
                f"{port.site} is not a user pin of {abridged(d.name for d in types)}", port.where
            )
        types = having
    return replace(job, library=replace(library, types=tuple(types)))


def _with_drivers_for(
    netlist: Netlist, wired: Collection[str], own: Collection[str], job: Job
) -> Netlist:
    """The netlist with a LUT behind each output that has a pin, but no net of its own.

    That is a constant, or a signal that is on another pin too. A port of a pin file, which is in
    `own`, is not taken for any other port either.
    """
    netlist = netlist.copy()
    bits = [(port, n, port.bit_name(n)) for port in netlist.ports for n in range(len(port.bits))]
    bits.sort(key=lambda bit: bit[0].direction == "output")
    seen, claimed, pads, gates, new = set(), set(), netlist.pad_nets(), [], {}
    for port, position, name in bits:
        net = port.bits[position]
        is_taken = net in claimed or (name in own and net in seen)
        if (
            name in wired
            and port.direction == "output"
            and (net in (ZERO, ONE) or (is_taken and net >= FIRST_NET))
        ):
            if net in pads:
                raise InputError(
                    f"port '{name}' is one net with a three-state port, "
                    "so it cannot have a pin of its own"
                )
            new[name] = netlist.add_net(name)
            gates.append(
                Gate((net,), new[name], ("1",))
                if net >= FIRST_NET
                else Gate((), new[name], ("",) * net)
            )
        seen.add(net)
        claimed |= {net} if name in wired else set()
    netlist.ports = [
        replace(port, bits=tuple(new.get(port.bit_name(n), net) for n, net in enumerate(port.bits)))
        for port in netlist.ports
    ]
    return job.target.with_gates(netlist, gates)
