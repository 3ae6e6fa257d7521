"""A netlist of primitives as a hypergraph of bundles: cells that share a site or a hard wire."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import ClassVar

import numpy as np

from formats.model.assignment import Assignment
from formats.model.gate_view import gate_of, lut_for, luts_of
from formats.model.hypergraph import NONE, Amounts, Hypergraph, Reals
from formats.model.library import TILE
from formats.model.netlist import FIRST_NET, ZERO, Gate, Instance, Netlist
from formats.model.primitive_family import PrimitiveFamily, Wiring, matches, net_at
from formats.model.ram_slices import Lane, live_lanes, nets_in
from formats.model.timing_graph import Delays, TimingBuilder
from formats.net_names import NameSpace
from passes.packing.bundles.added_logic import as_primitives
from passes.packing.bundles.control_sets import ControlSets
from passes.packing.bundles.short_chains import with_short_chains
from passes.packing.bundles.slicing import sliced_by_device
from passes.packing.problem import (
    LUT_WEIGHT,
    WHOLE_UNIT,
    CellNets,
    Packing,
    Problem,
    graph_of_cells,
)
from passes.partitioning.clustering.contraction import clusters_of_links
from passes.timing.clock_tree import ClockTree
from passes.timing.nodes import primitive_nodes, refuse_loops
from passes.timing.synchronisers import uncopyable_instances

_WORTH = {"lc": 1, "lut": 1, "lutram": 1, "ff": 1, "carry": 4, TILE: 8}  # in LUTs, to a refiner
_BLOCK_WORTH = 40  # of a hard block


@dataclass(frozen=True)
class BundleProblem(Problem):
    netlist: Netlist
    family: PrimitiveFamily
    bundles: list[list[Instance]]
    uses: Amounts  # [bundle, resource]

    size_of_logic: ClassVar[int] = LUT_WEIGHT

    @cached_property
    def _control_sets(self) -> ControlSets:
        return ControlSets(self.bundles, self.family)

    @cached_property
    def _tile(self) -> int:
        return self.family.resources.index(TILE)

    @cached_property
    def _amounts(self) -> Reals:
        """`uses`, with each bundle's share of a tile where tiles may be what runs out."""
        amounts = self.uses.astype(np.float64)
        amounts[:, self._tile] = self._control_sets.shares(amounts[:, 0].sum())
        return amounts

    @cached_property
    def _units(self) -> Amounts:
        """The size of one of each resource, as [resource, column].

        A resource that the design does not use gets no column.
        """
        units = np.diag([LUT_WEIGHT * _WORTH.get(r, _BLOCK_WORTH) for r in self.family.resources])
        return units[:, self._amounts.any(axis=0) | (np.arange(len(units)) == 0)]

    def pack(self, assignment: Assignment, device_count: int, keeps_sites: bool = False) -> Packing:
        holds = assignment.matrix(device_count)[: len(self.bundles)].T
        members = [np.flatnonzero(row).astype(np.int32) for row in holds]
        used = np.zeros((device_count, self.uses.shape[1]), np.int64)
        for device, own in enumerate(members):
            used[device] = self.uses[own].sum(axis=0)
            used[device, self._tile] += self._control_sets.tiles(holds[device])
        return Packing(used, members)

    def sized_graph(self, packing: Packing) -> Hypergraph:
        others = len(self.graph.size) - len(self.uses)
        sizes = np.rint(self._amounts @ self._units).astype(np.int64)
        return self.graph._replace(size=np.pad(sizes, ((0, others), (0, 0))))

    def capacities(self, room: Amounts, packing: Packing | None, estimate: Amounts) -> Amounts:
        if packing is None:
            return room @ self._units
        return estimate + (room - packing.used) @ self._units

    def least_use(self) -> Amounts:
        return self.whole.used[0, :]

    def logic_sizes(self) -> Amounts:
        return np.pad(WHOLE_UNIT * self.uses[:, 0], (0, len(self.graph.size) - len(self.uses)))

    def with_short_chains(self, pins: int) -> tuple[Netlist, int]:
        return with_short_chains(self.netlist, self.bundles, self.graph, self.family.carry, pins)

    def reset_nets(self) -> set[int]:
        return {
            nets[0]
            for cell in self.netlist.instances
            if (pattern := self.family.primitive(cell.kind).resets)
            for pin, nets in cell.reads.items()
            if matches(pattern, pin)
        }

    def timing_nodes(self, delays: Delays) -> TimingBuilder:
        return primitive_nodes(self.netlist, self.family, delays)

    def untimed_nets(self) -> set[int]:
        return {net for cell in self.netlist.instances for net in _untimed_nets(cell, self.family)}

    def use_of_added(self, logic: Netlist) -> Amounts:
        cells = as_primitives(logic, self.family, str)
        total = self.family.total_use(cells, self.family.fit(cells, set(logic.output_nets())), {})
        total[TILE] = self.family.tiles_for(cells)
        return np.array([total[resource] for resource in self.family.resources])

    @property
    def lut_areas(self) -> tuple[float, ...]:
        """Of two covers with as many LUTs, that with fewer inputs is the easier to cut."""
        return tuple(1 + 0.01 * n for n in range(len(luts_of(self.family)[-1].inputs) + 1))

    def plain_luts(self) -> list[Gate]:
        family, luts = self.family, list[Gate]()
        for bundle in (bundle for bundle in self.bundles if len(bundle) <= 2):
            logic = [cell for cell in bundle if "ff" not in family.primitive(cell.kind).uses]
            if len(logic) == 1 and f"_{logic[0].kind}" in logic[0].name and not logic[0].attributes:
                luts += filter(None, [gate_of(logic[0], family)])
        return luts

    def with_luts(self, netlist: Netlist, old: Mapping[int, Gate], new: Sequence[Gate]) -> Netlist:
        drivers, space = self.clocks.drivers, NameSpace(netlist.instance_names())
        kept = {lut.output for lut in new if lut is old.get(lut.output)}
        gone = {id(drivers[net]) for net in old if net not in kept}
        cells = [cell for cell in netlist.instances if id(cell) not in gone]
        for lut in (lut for lut in new if lut.output not in kept):
            cell = lut_for(lut, "", self.family)
            cells.append(cell._replace(name=space.claim(f"n{lut.output}_{cell.kind}")))
        netlist = replace(netlist, instances=cells)
        refuse_loops(netlist, self.family, "")
        return netlist

    def ram_lanes(self) -> dict[int, list[CellNets]]:
        read, found = set(self.nets), {}
        for number, (cell, *others) in enumerate(self.bundles):
            if others or not (lanes := self.family.ram_lanes(cell.kind, cell.parameters)):
                continue
            is_ruled = self.graph.fixed[number] != NONE or (
                self.group is not None and (self.group == self.group[number]).sum() > 1
            )
            if is_ruled or not (live := live_lanes(cell, lanes, read)):
                continue
            common = set(cell.inputs) - set(_inputs_outside(cell, lanes))
            shared = [net for net in self.cells[number].inputs if net not in common]
            found[number] = [
                CellNets((*shared, *nets_in(cell.reads, lane)), tuple(nets_in(cell.drives, lane)))
                for lane in live
            ]
        return found

    def with_ram_slices(self, netlist: Netlist, home: Mapping[int, int]) -> Netlist:
        names = {self.bundles[number][0].name for number in self.ram_lanes()}
        return sliced_by_device(netlist, self.family, names, home)

    def known_by(self, cell: int) -> tuple[tuple[int, ...], list[str]]:
        """A bundle goes by its registers and blocks, if it has any."""
        bundle = self.bundles[cell]
        named = [part for part in bundle if self.family.primitive(part.kind).clocks] or bundle
        return tuple(net for part in named for net in part.outputs), [part.name for part in named]

    def follows_any_clock(self, cell: int) -> bool:
        return any(self.family.primitive(part.kind).hides_registers for part in self.bundles[cell])

    def chip_wide_users(self) -> dict[int, list[int]]:
        family, users = self.family, {}
        for number, (cell, *others) in enumerate(self.bundles):
            if family.is_chip_wide(cell.kind) and not others:
                users[number] = [
                    user
                    for user, bundle in enumerate(self.bundles)
                    if any(family.is_served_by(part, cell.kind) for part in bundle)
                ]
        return users


def _inputs_outside(cell: Instance, lanes: Sequence[Lane]) -> list[int]:
    inside = frozenset().union(*lanes)
    pins = cell.reads.items()
    return [net for pin, nets in pins for n, net in enumerate(nets) if (pin, n) not in inside]


def _untimed_nets(cell: Instance, family: PrimitiveFamily) -> list[int]:
    """The nets at a cell whose timing the family's description does not fully give."""
    primitive = family.primitive(cell.kind)
    if primitive.delay is None and cell.pads:  # a pad's data is as an output of the design
        data = {buffer.data for buffer in family.buffers.values()}
        return [net for pin, nets in cell.reads.items() if pin not in data for net in nets]
    if primitive.delay is None:
        return [*cell.inputs, *cell.outputs]
    clocks = [nets[0] for pin, nets in cell.reads.items() if matches(family.clock_pins(cell), pin)]
    if "dsp" in primitive.uses and max(clocks, default=ZERO) >= FIRST_NET:
        return list(cell.inputs)  # some of its paths may go round its registers
    resets = ".*RST.*" if primitive.delay == "block" else family.reset_pins(cell)
    return [net for pin, nets in cell.reads.items() if matches(resets, pin) for net in nets]


def bundle_problem(
    netlist: Netlist,
    family: PrimitiveFamily,
    boxes: Mapping[str, Mapping[str, int]],
    clocks: Collection[str] = (),
) -> BundleProblem:
    instances, wiring = netlist.instances, Wiring(netlist.instances)
    fit = family.fit(instances, set(netlist.output_nets()))
    ties = [
        (driver, reader)
        for net, (driver, pin) in wiring.driver.items()
        for target in _tied_to(family, pin)
        for reader in wiring.read_by(net, target)
    ]
    ties += _pad_registers(instances, wiring, family)
    bundle_of = clusters_of_links(len(instances), fit.pairs + ties)
    bundles: list[list[Instance]] = [[] for _ in range(bundle_of.max(initial=NONE) + 1)]
    for bundle, instance in zip(bundle_of.tolist(), instances, strict=True):
        bundles[bundle].append(instance)
    uses = np.zeros((len(bundles), len(family.resources)), np.int64)
    column = {resource: number for number, resource in enumerate(family.resources)}
    entries = [
        (bundle, column[resource], amount)
        for bundle, own in zip(bundle_of.tolist(), family.uses(instances, fit, boxes), strict=True)
        for resource, amount in own.items()
        if resource in column
    ]
    rows, columns, amounts = np.array(entries, np.int64).reshape(-1, 3).T
    np.add.at(uses, (rows, columns), amounts)
    cells = [
        CellNets(
            tuple(dict.fromkeys(net for instance in bundle for net in instance.inputs)),
            tuple(net for instance in bundle for net in instance.outputs),
        )
        for bundle in bundles
    ]
    single = uncopyable_instances(netlist, family)
    graph, nets, cell_of = graph_of_cells(netlist, cells, single, 1)
    return BundleProblem(
        netlist,
        family,
        cells,
        graph,
        nets,
        cell_of,
        None,
        bundles,
        uses,
        clocks=ClockTree(netlist, family, clocks),
    )


@cache
def _tied_to(family: PrimitiveFamily, pin: str) -> list[str]:
    """The patterns of the pins that must stay with a driver's KIND.PIN."""
    return [target for source, target in family.ties if matches(source, pin)]


def _pad_registers(
    cells: Sequence[Instance], wiring: Wiring, family: PrimitiveFamily
) -> list[tuple[int, int]]:
    """Each flip-flop that must be in a pad, with the design's own buffer of that pad."""
    ties = []
    for number, cell in enumerate(cells):
        if cell.is_in_pad:
            data = net_at(cell, family.register.data)
            near = [wiring.driver[data][0]] if data in wiring.driver else []
            near += [reader for net in cell.outputs for reader in wiring.read_by(net, ".*")]
            ties += [(number, other) for other in near if cells[other].pads]
    return ties
