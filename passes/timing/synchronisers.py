"""Flip-flops that must stay single: two copies that sample a changing signal can disagree."""

from formats.model.gate_netlist import GateNetlist
from formats.model.primitive_family import PrimitiveFamily
from formats.model.primitive_netlist import PrimitiveNetlist
from passes.timing.nodes import primitive_nodes
from passes.timing.paths import Paths

_SEVERAL = -1


def uncopyable_flip_flops(netlist: GateNetlist) -> set[int]:
    """The outputs of those marked ASYNC_REG, and of those that sample another clock's data."""
    clock_of = {flip_flop.output: flip_flop.clock for flip_flop in netlist.flip_flops}
    for gate in netlist.ordered_gates():
        clocks = {clock_of[net] for net in gate.inputs if net in clock_of}
        if clocks:
            clock_of[gate.output] = clocks.pop() if len(clocks) == 1 else _SEVERAL
    return {
        flip_flop.output
        for flip_flop in netlist.flip_flops
        if flip_flop.synchroniser
        or any(
            clock_of.get(net, flip_flop.clock) != flip_flop.clock
            for net in (flip_flop.data, flip_flop.enable)
        )
    }


def uncopyable_instances(netlist: PrimitiveNetlist, family: PrimitiveFamily) -> set[int]:
    """The outputs of such flip-flops, and of all that is neither a flip-flop nor plain logic."""
    single = {
        net
        for cell in netlist.instances
        if cell.synchroniser or not family.primitive(cell.kind).copyable
        for net in cell.outputs
    }
    builder = primitive_nodes(netlist, family, family.delays)
    paths = Paths(builder.graph(0.0))
    for clock in paths.clocks if paths.clocks[1:] else ():
        own = paths.clock >> 1 == clock
        time, _ = paths.arrivals(own & ~paths.is_data, paths.delay)
        single.update(builder.owners[n] for n in paths.node[paths.is_data & ~own & (time >= 0)])
    return single
