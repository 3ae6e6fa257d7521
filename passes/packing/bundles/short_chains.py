"""The last resort for a carry chain that has more wires than a device has pins."""

from dataclasses import replace

from formats.model.hypergraph import Hypergraph
from formats.model.netlist import ZERO, Instance, Netlist
from formats.model.primitive_family import Carry
from formats.net_names import NameSpace

_SHARE = 0.3  # of a device's pins, for one chain


def with_short_chains(
    netlist: Netlist, bundles: list[list[Instance]], graph: Hypergraph, carry: Carry, pins: int
) -> tuple[Netlist, int]:
    """Each such chain becomes several, joined by LUTs. Also returns how many were cut."""
    netlist = netlist.copy()
    wires = (
        graph.input_start[1:]
        - graph.input_start[:-1]
        + graph.output_start[1:]
        - graph.output_start[:-1]
    )
    space, bridged, cut = NameSpace(cell.name for cell in netlist.instances), dict[int, int](), 0
    luts = []
    for bundle, count in zip(bundles, wires.tolist(), strict=True):
        length = sum(cell.kind == carry.kind for cell in bundle)
        if count > _SHARE * pins:  # a power of two, so that the bits of a word part at one place
            length = 1 << max(int(length * _SHARE * pins / count).bit_length() - 1, 0)
        ends = [
            (c, net)
            for chain in carry_chains(bundle, carry)
            for c, net in chain[length - 1 : -1 : length]
        ]
        cut += bool(ends)
        for cell, net in ends:
            bridged[net] = netlist.add_net()
            reads = dict.fromkeys(carry.idle, (ZERO,)) | {carry.lut.data: (net,)}
            drives = {carry.lut.sense: (bridged[net],)}
            name = space.claim(f"{cell.name}_onward")
            luts.append(Instance(name, carry.lut.kind, carry.lut.parameters, reads, drives, {}))
    cells = []
    for cell in netlist.instances:
        if cell.kind == carry.kind and cell.reads.get(carry.input, (ZERO,))[0] in bridged:
            moved = {carry.input: (ZERO,)} | {carry.entry: cell.reads[carry.input]}
            cell = cell._replace(reads={**cell.reads, **moved})
        cells.append(cell.rewired(lambda net: bridged.get(net, net)))
    return replace(netlist, instances=cells + luts), cut


def carry_chains(bundle: list[Instance], carry: Carry) -> list[list[tuple[Instance, int]]]:
    """Each cell in order, with the net that leads on from it."""
    links = [(c, c.drives.get(carry.output, (ZERO,))[-1]) for c in bundle if c.kind == carry.kind]
    after = {link[0].reads.get(carry.input, (ZERO,))[0]: link for link in links}
    inner = {net for _, net in links} - {ZERO}
    chains = [[link] for link in links if link[0].reads.get(carry.input, (ZERO,))[0] not in inner]
    for chain in chains:
        while chain[-1][1] in inner and chain[-1][1] in after:
            chain.append(after[chain[-1][1]])
    return chains
