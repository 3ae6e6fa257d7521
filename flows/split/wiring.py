"""The stages that turn a plan into a board with wires and clocks."""

from dataclasses import replace

from flows.split.clocking import clocking_of, with_clocks
from flows.split.headroom import refuse_overfull
from flows.split.job import Job
from flows.split.planning import Planned
from formats.model.board import AnyBoard, AnyDevice, Pin
from passes.emission.links import multiplexed
from passes.planning.sharing.wiring import SharedWiring
from passes.runtime.progress import Progress


def route(planned: Planned, job: Job) -> AnyBoard:
    """The filled devices, with a pin for each net that crosses, unless nets are to share wires."""
    request, plan = planned.request, planned.plan
    board: AnyBoard = job.target.assemble(request.problem, plan, job.library, planned.devices)
    if chips := job.board.chip_names:
        named = [replace(d, chip=chip) for d, chip in zip(board.devices, chips, strict=True)]
        board = replace(board, devices=named)
    return board if request.links else job.board.routed(board, request, plan)


def add_board_logic(board: AnyBoard, planned: Planned, job: Job) -> AnyBoard:
    """The devices that are in use, with their multiplexers, and with their clocks planned."""
    problem, wiring = planned.request.problem, planned.request.wiring
    tree = problem.clocks
    board = replace(
        board, clocking=clocking_of(tree, job, Progress(), is_direct=not planned.request.links)
    )
    if isinstance(wiring, SharedWiring) and not wiring.is_direct(planned.plan):
        board = multiplexed(board, wiring, planned.plan, job.target.with_added_logic)
    roots = (root for root in dict.fromkeys(tree.root_of.values()) if root in tree.drivers)
    makers = {root: int(planned.plan.assignment.home[problem.cell_of[root]]) for root in roots}
    board = with_clocks(_with_wired_inputs(board, job), tree, makers, job)

    def is_needed(device: AnyDevice) -> bool:
        is_set_aside = any(planned.reserved[device.name].values()) and not job.board.chip_names
        return bool(device.pins or device.cells or is_set_aside)

    devices = sorted(filter(is_needed, board.devices), key=lambda d: (len(d.name), d.name))
    board = replace(board, devices=devices)
    refuse_overfull(board, planned.reserved, job)
    return board


def _with_wired_inputs(board: AnyBoard, job: Job) -> AnyBoard:
    """The board with a pin for each input that a pin file puts on a chip which does not read it.

    A given board has those pins from its router. An input that no chip reads needs none.
    """
    if job.board.chip_names:
        return board
    net_of = {bit.port.bit_name(bit.position): bit.net for bit in board.names.bits}
    read = {pin.net for device in board.devices for pin in device.pins}
    devices = []
    for device in board.devices:
        wired = {
            net_of[port.name] for port in job.placed if port.site and port.device == device.name
        }
        lacking = sorted(wired & read - {pin.net for pin in device.pins})
        devices.append(
            replace(device, pins=[*device.pins, *(Pin(net, "input") for net in lacking)])
        )
    return replace(board, devices=devices)
