"""Shortens the longest path of a mapping, where that takes next to no CLBs.

A mapping for area alone is often twice as deep as another of the same size.
"""

from concurrent.futures import Executor
from functools import partial

from formats.model.clb_family import ClbFamily
from passes.runtime.tools import Tools
from passes.synthesis.clb.applying import Mapped, apply_recipe
from passes.synthesis.clb.recipes import SHALLOWER

_SHALLOW = 6  # LUTs on a path; with fewer, its crossings decide a board's period
_DEPTH_WORTH = 0.045  # as a power, so that half the depth is worth 3% of the CLBs


def shallower(smallest: Mapped, family: ClbFamily, tools: Tools, pool: Executor) -> Mapped:
    """The best trade of CLBs for depth. A design with no clock to speed up stays as it is."""
    depth = smallest.netlist.depth()
    if depth <= _SHALLOW or not smallest.netlist.flip_flops:
        return smallest
    recipes = [
        recipe._replace(depth=max(round(share * depth), _SHALLOW)) for share, recipe in SHALLOWER
    ]
    attempt = partial(apply_recipe, smallest.netlist, family, tools, "shallow")
    return min([smallest, *pool.map(attempt, recipes)], key=_cost)


def _cost(mapped: Mapped) -> float:
    """Each LUT input may become a pin: 1% more made pin-limited boards 2% to 5% dearer."""
    depth = max(mapped.netlist.depth(), _SHALLOW)
    inputs = sum(len(gate.inputs) for gate in mapped.netlist.gates)
    return float(mapped.clbs * depth**_DEPTH_WORTH * (1 + inputs))
