"""The stages that turn a plan into a board with wires and package pins."""

from dataclasses import replace

from flows.split.editing import on_the_same_wires
from flows.split.job import Job
from flows.split.planning import Planned
from formats.model.board import AnyBoard, AnyDevice
from passes.emission.assemble import assemble
from passes.emission.links import multiplexed
from passes.planning.sharing.wiring import SharedWiring
from passes.wiring.pads import with_sites


def route(planned: Planned, job: Job) -> AnyBoard:
    """The filled devices, with a pin for each net that crosses, unless nets are to share wires."""
    request, plan = planned.request, planned.plan
    fillings = [
        job.target.filling(request.problem, plan.packing, n) for n in range(len(plan.types))
    ]
    board = assemble(request.problem, plan, job.library, planned.devices, fillings)
    if chips := job.board.chip_names:
        named = [replace(d, chip=chip) for d, chip in zip(board.devices, chips, strict=True)]
        board = replace(board, devices=named)
    return board if request.links else job.board.routed(board, request, plan)


def add_board_logic(board: AnyBoard, planned: Planned, job: Job) -> AnyBoard:
    """The devices that are in use, with multiplexers and start-up logic if nets share wires."""
    wiring = planned.request.wiring
    if isinstance(wiring, SharedWiring) and not wiring.is_direct(planned.plan):
        board = multiplexed(board, wiring, planned.plan, job.target.with_added_logic)

    def is_needed(device: AnyDevice) -> bool:
        is_set_aside = any(planned.reserved[device.name].values()) and not job.board.chip_names
        return bool(device.pins or device.cells or is_set_aside)

    devices = sorted(filter(is_needed, board.devices), key=lambda d: (len(d.name), d.name))
    return replace(board, devices=devices)


def assign_pads(board: AnyBoard, job: Job) -> AnyBoard:
    """The board with a package pin for every pin: the one that it had before, where it can."""
    if job.board.earlier is None:
        return with_sites(board, {})
    return with_sites(*on_the_same_wires(board, job))
