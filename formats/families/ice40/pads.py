"""What iCE40 cells need of the pads. The rules are those of nextpnr's packer and placer."""

from collections.abc import Sequence
from itertools import permutations

from formats.families.ice40.pin_file import PCF
from formats.model.netlist import Instance
from formats.model.package import Package
from formats.model.pads import PadNeed, PadRules, TileWire
from formats.model.primitive_family import net_at, number_of


def pad_rules(cells: Sequence[Instance], package: Package) -> list[PadRules]:
    """The rules for each way of placing the PLLs.

    A PLL's outputs enter the chip by the input paths of its own pads.
    """
    needs = {
        nets[0]: _need(cell, pin, package) for cell in cells for pin, nets in cell.pads.items()
    }
    plls = [cell for cell in cells if cell.kind.startswith("SB_PLL40")]
    places = [name.removesuffix("_A") for name in package.functions if name.endswith("_A")]
    ways = []
    for chosen in permutations(places, len(plls)):
        own, no_inputs = dict(needs), frozenset[str]()
        for pll, place in zip(plls, chosen, strict=True):
            first = package.sites_for(f"{place}_A")
            if pad := pll.pads.get("PACKAGEPIN"):
                own[pad[0]] = PadNeed(first, "the pad of a PLL", has_pull_up=False)
            else:
                no_inputs |= first
            if pll.kind.startswith("SB_PLL40_2"):
                no_inputs |= package.sites_for(f"{place}_B")
        ways.append(PadRules(own, no_inputs))
    return ways


def _need(cell: Instance, pin: str, package: Package) -> PadNeed:
    if cell.kind == "SB_RGBA_DRV":
        return PadNeed(package.sites_for(pin), f"the LED pin {pin}", has_pull_up=False)
    need = PadNeed(tile_wires=_tile_wires(cell), senses=bool(cell.drives))
    if number_of(cell, "PULLUP", 0):
        need = need._replace(settings=tuple(PCF.pull_up.items()))
    if cell.kind == "SB_GB_IO":
        need = need._replace(sites=package.clock_pins, purpose="a global pad")
    elif cell.kind == "SB_IO_I3C":
        need = need._replace(sites=package.sites_for("I3C"), purpose="an I3C pad")
    elif cell.kind == "SB_IO_OD":
        sites = frozenset().union(*(package.sites_for(f"RGB{n}") for n in range(3)))
        need = need._replace(sites=sites, purpose="an open-drain pad", has_pull_up=False)
    if cell.parameters.get("IO_STANDARD") == "SB_LVDS_INPUT":
        sites = package.sites_for("DIFFERENTIAL") & (need.sites or package.signal_pins)
        need = need._replace(sites=sites, purpose="a differential input", takes_pair=True)
    return need


def _tile_wires(cell: Instance) -> tuple[TileWire, ...]:
    mode = number_of(cell, "PIN_TYPE", 0)
    stores_input = not mode & 0b1
    stores_output = mode & 0b110000 == 0b110000 or (mode > 0b11 and mode & 0b1100 != 0b1000)
    uses = {
        "INPUT_CLK": stores_input,
        "OUTPUT_CLK": stores_output,
        "CLOCK_ENABLE": stores_input or stores_output,
    }
    return tuple(
        TileWire(pin, net_at(cell, pin), is_used)
        for pin, is_used in uses.items()
        if is_used or pin in cell.reads
    )
