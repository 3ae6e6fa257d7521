"""Maps an opened design back to LUTs, for the devices that its gates are on."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE
from formats.model.netlist import FIRST_NET, Gate, Netlist
from formats.model.timing_graph import Delays
from formats.model.truth_table import all_ones, variable
from passes.packing.problem import Problem
from passes.planning.carry_over import completed
from passes.planning.remapping.covering import Subject, cover
from passes.planning.remapping.network import Network, Place
from passes.planning.remapping.opening import Opened, assignment_of
from passes.synthesis.sweep import simplified, tidied

ProblemOf = Callable[[Netlist], Problem]  # with the user's rules in it


class Remapped(NamedTuple):
    problem: Problem
    assignment: Assignment


def close_luts(opened: Opened, devices: int, delays: Delays, problem_of: ProblemOf) -> Remapped:
    """The problem of the new netlist, with each cell where its gates were."""
    old, network = opened.problem, opened.network
    cuts = _cuts_of(network, devices, delays, old.lut_areas)
    netlist = replace(old.netlist, net_names=list(old.netlist.net_names))
    literal_of = _nets_for(cuts, network, netlist)
    luts, places = [], {net: network.places[net] for p in opened.frame for net in p.nets.outputs}
    for gate, leaves in cuts.items():
        inputs = [literal_of.get(leaf, 2 * leaf) for leaf in leaves]
        luts.append(_lut_at(gate, dict(zip(leaves, inputs, strict=True)), literal_of[gate], opened))
        places[luts[-1].output] = network.places[gate]
    for part in opened.frame:  # the frame keeps its nets, so a few need an inverter or a buffer
        for net in part.nets.inputs:
            if net in network.roots and literal_of.get(network.roots[net] >> 1, 0) >> 1 != net:
                place = network.places[part.key]
                places[net] = places.get(net, place).joined(place)
    for net, root in network.roots.items():
        if (literal := literal_of.get(root >> 1, root & ~1) ^ root & 1) >> 1 != net:
            luts.append(Gate((literal >> 1,), net, ("0" if literal & 1 else "1",)))
            if net not in places and root >> 1 in network.places:
                places[net] = network.places[root >> 1]
    homes = {net: place.home for net, place in places.items()}
    netlist = old.with_ram_slices(old.with_luts(netlist, opened.luts, luts), homes)
    return posed_at(places, devices, netlist, problem_of)


def posed_at(
    places: Mapping[int, Place], devices: int, netlist: Netlist, problem_of: ProblemOf
) -> Remapped:
    """The problem of a netlist that has new LUTs, with each cell at the place of its nets.

    That is the last of its nets to have a place, which is a register's if it has any.
    """
    twins, places = defaultdict(list), dict(places)
    for gate in (gate for gate in netlist.gates if gate.output in places):
        twins[simplified(gate)._replace(output=NONE)].append(gate.output)
    for nets in twins.values():  # only one is left, so it must be wherever they were
        places |= dict.fromkeys(nets, reduce(Place.joined, map(places.__getitem__, nets)))
    problem, nowhere = problem_of(tidied(netlist)), Place(0, NONE)
    of_cells = [
        next((places[net] for net in reversed(cell.outputs) if net in places), nowhere)
        for cell in problem.cells
    ]
    placed = assignment_of(of_cells, devices)
    return Remapped(problem, completed(problem.graph, placed.matrix(devices), placed.home))


def _cuts_of(
    network: Network, devices: int, delays: Delays, areas: tuple[float, ...]
) -> dict[int, list[int]]:
    """The gates that get a LUT, each with the signals that it reads."""
    gates, everywhere = network.gates, Place((1 << devices) - 1, 0)
    operands = np.array([(*node[1:], NONE)[:3] for node in gates.values()], np.int64).reshape(-1, 3)
    operands >>= 1
    sources = np.setdiff1d(operands[operands != NONE], list(gates))
    signals = np.append(sources, list(gates)).astype(np.int64)
    number = np.full(network.next_signal + 1, NONE, np.int32)
    number[signals] = np.arange(len(signals))
    places = assignment_of([network.places.get(s, everywhere) for s in signals.tolist()], devices)
    subject = Subject(
        np.pad(number[operands], ((len(sources), 0), (0, 0)), constant_values=NONE),
        places.holders,
        places.copies().astype(np.float64),
        np.isin(signals, list(network.luts)),
        np.isin(signals, [root >> 1 for root in network.roots.values()]),
        np.array(areas),
        float(delays.logic),
        float(delays.crossing),
    )
    is_lut, leaves = cover(subject)
    rows = np.append(signals, NONE)[leaves[is_lut]].tolist()
    return {
        gate: [leaf for leaf in row if leaf >= FIRST_NET]
        for gate, row in zip(signals[is_lut].tolist(), rows, strict=True)
    }


def _nets_for(cuts: Mapping[int, list[int]], network: Network, netlist: Netlist) -> dict[int, int]:
    """For each LUT's gate, a net's literal that equals it: one that it had, or else a new one."""
    literal_of = {gate: own for gate in cuts if (own := network.luts.get(gate))}
    literal_of = {gate: own for gate, own in literal_of.items() if own >> 1 not in network.roots}
    for net, root in reversed(network.roots.items()):
        if root >> 1 in cuts:
            literal_of[root >> 1] = 2 * net ^ root & 1
    return {gate: literal_of.get(gate) or 2 * netlist.add_net() for gate in cuts}


def _lut_at(gate: int, inputs: Mapping[int, int], output: int, opened: Opened) -> Gate:
    """The LUT of a gate. `inputs` has the net's literal for each signal that it reads."""
    nets, old = [literal >> 1 for literal in inputs.values()], opened.luts.get(output >> 1)
    if old and set(old.inputs) == set(nets):
        return old
    ones = all_ones(len(nets))
    values = {0: 0} | {
        signal: variable(position, len(nets)) ^ ones * (literal & 1)
        for position, (signal, literal) in enumerate(inputs.items())
    }
    table = opened.network.evaluate(gate, values, ones) ^ ones * (output & 1)
    return Gate.from_table(nets, output >> 1, table)
