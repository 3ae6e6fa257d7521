"""Patches an earlier netlist until it equals a new one.

The result has the new netlist's anchors and ports. Each reads a net that ABC has proved equal to
what it reads there, or a copy of the new logic. So the two behave alike, whatever the old one was.
"""

from typing import NamedTuple

from formats.errors import InputError
from formats.model.family import Family
from formats.model.netlist import Netlist
from formats.model.primitive_family import PrimitiveFamily
from formats.net_names import DesignNames
from passes.runtime.scale import LARGE
from passes.runtime.tools import Tools
from passes.synthesis.frontend.records import keep_new_names
from passes.synthesis.names.made import is_named_block, with_made_names
from passes.synthesis.patch.graft import Graft
from passes.synthesis.patch.joint import Joint
from passes.synthesis.patch.naming import named
from passes.synthesis.patch.polarity import stored_as_in
from passes.synthesis.patch.region import changed_region
from passes.synthesis.patch.repair import best_proof
from passes.synthesis.patch.twin_chains import without_twin_chains
from passes.timing.nodes import refuse_loops

# A patch shares less logic than a fresh mapping would. One that costs more than this is not used.
_MOST_GROWTH, _FREE_GROWTH = 1.1, 24


class Patched(NamedTuple):
    netlist: Netlist
    renamed: dict[str, str]  # the name in the files of each old net that is left, by its old one


def patched(old: Netlist, new: Netlist, family: Family, tools: Tools) -> Patched | None:
    """The patched netlist, or None if the new one is better taken as it is."""
    if _is_wired_alike(old, new):
        return Patched(new, {name: name for name in DesignNames(new).net.values()})
    primitives = family if isinstance(family, PrimitiveFamily) else None
    is_large = len(new.cells()) > LARGE.remapped_cells
    region = changed_region(old, new, primitives) if primitives and is_large else None
    old_side, new_side = (region.old, region.new) if region else (old, new)
    if primitives and region:
        new_side = without_twin_chains(new_side, {*old.instance_names()}, primitives.carry, tools)
    joint = Joint(stored_as_in(new_side, old_side, family), new_side, family)
    netlist, here = named(Graft(joint, best_proof(joint, tools)))
    if region:
        netlist = with_made_names(region.spliced(netlist))
    if len(netlist.cells()) > _MOST_GROWTH * max(len(old.cells()), len(new.cells())) + _FREE_GROWTH:
        return None
    if primitives:
        try:  # old logic may read a carry that it does not depend on, and that now comes after it
            refuse_loops(netlist, primitives, "")
        except InputError:
            return None
    stored = (new.net_names[net] for anchor in joint.after.anchors for net in anchor.outputs)
    keep_new_names({name: here[name] for name in stored if here.get(name, name) != name}, tools)
    before, after = DesignNames(old).net, DesignNames(netlist).net
    return Patched(netlist, {name: after[net] for net, name in before.items() if net in after})


def _is_wired_alike(old: Netlist, new: Netlist) -> bool:
    """Whether at most the settings of some blocks differ, as after a new memory image."""

    def wiring(netlist: Netlist) -> object:
        cells = [c._replace(parameters={}) if is_named_block(c) else c for c in netlist.instances]
        return netlist.ports, netlist.net_names, netlist.elements(), cells

    return wiring(old) == wiring(new)
