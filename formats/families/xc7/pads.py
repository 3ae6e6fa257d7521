"""What 7-series cells need of the pads, by AMD's SelectIO guide (UG471)."""

from collections.abc import Sequence

from formats.model.netlist import Instance
from formats.model.package import Package
from formats.model.pads import PadNeed, PadRules
from formats.model.primitive_family import Wiring

_COMPLEMENTS = {"I": "IB", "O": "OB", "IO": "IOB"}
_CLOCK_READERS = r"BUF(G|H|R|IO|MR)\w*\.I\d?|(MMCM|PLL)E2_\w+\.CLKIN\d"
_DIFFERENTIAL_STANDARD = "LVDS_25"  # the one that all these parts' banks have


def pad_rules(cells: Sequence[Instance], package: Package) -> list[PadRules]:
    wiring, needs = Wiring(cells), {}
    for cell in (cell for cell in cells if cell.pads):
        true = next(pin for pin in cell.pads if pin in _COMPLEMENTS)
        complement = cell.pads.get(_COMPLEMENTS[true])
        standard = cell.parameters.get("IOSTANDARD", "DEFAULT").upper()
        if standard == "DEFAULT":
            standard = _DIFFERENTIAL_STANDARD if complement else ""
        need = PadNeed(settings=(("IOSTANDARD", standard),) if standard else ())
        if complement:
            needs[complement[0]] = need
            sites = frozenset(site for site, _ in package.pairs)
            need = need._replace(
                sites=sites,
                purpose="a differential pair",
                takes_pair=True,
                complement=complement[0],
            )
        sensed = (net for nets in cell.drives.values() for net in nets)
        if cell.kind.startswith("IBUFG") or any(wiring.read_by(n, _CLOCK_READERS) for n in sensed):
            sites = package.clock_pins & (need.sites or package.clock_pins)
            need = need._replace(sites=sites, purpose="a clock-capable pad")
        needs[cell.pads[true][0]] = need
    return [PadRules(needs)]
