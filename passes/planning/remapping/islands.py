"""Some LUTs of a placed design as a netlist for ABC, in which no two devices' logic can mix.

LUTs that are on the same devices, and are joined by nets, make an *island*. Each island has inputs
of its own, so however it is rebuilt, every device needs only the pins that it had.
"""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from formats.model.assignment import Assignment
from formats.model.netlist import Gate, Netlist, Port
from formats.text import write_text
from passes.packing.problem import Problem
from passes.planning.remapping.network import Place
from passes.planning.remapping.opening import places_of
from passes.runtime.tools import AbcError, Tools
from passes.synthesis.resynthesis import Times, resynthesise


class Island(NamedTuple):
    place: Place
    luts: list[Gate]
    inputs: list[int]
    outputs: list[int]


class IslandTimes(NamedTuple):
    """In delays of a LUT."""

    arrivals: list[float]  # of its inputs
    required: list[float]  # of its outputs


def islands_of(problem: Problem, assignment: Assignment, luts: Mapping[int, Gate]) -> list[Island]:
    """The islands of more than one LUT. LUTs that read the same net are joined too."""
    of_cell, number = places_of(assignment), dict[tuple[int, int], int]()
    places = {net: of_cell[problem.cell_of[net]] for net in luts}
    edges = [
        [number.setdefault((places[net].holders, end), len(number)) for end in (net, source)]
        for net, lut in luts.items()
        for source in lut.inputs
    ]
    rows, columns = np.array(edges, np.int64).reshape(-1, 2).T
    joins = coo_array((np.ones(len(rows)), (rows, columns)), shape=(len(number),) * 2)
    labels = connected_components(joins, directed=False)[1].tolist()
    island_of = {net: labels[number[places[net].holders, net]] for net in luts}
    members, leaving = defaultdict(list), set(problem.netlist.output_nets())
    for net, lut in luts.items():
        members[island_of[net]].append(lut)
    for cell in problem.netlist.cells():
        own = island_of.get(cell.outputs[0]) if cell.outputs else None
        leaving.update(net for net in cell.inputs if island_of.get(net) != own)
    islands = []
    for own in (own for own in members.values() if len(own) > 1):
        driven = {lut.output for lut in own}
        inputs = dict.fromkeys(net for lut in own for net in lut.inputs if net not in driven)
        outputs = [lut.output for lut in own if lut.output in leaving]
        islands += [Island(places[own[0].output], own, list(inputs), outputs)] * bool(outputs)
    return islands


def mapped_by_abc(
    islands: Sequence[Island],
    times: Sequence[IslandTimes],
    script: str,
    areas: Sequence[float],
    new_net: Callable[[], int],
) -> list[list[Gate]]:
    """Each island's LUTs after a script. `areas` are those of LUTs, by their inputs.

    An island keeps its own if ABC fails, or finds an output constant.
    """
    side, arrivals, required = _side_by_side(islands), dict[int, float](), dict[int, float]()
    for own, inputs, outputs in zip(times, side.ports[::2], side.ports[1::2], strict=True):
        arrivals |= zip(inputs.bits, own.arrivals, strict=True)
        required |= zip(outputs.bits, own.required, strict=True)
    with tempfile.TemporaryDirectory() as folder, suppress(AbcError):  # this may be another machine
        tools = Tools.inside(Path(folder))
        library = "".join(f"{inputs} {area} 1\n" for inputs, area in enumerate(areas) if inputs)
        write_text(tools.scratch / "areas.lut", library)
        script, at_ports = f"read_lut areas.lut; {script}", Times(arrivals, required)
        side = resynthesise(side, script, "devices", tools, times=at_ports)
        drivers = {gate.output: gate for gate in side.gates}
        ports = zip(islands, side.ports[::2], side.ports[1::2], strict=True)
        return [_taken_back(*own, drivers, len(areas) - 1, new_net) for own in ports]
    return [island.luts for island in islands]


def _side_by_side(islands: Sequence[Island]) -> Netlist:
    """One netlist, with a port for the inputs of each island, and then one for its outputs."""
    netlist = Netlist("islands")
    for number, island in enumerate(islands):
        own = {net: netlist.add_net() for net in (*island.inputs, *(g.output for g in island.luts))}
        netlist.gates += (_renumbered(lut, own) for lut in island.luts)
        inputs, outputs = (
            tuple(map(own.__getitem__, nets)) for nets in (island.inputs, island.outputs)
        )
        netlist.ports += [
            Port(f"a{number}", "input", inputs),
            Port(f"y{number}", "output", outputs),
        ]
    return netlist


def _taken_back(
    island: Island,
    inputs: Port,
    outputs: Port,
    drivers: Mapping[int, Gate],
    widest: int,
    new_net: Callable[[], int],
) -> list[Gate]:
    """The gates between an island's ports, on the design's own nets."""
    cone, seen = list(outputs.bits), {*inputs.bits, *outputs.bits}
    for net in cone:
        if net not in drivers or not 0 < len(drivers[net].inputs) <= widest:
            return island.luts
        cone += (new := [own for own in dict.fromkeys(drivers[net].inputs) if own not in seen])
        seen.update(new)
    nets: dict[int, int] = defaultdict(new_net)
    nets.update(zip((*inputs.bits, *outputs.bits), (*island.inputs, *island.outputs), strict=True))
    return [_renumbered(drivers[net], nets) for net in cone]


def _renumbered(gate: Gate, nets: Mapping[int, int]) -> Gate:
    return gate._replace(inputs=tuple(nets[net] for net in gate.inputs), output=nets[gate.output])
