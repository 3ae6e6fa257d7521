"""The report's account of development boards: which jumper goes where, and where each port is."""

from formats.model.layout import Chip, Layout
from formats.results.fields import DeskFields, JumperFields, PortPinFields
from formats.results.placement import Placement
from formats.results.wires_between import wires_between


def desk_entry(layout: Layout, placement: Placement, chips: dict[str, str]) -> DeskFields:
    """`chips` has the chip of each device that is in use."""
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
    return {"boards": boards, "jumpers": jumpers, "ports": ports}


def _port_entry(port: str, device: str, chip: Chip, site: str) -> PortPinFields:
    return {
        "port": port,
        "device": device,
        "package_pin": site,
        "label": chip.label_of(site),
        "is_active_low": chip.pin_out is not None and site in chip.pin_out.active_low,
    }
