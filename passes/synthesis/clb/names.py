"""Gives LUTs the names of the design's nets that they still compute."""

from formats.model.gate_netlist import GateNetlist
from formats.model.netlist import FIRST_NET
from formats.text import write_text
from passes.runtime.tools import Tools
from passes.synthesis.resynthesis import logic_blif


def recover_names(
    mapped: GateNetlist, source: GateNetlist, tools: Tools, *, proves: bool = True
) -> GateNetlist:
    """The mapped netlist with the names that its tables have in `source`, from which it descends.

    ABC merges the nets that it proves equal, or without `proves` only those built alike.
    """
    outputs = (gate.output for gate in source.gates)
    named = [net for net in outputs if source.net_names[net] or net in source.scopes]
    tables = [gate.output for gate in mapped.gates]
    if not named or not tables:
        return mapped
    gates = source.gates + mapped.gates
    read = {net for gate in gates for net in gate.inputs if net >= FIRST_NET}
    inputs = sorted(read - {gate.output for gate in gates})
    write_text(tools.scratch / "names.blif", logic_blif(inputs, named + tables, gates, []))
    merge = "strash; ifraig -C 50" if proves else "strash"
    tools.abc("names", f"read_blif names.blif; {merge}; write_aiger names.aig")
    with (tools.scratch / "names.aig").open("rb") as aiger:
        aiger.readline()
        node = {net: int(aiger.readline()) for net in named + tables}

    result = mapped.copy()
    in_use = {"", *(mapped.net_names[element.output] for element in mapped.cells())}
    free = (net for net in reversed(named) if source.net_names[net] not in in_use)
    name_of_node = {node[net]: source.net_names[net] for net in free}
    for net in tables:
        result.net_names[net] = mapped.net_names[net] or name_of_node.pop(node[net], "")
    scope_of_node = {node[net] >> 1: source.scopes[net] for net in named if net in source.scopes}
    found = {
        net: scope_of_node[node[net] >> 1] for net in tables if node[net] >> 1 in scope_of_node
    }
    result.scopes = mapped.scopes | found
    return result
