"""The timing nodes of gates, flip-flops and primitives."""

import re
from collections.abc import Callable
from functools import cache
from itertools import chain

import numpy as np

from formats.model.netlist import FIRST_NET, Instance, Netlist
from formats.model.primitive_family import PrimitiveFamily, matches
from formats.model.timing_graph import (
    GATE,
    INPUT,
    OUTPUT,
    REGISTER,
    ClockEdge,
    Delays,
    TimingBuilder,
)
from passes.timing.paths import Paths


def gate_nodes(netlist: Netlist, delays: Delays) -> TimingBuilder:
    """The timing nodes of gates and flip-flops. An enable ends at a node of its own."""
    builder = _with_inputs(netlist, delays)
    for gate in netlist.gates:
        builder.add(gate.output, GATE, delays.logic, gate.inputs, [gate.output])
    for flip_flop in netlist.flip_flops:
        net, edge = flip_flop.output, ClockEdge(flip_flop.clock, flip_flop.falling)
        builder.add(net, REGISTER, delays.register, [flip_flop.data], [net], edge)
        if flip_flop.enable >= FIRST_NET:
            builder.add(net, REGISTER, delays.register, [flip_flop.enable], edge=edge)
    for driver in netlist.three_states:
        builder.add(driver.output, OUTPUT, delays.output, driver.inputs)
        builder.add(driver.output, INPUT, delays.input, drives=[driver.output])
    _add_outputs(builder, netlist, delays)
    return builder


def primitive_nodes(netlist: Netlist, family: PrimitiveFamily, delays: Delays) -> TimingBuilder:
    """The timing nodes of a family's primitives."""
    builder = _with_inputs(netlist, delays)
    for cell in netlist.instances:
        add_instance(builder, cell, family, delays, lambda net: net)
    _add_outputs(builder, netlist, delays)
    return builder


def _with_inputs(netlist: Netlist, delays: Delays) -> TimingBuilder:
    builder = TimingBuilder()
    for net in netlist.input_nets():
        builder.add(net, INPUT, delays.input, drives=[net])
    return builder


def _add_outputs(builder: TimingBuilder, netlist: Netlist, delays: Delays) -> None:
    wired = netlist.pad_nets().union(netlist.input_nets())
    for net in netlist.output_nets():
        if net not in wired:
            builder.add(net, OUTPUT, delays.output, [net])


def add_instance(
    builder: TimingBuilder,
    cell: Instance,
    family: PrimitiveFamily,
    delays: Delays,
    clock_of: Callable[[int], int],
) -> None:
    """Add the nodes of one primitive. `clock_of` numbers a clock net."""
    primitive, first = family.primitive(cell.kind), (*cell.outputs, 0)[0]
    if primitive.delay is None:  # paths end and start at its pins
        data = (nets for pin, nets in cell.reads.items() if not matches(primitive.pad_clocks, pin))
        builder.add(first, OUTPUT, delays.output * bool(cell.pads), chain.from_iterable(data))
        builder.add(first, INPUT, delays.input * bool(cell.pads), drives=cell.outputs)
        return
    delay = getattr(delays, primitive.delay)
    if not (primitive.clocks or primitive.arcs or primitive.carries or primitive.resets):
        for net in chain.from_iterable(cell.drives.values()):  # as most cells are
            builder.add(net, GATE, delay, cell.inputs, [net])
        return
    untimed, waiting = "|".join([*primitive.clocks, family.reset_pins(cell)]), dict(cell.drives)

    def reads(pattern: str, most: int | None = None) -> list[int]:
        pins = _timed_pins(tuple(cell.reads), pattern, untimed)
        return [net for pin in pins for net in cell.reads[pin][:most]]

    for pin, (clock, *_) in cell.reads.items():
        for pattern, timed in primitive.clocks.items():
            if clock >= FIRST_NET and matches(pattern, pin):
                pins = [p for p in waiting if matches(timed, p) and not primitive.arcs]
                nets = [net for p in pins for net in waiting.pop(p)]
                edge = ClockEdge(clock_of(clock), family.is_falling(cell, pin))
                builder.add((*nets, first)[0], REGISTER, delay, reads(timed), nets, edge)
    for pin, nets_of_pin in waiting.items():
        found = ((re.fullmatch(output, pin), inputs) for output, inputs in primitive.arcs.items())
        pattern = next((match.expand(inputs) for match, inputs in found if match), ".*")
        own = delays.carry if matches(primitive.carries, pin) else delay
        for position, net in enumerate(nets_of_pin):
            lower_bits = position + 1 if primitive.carries else None
            builder.add(net, GATE, own, reads(pattern, lower_bits), [net])


@cache
def _timed_pins(pins: tuple[str, ...], pattern: str, untimed: str) -> list[str]:
    return [pin for pin in pins if matches(pattern, pin) and not matches(untimed, pin)]


def refuse_loops(netlist: Netlist, family: PrimitiveFamily, where: object) -> None:
    builder = primitive_nodes(netlist, family, family.delays)
    paths = Paths(graph := builder.graph(0.0))
    stuck = np.ones(len(paths.node), np.bool_)
    stuck[paths.order] = False
    edges = stuck[graph.source] & stuck[paths.target]
    source = dict(zip(paths.target[edges].tolist(), graph.source[edges].tolist(), strict=True))
    way = dict.fromkeys(list(source)[:1])
    while way and (node := source[next(reversed(way))]) not in way:
        way[node] = None
    if way:
        loop = list(way)[list(way).index(node) :]
        raise netlist.loop_error([builder.owners[node] for node in reversed(loop)], where)
