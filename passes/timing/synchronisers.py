"""Flip-flops that must stay single: two copies that sample a changing signal can disagree."""

from collections import Counter, defaultdict
from collections.abc import Set
from typing import NamedTuple

from formats.model.netlist import FIRST_NET, ONE, ZERO, Instance, Netlist
from formats.model.primitive_family import PrimitiveFamily, matches, net_at
from passes.timing.nodes import primitive_nodes
from passes.timing.paths import Paths

_SEVERAL = -1


class Stage(NamedTuple):
    """A flip-flop of any family."""

    data: int
    output: int
    has_reset: bool  # that acts without a clock


def uncopyable_flip_flops(netlist: Netlist) -> set[int]:
    """The outputs of synchronisers, and of flip-flops that sample another clock's data."""
    clock_of = {flip_flop.output: flip_flop.clock for flip_flop in netlist.flip_flops}
    for gate in netlist.ordered_gates():
        clocks = {clock_of[net] for net in gate.inputs if net in clock_of}
        if clocks:
            clock_of[gate.output] = clocks.pop() if len(clocks) == 1 else _SEVERAL
    first = {
        flip_flop.output
        for flip_flop in netlist.flip_flops
        if flip_flop.synchroniser
        or any(
            clock_of.get(net, flip_flop.clock) != flip_flop.clock
            for net in (flip_flop.data, flip_flop.enable)
        )
    }
    stages = [Stage(f.data, f.output, f.reset >= FIRST_NET) for f in netlist.flip_flops]
    return first | _chains(netlist, stages, first)


def uncopyable_instances(netlist: Netlist, family: PrimitiveFamily) -> set[int]:
    """The outputs of such flip-flops, and of all that is neither a flip-flop nor plain logic."""
    single = {
        net
        for cell in netlist.instances
        if cell.synchroniser or cell.is_in_pad or not family.primitive(cell.kind).copyable
        for net in cell.outputs
    }
    builder = primitive_nodes(netlist, family, family.delays)
    paths = Paths(builder.graph(0.0))
    for clock in paths.clocks if paths.clocks[1:] else ():
        own = paths.clock == clock
        time, _ = paths.arrivals(own & ~paths.is_data, paths.delay)
        single.update(builder.owners[n] for n in paths.node[paths.is_data & ~own & (time >= 0)])
    stages = [
        Stage(net_at(cell, family.register.data), cell.outputs[0], _has_reset(cell, family))
        for cell in netlist.instances
        if "ff" in family.primitive(cell.kind).uses and cell.outputs
    ]
    return single | _chains(netlist, stages, single)


def _has_reset(cell: Instance, family: PrimitiveFamily) -> bool:
    pattern = family.reset_pins(cell)
    return any(matches(pattern, pin) and nets[0] >= FIRST_NET for pin, nets in cell.reads.items())


def _chains(netlist: Netlist, stages: list[Stage], marked: Set[int]) -> set[int]:
    """The outputs of the stages of each synchroniser, whether or not anything marks it.

    A reset synchroniser starts at a flip-flop that takes a constant, and is reset without a clock.
    Any other starts at one that is marked or takes a port, and whose only reader is a second.
    """
    drivers, outside = netlist.drivers(), set(netlist.input_nets())
    by_output = {stage.output: stage for stage in stages}
    reads = Counter(net for cell in netlist.cells() for net in set(cell.inputs))

    def source_of(net: int) -> int:
        """The net before an inverter, or ZERO before a LUT that is a constant."""
        if net in drivers and net not in by_output and net not in marked:
            inputs = {n for n in drivers[net].inputs if n >= FIRST_NET}
            return max(inputs, default=ZERO) if len(inputs) <= 1 else net
        return net

    following = defaultdict(list)
    for stage in stages:
        following[source_of(stage.data)].append(stage)
    resets = [stage for net in (ZERO, ONE) for stage in following[net] if stage.has_reset]
    for stage in resets:
        resets += [later for later in following[stage.output] if later.has_reset]
    found = {stage.output for stage in resets}
    for stage in stages:
        is_first = stage.output in marked or source_of(stage.data) in outside
        if is_first and reads[stage.output] == len(following[stage.output]) == 1:
            found |= {stage.output, following[stage.output][0].output}
    return found
