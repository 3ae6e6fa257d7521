"""The report's account of development boards: which jumper goes where, and where each port is."""

from formats.model.board import AnyBoard
from formats.model.layout import Chip, Layout
from formats.results.fields import DevelopmentBoardsFields, JumperFields, PortPinFields
from formats.results.placement import Placement
from formats.results.wires_between import wires_between

NO_LINK_CLOCK = (
    "the multiplexers need an oscillator from outside, on a pin of each board; "
    "to use a board's own, add link = true to its [[clock]]"
)


def jumpers_entry(board: AnyBoard, layout: Layout, placement: Placement) -> DevelopmentBoardsFields:
    chips = {device.name: device.chip for device in board.devices}
    chip_of = {chip.name: chip for chip in layout.chips}
    boards = {
        device: pin_out.name for device, name in chips.items() if (pin_out := chip_of[name].pin_out)
    }
    jumpers: list[JumperFields] = [
        {
            "number": wire.number,
            "net": wire.net,
            "pins": wire.sites,
            "labels": {d: chip_of[chips[d]].label_of(site) for d, site in wire.sites.items()},
        }
        for wire in wires_between(layout, placement, chips)
    ]
    joined = {jumper["net"] for jumper in jumpers}
    ports = [
        _port_entry(port, device, chip_of[chips[device]], site)
        for wire in placement.wires()
        if wire.name not in joined
        for port in wire.ports or [wire.name]  # such as the link clock
        for device, site in wire.sites.items()
    ]
    entry: DevelopmentBoardsFields = {"boards": boards, "jumpers": jumpers, "ports": ports}
    if board.multiplexing and (divided := board.multiplexing.divided):
        entry["clock_jumper"] = [
            _port_entry(board.names.net[wire], device.name, chip_of[device.chip], pin.site)
            for wire in (divided.wire, divided.port)
            for device in board.devices
            for pin in device.pins
            if pin.wire == wire
        ]
    return entry


def _port_entry(port: str, device: str, chip: Chip, site: str) -> PortPinFields:
    return {
        "port": port,
        "device": device,
        "package_pin": site,
        "label": chip.label_of(site),
        "is_active_low": chip.pin_out is not None and site in chip.pin_out.active_low,
    }
