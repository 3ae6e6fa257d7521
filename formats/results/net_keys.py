"""Keys by which a later run finds the same nets."""

from formats.model.netlist import Netlist
from formats.net_names import DesignNames


def keys_of(netlist: Netlist, names: DesignNames) -> dict[int, str]:
    """The name of each net of the design. Those that synthesis made have lasting names too."""
    return {net: name for net, name in names.net.items() if net < len(netlist.net_names)}
