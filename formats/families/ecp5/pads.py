"""What ECP5 cells need of the pads. The rules are those of nextpnr's packer."""

from collections.abc import Sequence

from formats.families.ecp5.pin_file import ATTRIBUTES
from formats.model.netlist import Instance
from formats.model.package import Package
from formats.model.pads import PadNeed, PadRules
from formats.model.primitive_family import Wiring, matches

_GEARED = r"[IO]DDR(X2F|71B)"  # only the left and right edges have these
_STROBED = r"\w+DQ(A|SA|SB)|OSHX2A|DQSBUFM"


def pad_rules(cells: Sequence[Instance], package: Package) -> list[PadRules]:
    wiring, needs = Wiring(cells), {}
    for number, cell in enumerate(cells):
        kinds = {cells[other].kind for other in _beside(number, cells, wiring)}
        for net in (net for nets in cell.pads.values() for net in nets):
            stated = tuple((k, v.strip()) for k, v in cell.attributes.items() if k in ATTRIBUTES)
            need = PadNeed(settings=stated)
            if site := cell.attributes.get("LOC"):
                need = need._replace(sites=frozenset([site]), purpose=f"pin {site}")
            elif any(matches(_STROBED, kind) for kind in kinds):
                need = need._replace(sites=frozenset(), purpose="a pin of its DQS group")
            elif any(matches(_GEARED, kind) for kind in kinds):
                need = need._replace(sites=package.sites_for("SIDE"), purpose="a geared pad")
            needs[net] = need
    return [PadRules(needs)]


def _beside(pad: int, cells: Sequence[Instance], wiring: Wiring) -> list[int]:
    """The cells that a pad's buffer is wired to, also by way of a delay."""
    found = [pad] if cells[pad].pads else []
    for number in found:
        if number == pad or cells[number].kind.startswith("DELAY"):
            near = [wiring.driver[net][0] for net in cells[number].inputs if net in wiring.driver]
            near += [c for net in cells[number].outputs for c, _ in wiring.readers.get(net, ())]
            found += [other for other in dict.fromkeys(near) if other not in found]
    return found
