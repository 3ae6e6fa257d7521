"""The stages that turn a plan into a board with wires and package pins."""

from dataclasses import replace

from flows.split.job import Job
from flows.split.planning import Planned
from formats.model.board import AnyBoard, AnyDevice
from formats.results.net_keys import keys_of
from passes.emission.assemble import assemble
from passes.wiring.pads import with_sites


def route(planned: Planned, job: Job) -> AnyBoard:
    """The devices that are in use, with a pin for each wire that meets them."""
    request, plan = planned.request, planned.plan
    fillings = [
        job.target.filling(request.problem, plan.packing, n) for n in range(len(plan.types))
    ]
    board = assemble(request.problem, plan, job.library, planned.devices, fillings)
    board = job.board.routed(board, request, plan)

    def is_needed(device: AnyDevice) -> bool:
        is_set_aside = any(planned.reserved[device.name].values()) and not job.board.chip_names
        return bool(device.pins or device.cells or is_set_aside)

    devices = sorted(filter(is_needed, board.devices), key=lambda d: (len(d.name), d.name))
    return replace(board, devices=devices)


def assign_pads(board: AnyBoard, job: Job) -> AnyBoard:
    """The board with a package pin for every pin: the one that it had before, where it can."""
    if job.board.earlier is None:
        return with_sites(board, {})
    keys = keys_of(board.design, board.names)
    name_of = {key: board.names.net.get(net) for net, key in keys.items()}
    earlier = {
        (device, name): site
        for net in job.board.earlier.placement.nets
        for device, _, _, site in net.pins
        if (name := name_of.get(net.key))
    }
    return with_sites(board, earlier)
