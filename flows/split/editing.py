"""What `split` does with `--previous`: it keeps the logic and the wires that an edit leaves."""

from dataclasses import replace
from pathlib import Path

from flows.split.boards import GivenBoard, InheritedBoard
from flows.split.job import Job, Run
from flows.split.posing import Posed
from formats.model.board import AnyBoard
from formats.model.netlist import Netlist
from formats.results.fields import EditFields, WireFields
from formats.results.kept_netlist import KEPT_NETLIST, read_kept_netlist
from formats.results.output_folder import WORK, opened
from formats.results.placement import PlacedWire, Placement
from formats.results.report import read_report
from formats.yosys.modules import read_modules
from passes.runtime.scale import LARGE
from passes.synthesis.frontend.kept_sources import ties_undriven
from passes.synthesis.frontend.records import AFTER_BLOCKS, SCRIPT_TOP, read_aliases
from passes.synthesis.frontend.sources import Sources
from passes.synthesis.partial.earlier import EarlierMapping
from passes.synthesis.partial.record import MAPPING_RECORD, read_mapping_record
from passes.synthesis.patch.patched import Patched, patched
from passes.synthesis.pieces.synthesis import FLAT
from passes.wiring.earlier_wires import earlier_sites, on_earlier_wires


def earlier_mapping(job: Job, sources: Sources) -> EarlierMapping | None:
    """What a mapping may take from `--previous`, if that is of a large design in one piece."""
    earlier, folder = job.board.earlier, job.options.previous
    if folder is None or earlier is None or sources.is_mapped or job.synthesis != FLAT:
        return None
    work, synonyms = folder / WORK, earlier.placement.source_names.synonyms
    with opened(folder):
        is_alike = earlier.report.library.family is job.library.family
        if not (is_alike and (work / MAPPING_RECORD).exists() and (work / AFTER_BLOCKS).exists()):
            return None
        netlist = read_kept_netlist(folder)
        if netlist is None or len(netlist.instances) <= LARGE.remapped_cells:
            return None
        if ties_undriven(work) != sources.tie_undriven:
            return None
        words = read_modules(work / AFTER_BLOCKS)[SCRIPT_TOP]
        return EarlierMapping(
            job.target.unsliced(netlist),
            words,
            read_mapping_record(work),
            synonyms,
            read_aliases(work),
        )


def as_an_edit(netlist: Netlist, run: Run) -> tuple[Netlist, Run]:
    """The earlier run's netlist, patched to equal this one; and the run, with its nets' new names.

    A netlist that the user has mapped stays as it is.
    """
    board, family, folder = run.job.board, run.job.library.family, run.job.options.previous
    if folder is None or not board.keeps_its_logic or run.sources.is_mapped:
        return netlist, run
    assert isinstance(board, InheritedBoard | GivenBoard) and board.earlier
    with opened(folder):
        old = read_kept_netlist(folder)
    if old is None or board.earlier.report.library.family is not family:
        return netlist, run
    if (patch := patched_from(old, netlist, run)) is None:
        run.space.progress.warn("too much has changed to patch the previous netlist")
        return netlist, run
    earlier = board.earlier._replace(placement=board.earlier.placement.with_keys(patch.renamed))
    return patch.netlist, replace(run, job=replace(run.job, board=replace(board, run=earlier)))


def as_kept_beside_its_board(posed: Posed) -> Posed | None:
    """The design as an edit of the netlist in the output folder of the board file, if any."""
    run, board = posed.run, posed.run.job.board
    if not isinstance(board, GivenBoard) or board.earlier or run.sources.is_mapped:
        return None
    folder = Path(board.layout.where).parent
    if not (folder / KEPT_NETLIST).exists():
        return None
    with opened(folder):
        old, family = read_kept_netlist(folder), read_report(folder).library.family
    if old is None or family is not run.job.library.family:
        return None
    patch = patched_from(old, posed.request.problem.netlist, run)
    return patch and posed.with_netlist(patch.netlist)


def patched_from(old: Netlist, new: Netlist, run: Run) -> Patched | None:
    """An earlier netlist with the fewest changes that make it equal a new one, if they are few."""
    with run.space.stage("patching the previous netlist"):
        new = run.job.target.sliced_as(new, old)
        return patched(old, new, run.job.library.family, run.space.tools)


def on_the_same_wires(board: AnyBoard, job: Job) -> tuple[AnyBoard, dict[tuple[str, str], str]]:
    """The board, and the site that each device's port should take if it has none yet."""
    assert job.board.earlier is not None
    placement = job.board.earlier.placement
    if isinstance(job.board, GivenBoard):
        device_of = {device.chip: device.name for device in board.devices}
        devices = [device_of.get(chip, f" {chip}") for chip in job.board.chip_names]
        board = on_earlier_wires(board, job.board.layout, placement, devices)
    return board, earlier_sites(board, placement)


def edit_entry(placement: Placement, devices: list[str], run: Run) -> EditFields:
    """What the user must do to the earlier board. A given board's own wires are there already."""
    earlier, folder = run.job.board.earlier, run.job.options.previous
    assert earlier is not None
    before, after = earlier.placement.wires(), placement.wires()
    if run.job.board.chip_names:
        before, after = ([wire for wire in own if wire.ports] for own in (before, after))

    def is_unchanged(device: str) -> bool:
        return folder is not None and all(
            (folder / path.name).is_file()
            and (folder / path.name).read_bytes() == path.read_bytes()
            for path in run.space.result.glob(f"{device}.*")
        )

    return {
        "connect": _lacking(after, before),
        "disconnect": _lacking(before, after),
        "unchanged_devices": list(filter(is_unchanged, devices)),
    }


def wire_entry(wire: PlacedWire) -> WireFields:
    return {"name": wire.name, "pins": wire.sites, "ports": list(wire.ports)}


def _lacking(wires: list[PlacedWire], others: list[PlacedWire]) -> list[WireFields]:
    """The wires that join something which no one of the others does."""
    at = {site: other for other in others for site in other.sites.items()}

    def is_there(wire: PlacedWire) -> bool:
        other = at.get(next(iter(wire.sites.items())))
        if other is None:
            return False
        return wire.sites.items() <= other.sites.items() and set(wire.ports) <= set(other.ports)

    return [wire_entry(wire) for wire in wires if not is_there(wire)]
