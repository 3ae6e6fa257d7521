"""Which instance of the design each net's driver belongs to."""

from formats.model.netlist import Netlist
from formats.source_names import is_from_source


def scopes_of(netlist: Netlist) -> dict[int, str]:
    """Logic that synthesis made anew goes with the nearest reader whose place is known."""
    drivers, scopes = netlist.drivers(), {}
    for net in drivers:
        name = netlist.net_names[net]
        if net in netlist.scopes or is_from_source(name):
            scopes[net] = netlist.scopes.get(net, name.rpartition(".")[0])
    waiting = list(scopes)
    for net in waiting:
        for source in drivers[net].inputs:
            if source in drivers and source not in scopes:
                scopes[source] = scopes[net]
                waiting.append(source)
    return dict.fromkeys(drivers, "") | scopes
