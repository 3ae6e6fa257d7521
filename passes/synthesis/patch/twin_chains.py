"""Drops each new carry chain that is a twin of another.

Where changed logic shares a sum with logic that stays, mapping it alone builds that sum again. A
patch keeps every anchor of the new netlist, so it would keep both.
"""

from collections.abc import Container
from dataclasses import replace

from formats.model.netlist import FLOATING, ZERO, Instance, Netlist
from formats.model.primitive_family import Carry
from passes.packing.bundles.short_chains import carry_chains
from passes.runtime.tools import Tools
from passes.synthesis.logic import Logic, in_order, literals_of

_CONFLICTS = 100  # for each proof; the twins' operands are seldom more than a few LUTs deep
Chain = list[Instance]


def without_twin_chains(
    netlist: Netlist, old_cells: Container[str], carry: Carry, tools: Tools
) -> Netlist:
    """Once two sums are one, those that read them may be twins too. So this goes round again."""
    while True:
        chains = [[cell for cell, _ in own] for own in carry_chains(netlist.instances, carry)]
        if all(chain[0].name in old_cells for chain in chains) or len(chains) < 2:
            return netlist
        literals = _literals_of_operands(chains, netlist, tools)
        first_like: dict[object, Chain] = {}
        same: dict[int, int] = {}
        for chain in sorted(chains, key=lambda chain: chain[0].name not in old_cells):
            first = first_like.setdefault(_function_of(chain, literals), chain)
            if first is not chain and chain[0].name not in old_cells:
                for cell, twin in zip(chain, first, strict=True):
                    same.update(zip(cell.outputs, twin.outputs, strict=True))
        if not same:
            return netlist
        cells = [cell for cell in netlist.instances if same.keys().isdisjoint(cell.outputs)]
        netlist = _rewired(replace(netlist, instances=cells), same)


def _rewired(netlist: Netlist, same: dict[int, int]) -> Netlist:
    return netlist.rewired(lambda net: same.get(net, net))


def _literals_of_operands(chains: list[Chain], netlist: Netlist, tools: Tools) -> dict[int, int]:
    operands = [net for chain in chains for cell in chain for net in cell.inputs]
    operands = [ZERO, *(net for net in operands if net != FLOATING)]
    gates = {gate.output: gate for gate in Logic.of(netlist).gates}
    needed = [gates[net] for net in in_order(gates, operands)]
    literals = literals_of(needed, operands, _CONFLICTS, "chains", tools)
    return literals | {FLOATING: literals[ZERO]}


def _function_of(chain: Chain, literals: dict[int, int]) -> object:
    """What twins have in common. A net of the chain itself counts by its place there."""
    own = {net: -1 - n for n, net in enumerate(net for cell in chain for net in cell.outputs)}
    return tuple(
        (
            tuple(sorted(cell.parameters.items())),
            tuple((pin, len(nets)) for pin, nets in (*cell.reads.items(), *cell.drives.items())),
            tuple(own.get(net, literals[net]) for net in cell.inputs),
        )
        for cell in chain
    )
