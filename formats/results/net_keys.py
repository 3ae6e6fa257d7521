"""Keys by which a later run finds the same nets, though their numbers have changed."""

import hashlib

from formats.model.gate_netlist import Gate
from formats.model.netlist import FIRST_NET, Netlist
from formats.model.primitive_netlist import Instance
from formats.net_names import DesignNames

_DEPTH = 6  # levels of logic behind a net that go into its key


def keys_of(netlist: Netlist, names: DesignNames) -> dict[int, str]:
    """A net's name, or else a digest of the logic behind it, a few levels deep."""
    keys = {
        net: name if netlist.net_names[net] or net in names.port_of else ""
        for net, name in names.net.items()
        if net < len(netlist.net_names)
    }
    keys |= {net: str(net) for net in range(FIRST_NET)}
    open_nets = [(net, driver) for net, driver in netlist.drivers().items() if not keys[net]]
    forms = [
        f"{d.kind} {d.outputs.index(net)} {sorted(d.parameters.items())}"
        if isinstance(d, Instance)
        else str(d.table().bit_count())
        if isinstance(d, Gate)
        else ""
        for net, d in open_nets
    ]
    for _ in range(_DEPTH):
        keys |= {
            net: " "
            + hashlib.blake2s(
                repr((form, sorted(keys[n] for n in driver.inputs))).encode(), digest_size=6
            ).hexdigest()
            for (net, driver), form in zip(open_nets, forms, strict=True)
        }
    return keys
