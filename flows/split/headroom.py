"""The room that a plan must leave on its devices, for what the board adds to them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from flows.split.job import Job
from flows.split.posing import Posed
from formats.errors import ShortOfRoomError
from formats.model.board import AnyBoard
from formats.model.hypergraph import NONE
from formats.model.library import IO
from passes.wiring.clocks.sync_start import start_logic
from passes.wiring.multiplexing.control import Control
from passes.wiring.segments import End


def with_first_headroom(posed: Posed) -> Posed:
    return posed.under(replace(posed.run, headroom=_first_headroom(posed)))


def _first_headroom(posed: Posed) -> Counter[str]:
    """What a device between two others needs to hold the clocks; nothing if one device may do."""
    job, problem, catalogue = posed.run.job, posed.request.problem, posed.request.catalogue
    tree = problem.clocks
    made = [root for root in (*tree.free_roots, *tree.upset_by_waking) if root in tree.drivers]
    if job.options.multiplex or not (tree.free_roots if job.options.sync_start else made):
        return Counter()
    whole = [*problem.whole.used[0], problem.design_pins]
    if (
        not catalogue.reserved[1:].size
        and (whole <= catalogue.room[catalogue.stock > 0]).all(axis=1).any()
    ):
        return Counter()
    if not job.options.sync_start:
        return Counter({IO: 0 if job.board.chip_names else len(made)})
    row = Control.in_a_row([End(chip, NONE, False) for chip in range(3)])
    logic = start_logic(row, tree.free_roots, ["a", "b", "c"], len(problem.netlist.net_names))
    use = zip(problem.family.resources, problem.use_of_added(logic.chips[1]).tolist(), strict=True)
    return Counter(dict(use)) + Counter(
        {IO: 0 if job.board.chip_names else 2 + len(tree.free_roots)}
    )


def refuse_overfull(board: AnyBoard, reserved: Mapping[str, Mapping[str, int]], job: Job) -> None:
    """Raise ShortOfRoomError if the clocks' logic and pins have made a device too full."""
    library, lacking, fullest = job.library, Counter[str](), ""
    for device in board.devices:
        used = {IO: len(device.pins)}
        if board.clocking.starts_in_chips:
            used |= job.target.use_of_device(device, library)
        over = Counter(
            {
                r: n + reserved[device.name].get(r, 0) - library.limit(device.type, r)
                for r, n in used.items()
            }
        )
        lacking, fullest = lacking | over, device.name if +over else fullest
    if lacking:
        amounts = " and ".join(f"{amount} {resource}" for resource, amount in lacking.items())
        raise ShortOfRoomError(
            f"{fullest} lacks {amounts} for its clocks and its pin file; allow larger devices",
            lacking,
        )
