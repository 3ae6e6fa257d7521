"""A mapped netlist as a hypergraph of halves, with sizes that predict how they will pack.

The CLBs of a device are about the larger of two sums: the LUTs of its halves, and their outputs.
Two halves that fit together only because they share inputs also share a pinless net that carries
the size that they save, so a refiner sees what it costs to part them.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import ClassVar, Self

import numpy as np

from formats.model.assignment import Assignment
from formats.model.clb_family import ClbFamily
from formats.model.hypergraph import NONE, Amounts, Hypergraph, Indices, with_nets
from formats.model.netlist import Gate, Netlist, ThreeState
from formats.model.timing_graph import Delays, TimingBuilder
from passes.packing.halves.half import Half, HalfArrays, as_arrays, split_into_halves
from passes.packing.halves.pairing import clb_count, packed_size, pair_halves
from passes.packing.problem import (
    LUT_WEIGHT,
    WHOLE_UNIT,
    CellNets,
    Packing,
    Problem,
    graph_of_cells,
)
from passes.partitioning.clustering.contraction import clusters_of_pairs
from passes.timing.clock_tree import ClockTree
from passes.timing.nodes import gate_nodes
from passes.timing.synchronisers import uncopyable_flip_flops

CLB_SIZE = 2 * LUT_WEIGHT
LUTS, OUTPUTS = 0, 1
# The LUTs that a half takes with no chosen partner, by how many inputs it is short of narrow.
_ALONE = (14, 10, 8)
_NARROW_AREA = 0.7  # in CLBs, of the widest LUT that leaves room for another; it often gets none


@dataclass(frozen=True)
class HalfPacking(Packing):
    partners: list[Indices]  # for each member of a device, its partner's position there, or NONE
    mate: Indices  # of each half on its home device, or NONE

    def of_devices(self, kept: Amounts) -> Self:
        return replace(super().of_devices(kept), partners=[self.partners[d] for d in kept])


@dataclass(frozen=True)
class HalfProblem(Problem):
    """Cells are the halves, then the three-state drivers."""

    netlist: Netlist
    family: ClbFamily
    halves: list[Half]
    arrays: HalfArrays

    size_of_logic: ClassVar[int] = CLB_SIZE

    def size(self) -> dict[str, int]:
        return {
            "LUTs": len(self.netlist.gates),
            "flip-flops": len(self.netlist.flip_flops),
            "CLBs": int(self.whole.logic[0]),
        }

    def pack(
        self, assignment: Assignment, device_count: int, keeps_sites: bool = False
    ) -> HalfPacking:
        pairs = _mates(self.whole) if keeps_sites else None
        holds = assignment.matrix(device_count)[: len(self.halves)].T.copy()
        used = np.zeros((device_count, 1), np.int64)
        packing = HalfPacking(used, [], [], np.full(len(self.halves), NONE, np.int32))
        for device in range(device_count):
            members = np.flatnonzero(holds[device]).astype(np.int32)
            if pairs is None:
                partner = pair_halves(self.arrays, members)
            else:
                found = np.searchsorted(members, pairs[members])
                partner = np.where(pairs[members] == NONE, NONE, found).astype(np.int32)
            used[device] = clb_count(partner)
            packing.members.append(members)
            packing.partners.append(partner)
            at_home = (assignment.home[members] == device) & (partner != NONE)
            packing.mate[members[at_home]] = members[partner[at_home]]
        return packing

    def capacities(self, room: Amounts, packing: Packing | None, estimate: Amounts) -> Amounts:
        capacity = np.repeat(CLB_SIZE * room, self.graph.size.shape[1], axis=1)
        if packing:
            error = CLB_SIZE * packing.logic - estimate.max(axis=1)
            error[(error < CLB_SIZE) & (error > 0)] = 0  # an odd half rounds up, and leaves room
            capacity[:, LUTS] -= error
            capacity[:, OUTPUTS:] -= np.maximum(error, 0)[:, None]
        return capacity

    def least_use(self) -> Amounts:
        """However the halves are paired, each takes an output, and its LUTs and flip-flop."""
        halves = self.arrays
        luts = sum(half.gate is not None for half in self.halves)
        luts += int((halves.width > halves.narrow).sum())
        flip_flops = int((halves.controls != NONE).sum())
        least = max(luts / 2, len(self.halves) / 2, flip_flops / halves.flip_flops)
        return np.array([ceil(least)])

    def logic_sizes(self) -> Amounts:
        sizes = np.where(_mates(self.whole) == NONE, WHOLE_UNIT, WHOLE_UNIT // 2)
        return np.pad(sizes, (0, len(self.graph.size) - len(sizes)))

    @cached_property
    def sites(self) -> Indices:
        mate = _mates(self.whole)
        three_states = len(self.graph.size) - len(mate)
        return clusters_of_pairs(np.pad(mate, (0, three_states), constant_values=NONE))

    @property
    def has_unbuffered_pads(self) -> bool:
        return bool(self.netlist.three_states)

    def reset_nets(self) -> set[int]:
        return {flip_flop.reset for flip_flop in self.netlist.flip_flops}

    def timing_nodes(self, delays: Delays) -> TimingBuilder:
        return gate_nodes(self.netlist, delays)

    def untimed_nets(self) -> set[int]:
        return self.reset_nets() | {driver.disable for driver in self.netlist.three_states}

    def use_of_added(self, logic: Netlist) -> Amounts:
        return np.array([packed_size(logic, self.family) if logic.cells() else 0])

    @property
    def lut_areas(self) -> tuple[float, ...]:
        return (*[0.5] * (self.family.lut_size - 1), _NARROW_AREA, 1.0)

    def plain_luts(self) -> list[Gate]:
        return self.netlist.gates

    def with_luts(self, netlist: Netlist, old: Mapping[int, Gate], new: Sequence[Gate]) -> Netlist:
        kept = (gate for gate in netlist.gates if gate.output not in old)
        return replace(netlist, gates=[*kept, *new])

    def sized_graph(self, packing: Packing) -> Hypergraph:
        arrays, mate = self.arrays, _mates(packing)
        short = arrays.narrow - arrays.width
        luts = np.select(
            [arrays.width == 0, short < 0], [0, CLB_SIZE], np.take(_ALONE, short, mode="clip")
        )
        luts[(short == 0) & ((mate == NONE) | (arrays.width[mate] == 0))] = CLB_SIZE
        halves = np.arange(len(mate))
        saving = np.where((mate > halves) & (mate[mate] == halves), luts + luts[mate] - CLB_SIZE, 0)
        first = np.flatnonzero(saving > 0)
        pairs = np.stack([first, mate[first]], axis=1)
        luts[pairs] -= saving[first, None]
        size = np.zeros_like(self.graph.size)
        size[: len(mate), LUTS], size[: len(mate), OUTPUTS] = luts, CLB_SIZE // 2
        stores = np.flatnonzero(arrays.controls != NONE)
        size[stores, OUTPUTS + 1 :] = CLB_SIZE // arrays.flip_flops
        no_driver = np.full(len(pairs), NONE, np.int32)
        return with_nets(
            self.graph._replace(size=size), no_driver, pairs, shared_size=saving[first]
        )


def _mates(packing: Packing) -> Indices:
    assert isinstance(packing, HalfPacking)
    return packing.mate


def half_problem(netlist: Netlist, family: ClbFamily, clocks: Collection[str] = ()) -> HalfProblem:
    halves = split_into_halves(netlist, family)
    parts: list[Half | ThreeState] = [*halves, *netlist.three_states]
    cells = [CellNets(part.inputs, (part.output,)) for part in parts]
    single = uncopyable_flip_flops(netlist) | netlist.pad_nets()
    columns = 2 + (len(family.flip_flops) < 2)  # outputs already count two flip-flops a CLB
    graph, nets, cell_of = graph_of_cells(netlist, cells, single, columns)
    for number, half in enumerate(halves):
        if half.gate:
            cell_of[half.gate.output] = number
    arrays = as_arrays(halves, family, len(netlist.net_names))
    return HalfProblem(
        netlist,
        family,
        cells,
        graph,
        nets,
        cell_of,
        None,
        halves,
        arrays,
        clocks=ClockTree(netlist, family, clocks),
    )
