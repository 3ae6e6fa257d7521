"""Maps a netlist by one recipe, and measures the result."""

from math import inf
from typing import NamedTuple

from formats.model.clb_family import ClbFamily
from formats.model.netlist import Netlist
from formats.text import write_text
from passes.packing.halves.pairing import packed_size
from passes.runtime.child_process import OutOfTimeError
from passes.runtime.tools import AbcError, Tools
from passes.synthesis.clb.enables import extract_enables
from passes.synthesis.clb.recipes import Recipe
from passes.synthesis.resynthesis import resynthesise
from passes.synthesis.sweep import sweep

FEWEST_ON_AN_ENABLE = 3
RUNAWAY_SECONDS = 30  # a backstop, some fifty times what a recipe takes


class Mapped(NamedTuple):
    clbs: float  # infinite if the recipe failed
    netlist: Netlist


def apply_recipe(
    netlist: Netlist, family: ClbFamily, tools: Tools, step: str, recipe: Recipe
) -> Mapped:
    """The step and the recipe name the files, so no two at once may have both alike."""
    name = f"{step}_{recipe.name}"
    write_text(tools.scratch / f"{name}.lut", recipe.lut_library(family))
    if recipe.restructure:
        tools = tools.within(RUNAWAY_SECONDS + len(netlist.gates) / 20)
    try:
        if recipe.finds_enables:
            netlist = extract_enables(netlist, FEWEST_ON_AN_ENABLE, name, tools)
        netlist = sweep(resynthesise(netlist, recipe.script(f"{name}.lut"), name, tools))
    except (AbcError, OutOfTimeError):  # a recipe ran into one of its limits; its log says which
        return Mapped(inf, netlist)
    return Mapped(packed_size(netlist, family), netlist)
