"""Decides how long carry chains may be. A chain stays on one device, and takes many of its pins."""

from math import log

from flows.split.posing import Posed
from passes.planning.given.designed import misfit
from passes.planning.given.request import WiredRequest
from passes.synthesis.names.made import with_made_names

# Chains are cut as for devices of one of these numbers of pins, and no other. So a later run can
# tell how they were cut, from a board file alone.
_PIN_COUNTS = (768, 384, 192, 96, 48, 24, 12, 6)
# Chains are cut as for this share of a device's pins. Longer pieces still shape the cut, and
# shorter ones add logic and delay for nothing.
_PIN_SHARE = 0.5


def most_pins(posed: Posed) -> int:
    """The pins of the largest device that the board has, or may have."""
    catalogue = posed.request.catalogue
    types = posed.devices.types() if posed.run.job.board.chip_names else catalogue.stock > 0
    return int(catalogue.pins[types].max(initial=1))


def with_chains_for(posed: Posed, pins: float) -> tuple[Posed, int]:
    """The design with chains that suit about so many pins, and how many chains were cut."""
    nearest = min(_PIN_COUNTS, key=lambda count: abs(log(count / max(pins, 1))))
    netlist, cut = posed.request.problem.with_short_chains(nearest)
    if not cut:
        return posed, 0
    return posed.with_netlist(with_made_names(netlist)), cut


def with_short_chains(posed: Posed) -> tuple[Posed, int]:
    """The design with chains that leave the cut free, and how many chains were cut."""
    return with_chains_for(posed, _PIN_SHARE * most_pins(posed))


def with_chains_as_designed(posed: Posed) -> Posed:
    """The design with its chains cut as they were when we designed the board that is given."""
    best, least = posed, misfit_of(posed)
    for pins in _PIN_COUNTS:
        if not least:
            break
        variant, cut = with_chains_for(posed, pins)
        if cut and (lacking := misfit_of(variant)) < least:
            best, least = variant, lacking
    return best


def misfit_of(posed: Posed) -> int:
    """How far a given board of ours is from having been designed for this netlist; else 0."""
    request = posed.request
    return misfit(request) if isinstance(request, WiredRequest) and request.problem.cells else 0
