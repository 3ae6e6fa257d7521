"""Opens a problem's plain LUTs into gates. All its other cells, the *frame*, stay as they are."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import NONE, Amounts
from formats.model.netlist import FIRST_NET, Gate, Netlist
from formats.model.truth_table import all_ones, variable
from passes.packing.problem import CellNets, Problem
from passes.planning.remapping.decomposing import add_function
from passes.planning.remapping.network import AND, Network, Place

_INNER_SIZE = 1  # of a gate inside a LUT; the LUT's last gate has the rest of its size


class Part(NamedTuple):
    """A cell of the frame, or one lane of a RAM."""

    cell: int
    nets: CellNets
    key: int  # of its place in the network: its first net, or a negative number
    lanes: int  # of its cell
    lut: int = NONE  # the net of the LUT that shared its cell


@dataclass(frozen=True)
class Opened:
    problem: Problem
    sizes: Amounts  # [cell, column] of that problem
    lut_size: Amounts  # of a typical LUT alone, in each column
    luts: dict[int, Gate]  # that were opened, by their nets
    frame: list[Part]
    network: Network

    def copy(self) -> Self:
        return replace(self, network=self.network.copy())


def places_of(assignment: Assignment) -> list[Place]:
    holders = (int.from_bytes(row.tobytes(), "little") for row in assignment.holders.astype("<u8"))
    return list(map(Place, holders, assignment.home.tolist()))


def assignment_of(places: list[Place], devices: int) -> Assignment:
    words = (devices + 63) // 64
    data = b"".join(place.holders.to_bytes(8 * words, "little") for place in places)
    holders = np.frombuffer(data, "<u8").astype(np.uint64).reshape(len(places), words)
    return Assignment(holders, np.array([place.home for place in places], np.int32))


def open_luts(problem: Problem, sizes: Amounts, assignment: Assignment) -> Opened:
    """The problem as gates, each where its LUT is. `sizes` are those of the problem's cells."""
    netlist, luts, places = problem.netlist, loose_luts(problem), places_of(assignment)
    network, literals = Network(len(netlist.net_names)), dict[int, int]()
    readers = Counter(net for cell in problem.cells for net in cell.inputs)
    logic = sizes[:, 0].tolist()
    for lut in Netlist("", gates=list(luts.values())).ordered_gates():
        cell, first = int(problem.cell_of[lut.output]), network.next_signal
        inputs = sorted(set(lut.inputs), key=lambda net: (-readers[net], net))
        columns = [variable(inputs.index(net), len(inputs)) for net in lut.inputs]
        operands = [literals.get(net, 2 * net) for net in inputs]
        literal = add_function(network, lut.evaluate(columns, all_ones(len(inputs))), operands)
        if literal >> 1 < FIRST_NET:  # it stays a LUT, though it turns out to be constant
            literal ^= network.add((AND, operands[0], operands[0] ^ 1))
        inner = [gate for gate in range(first, network.next_signal) if gate != literal >> 1]
        for gate in inner:
            network.settle(2 * gate, places[cell], _INNER_SIZE)
        if literal >> 1 in network.gates and literal >> 1 not in network.luts:
            network.settle(literal, places[cell], 0)
            network.luts[literal >> 1] = 2 * lut.output ^ literal & 1
            network.sizes[literal >> 1] = max(logic[cell] - _INNER_SIZE * len(inner), _INNER_SIZE)
        _spread(network, literal >> 1, places[cell], set(operands))
        literals[lut.output] = literal
    others = (cell for cell in netlist.cells() if not (cell.outputs and cell.outputs[0] in luts))
    read = [*(net for cell in others for net in cell.inputs), *netlist.output_nets()]
    network.roots = {net: literals[net] for net in read if net in luts}
    network.sweep()
    frame = _frame_of(problem, luts)
    for part in frame:
        network.places |= dict.fromkeys((part.key, *part.nets.outputs), places[part.cell])
    alone = np.setdiff1d(problem.cell_of[list(luts)], [part.cell for part in frame])
    lut_size = np.maximum(sizes[alone].sum(axis=0) // max(len(alone), 1), np.eye(sizes.shape[1])[0])
    return Opened(problem, sizes, lut_size.astype(np.int64), luts, frame, network)


def _spread(network: Network, gate: int, place: Place, operands: set[int]) -> None:
    """Put a LUT's gates at its place, also those that it shares with an earlier LUT."""
    if gate in network.gates and operands.isdisjoint((2 * gate, 2 * gate + 1)):
        network.settle(2 * gate, place, _INNER_SIZE)
        for literal in network.gates[gate][1:]:
            _spread(network, literal >> 1, place, operands)


def loose_luts(problem: Problem) -> dict[int, Gate]:
    """The LUTs that may be rebuilt: no rule names them, and a glitch of theirs does no harm."""
    graph, pinned = problem.graph, _pinned_nets(problem)
    is_free = graph.copyable & (graph.fixed == NONE)
    if problem.group is not None:
        is_free &= np.bincount(problem.group)[problem.group] == 1
    is_free[[local.cell for local in problem.local]] = False
    local_nets = {net for local in problem.local for net in problem.cells[local.cell].outputs}
    return {
        lut.output: lut
        for lut in problem.plain_luts()
        if len(set(lut.inputs)) > 1
        and min(lut.inputs) >= FIRST_NET
        and is_free[problem.cell_of[lut.output]]
        and lut.output not in pinned
        and local_nets.isdisjoint(lut.inputs)
    }


def _pinned_nets(problem: Problem) -> set[int]:
    """All the logic of clocks, and of whatever else acts without one."""
    clocks = problem.clocks
    waiting = list(problem.untimed_nets() | clocks.root_of.keys())
    pinned = set(waiting)
    for net in waiting:
        if clocks.is_logic(net):
            waiting += (new := set(clocks.drivers[net].inputs) - pinned)
            pinned |= new
    return pinned


def _frame_of(problem: Problem, luts: dict[int, Gate]) -> list[Part]:
    lut_in = {int(problem.cell_of[net]): lut for net, lut in luts.items()}
    lanes, drivers, frame = problem.ram_lanes(), problem.clocks.drivers, []
    for cell, nets in enumerate(problem.cells):
        if lut := lut_in.get(cell):
            if not (stored := tuple(net for net in nets.outputs if net != lut.output)):
                continue
            own = {net for output in stored for net in drivers[output].inputs}
            inputs = [net for net in nets.inputs if net in own or net not in lut.inputs]
            frame.append(
                Part(cell, CellNets((*inputs, lut.output), stored), stored[0], 1, lut.output)
            )
            continue
        parts = lanes.get(cell, [nets])
        frame += [Part(cell, part, (*part.outputs, ~cell)[0], len(parts)) for part in parts]
    return frame
