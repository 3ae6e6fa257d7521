"""Gives LUTs the names of the design's nets that they still compute."""

from formats.model.netlist import Netlist
from passes.runtime.tools import Tools
from passes.synthesis.logic import literals_of
from passes.synthesis.names.recovery import NAMING_CONFLICTS, Signal, with_recovered_names


def recover_names(
    mapped: Netlist, source: Netlist, tools: Tools, *, proves: bool = True
) -> Netlist:
    """The mapped netlist with the names that its LUTs have in `source`, from which it descends.

    ABC merges the nets that it proves equal, or without `proves` only those built alike.
    """
    outputs = (gate.output for gate in source.gates)
    named = [net for net in outputs if source.net_names[net] or net in source.scopes]
    luts = [gate.output for gate in mapped.gates]
    if not named or not luts:
        return mapped
    conflicts = NAMING_CONFLICTS if proves else 0
    node = literals_of(source.gates + mapped.gates, named + luts, conflicts, "names", tools)
    signals = [Signal(source.net_names[n], source.scopes.get(n), node[n]) for n in named]
    return with_recovered_names(mapped, {net: node[net] for net in luts}, signals)
