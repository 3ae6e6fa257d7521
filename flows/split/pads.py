"""The stage that gives every pin its place on its package."""

from collections.abc import Mapping
from dataclasses import replace

from flows.split.boards import GivenBoard
from flows.split.devices import device_prefix
from flows.split.editing import on_the_same_wires
from flows.split.job import Job
from formats.errors import InputError, unknown_name
from formats.families.packages import package_of
from formats.model.board import AnyBoard, AnyDevice
from formats.model.layout import Chip, Layout
from formats.model.library import IO
from passes.wiring.pads.assignment import PadChoices, with_sites


def assign_pads(board: AnyBoard, job: Job) -> AnyBoard:
    """The board with a package pin for every pin: the one that it had before, where it can."""
    board, earlier = on_the_same_wires(board, job) if job.board.earlier else (board, {})
    chips = (
        {chip.name: chip for chip in job.board.layout.chips}
        if isinstance(job.board, GivenBoard)
        else {}
    )
    wire_of = {bit.port.bit_name(bit.position): bit.net for bit in board.names.bits}
    _refuse_idle_bars(board, job)
    devices, first = [], f"{device_prefix(board.design)}0"
    for device in board.devices:
        chip = chips.get(device.chip)
        device = replace(device, type=chip.type) if chip else device
        device = replace(device, loader=chip.pin_out.loader) if chip and chip.pin_out else device
        # A port's settings hold wherever it meets a chip, and its site only on its file's own.
        placed = {
            wire_of[p.name]: p if p.device == device.name else p._replace(site="")
            for p in job.placed
        }
        idle = {p.site for p in job.placed if p.device == device.name} - {""}
        files = [
            file.constraints
            for file in job.pin_files
            if _is_for(file.device.lower() or first, device)
        ]
        choices = PadChoices(
            placed,
            _other_sites(chip) if chip else {},
            {name: site for (own, name), site in earlier.items() if own == device.name},
            frozenset(idle).union(
                *(bar.sites for bar in job.constraints.barred if _is_for(bar.device, device))
            ),
            job.library.uses_configuration_pins,
            max(job.library.limit(device.type, IO) - len(device.pins), 0),
            {bank: volts for file in files for bank, volts in file.banks.items()},
            _settings_of_wires(job.board.layout, chip) if isinstance(job.board, GivenBoard) else {},
        )
        device = replace(device, own_lines=tuple(line for f in files for line in f.own_chip))
        devices.append(
            job.target.with_global_pads(with_sites(device, board.family, board.names, choices))
        )
    whole_chip = dict.fromkeys(
        line for file in job.pin_files for line in file.constraints.whole_chip
    )
    return replace(board, devices=devices, whole_chip=tuple(whole_chip))


def _is_for(name: str, device: AnyDevice) -> bool:
    return name in ("", device.name, device.chip.lower())


def _settings_of_wires(layout: Layout, chip: Chip | None) -> dict[str, Mapping[str, str]]:
    """What the pad on each of a chip's wires needs, by its site."""
    ends = ((number, site, wire) for wire in layout.wires for number, site in wire.sites.items())
    return {site: wire.settings for number, site, wire in ends if layout.chips[number] is chip}


def _other_sites(chip: Chip) -> dict[str, frozenset[str]]:
    """For each pin of a given board that is ours to choose, all those that would do as well."""
    named_free = frozenset(chip.free) - chip.counted
    return dict.fromkeys(chip.counted, chip.counted) | dict.fromkeys(named_free, named_free)


def _refuse_idle_bars(board: AnyBoard, job: Job) -> None:
    """A barred pin that no device has is a slip of the pen, and would leave the real one open."""
    names = [*(device.name for device in board.devices), *map(str.lower, job.board.chip_names)]
    names += job.board.device_types(device_prefix(board.design))  # some may be left unused
    for name, sites, where in job.constraints.barred:
        if name and name not in names:
            raise unknown_name("device", name, names, where)
        types = [device.type for device in board.devices if _is_for(name, device)]
        pins = frozenset[str]().union(
            *(package_of(board.family.name, kind).signal_pins for kind in types)
        )
        for site in (site for site in sites if types and site not in pins):
            raise InputError(
                f"{site} is not a user pin of {' or '.join(sorted({t.name for t in types}))}", where
            )
