"""Mappings of the same design with fewer LUTs on its longest path."""

from concurrent.futures import Executor
from functools import partial

from formats.model.clb_family import ClbFamily
from formats.model.netlist import Netlist
from formats.text import write_text
from passes.packing.halves.pairing import packed_size
from passes.runtime.child_process import OutOfTimeError
from passes.runtime.tools import AbcError, Tools
from passes.synthesis.clb.names import recover_names
from passes.synthesis.clb.recipes import CLOSE_MAP, Recipe
from passes.synthesis.names.made import with_made_names
from passes.synthesis.resynthesis import resynthesise
from passes.synthesis.sweep import sweep

_STEP, _MOST_STEPS = 0.72, 5
_RESTRUCTURINGS = ("balance; dch", "&get -n; &sopb -R 30; &st; &put; dch")
_BOUNDED = CLOSE_MAP.format(aim="-D {depth}")
_MAP = f"read_lut faster.lut; {_BOUNDED}; mfs2 -a -L 0 -W 4 -M 500"


def faster_mappings(
    netlist: Netlist, family: ClbFamily, most_logic: float, tools: Tools, pool: Executor
) -> list[Netlist]:
    """Other mappings of a netlist, each made from the one before and shallower than it."""
    write_text(tools.scratch / "faster.lut", Recipe("", "").lut_library(family))
    found, depth = [netlist], netlist.depth()
    for step in range(_MOST_STEPS):
        goal = min(round(depth * _STEP), depth - 1)
        if goal < 1:
            break
        attempt = partial(_remap, found[-1], goal, step, tools.within(60 + len(netlist.gates) / 10))
        results = pool.map(attempt, range(len(_RESTRUCTURINGS)))
        scored = [(max(n.depth(), goal), packed_size(n, family), n) for n in results]
        new_depth, clbs, best = min(scored, key=lambda entry: entry[0] * entry[1] ** 3)
        if new_depth >= depth or clbs > most_logic:
            break
        found.append(best)
        depth = best.depth()
    return [with_made_names(recover_names(faster, netlist, tools)) for faster in found[1:]]


def _remap(netlist: Netlist, goal: int, step: int, tools: Tools, number: int) -> Netlist:
    script = f"strash; {_RESTRUCTURINGS[number]}; {_MAP.format(depth=goal)}"
    try:
        return sweep(resynthesise(netlist, script, f"faster{step}_{number}", tools))
    except (AbcError, OutOfTimeError):
        return netlist
