"""A mapped netlist as a hypergraph, whatever its family, and what its cells use of a device."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from formats.model.assignment import Assignment
from formats.model.family import Family
from formats.model.hypergraph import (
    NONE,
    Amounts,
    Hypergraph,
    Indices,
    build_hypergraph,
    port_flags,
)
from formats.model.netlist import FIRST_NET, Gate, Netlist
from formats.model.timing_graph import Delays, TimingBuilder
from passes.timing.clock_tree import ClockTree

LUT_WEIGHT = 8  # a refiner's sizes are whole numbers, and this is one narrow LUT
WHOLE_UNIT = 16  # one unit of a family's general logic, as `Problem.logic_sizes` counts it


class CellNets(NamedTuple):
    """The nets at a cell's edge."""

    inputs: tuple[int, ...]
    outputs: tuple[int, ...]


class LocalCell(NamedTuple):
    """A cell that is on every device that holds one of its users; see `local_cells.py`."""

    cell: int
    users: Indices
    has_home: bool  # it drives a port too, so it also stays where it is put


@dataclass(frozen=True)
class Packing:
    """What each device uses, once its cells are packed into its sites."""

    used: Amounts  # [device, resource]
    members: list[Indices]  # the cells with logic on each device

    @property
    def logic(self) -> Amounts:
        """Each device's use of general logic, whatever the family calls it."""
        return self.used[:, 0]

    def of_devices(self, kept: Amounts) -> Self:
        return replace(self, used=self.used[kept], members=[self.members[d] for d in kept])


@dataclass(frozen=True)
class Problem(ABC):
    """What the search needs to know of a design. Its cells are halves or bundles."""

    netlist: Netlist
    family: Family
    cells: list[CellNets]
    graph: Hypergraph  # with no sizes yet
    nets: list[int]  # the netlist's number for each net of the graph
    cell_of: Indices  # that drives each net of the netlist, or NONE
    group: Indices | None  # of each cell, if some must stay together
    clocks: ClockTree = field(kw_only=True)
    local: tuple[LocalCell, ...] = field(default=(), kw_only=True)  # each after its users

    size_of_logic: ClassVar[int]  # a refiner's size of one unit of the family's general logic

    @abstractmethod
    def pack(self, assignment: Assignment, device_count: int, keeps_sites: bool = False) -> Packing:
        """Pack each device afresh, or keep the uncut design's `sites`, which must not be parted."""

    @abstractmethod
    def sized_graph(self, packing: Packing) -> Hypergraph:
        """The graph with sizes learnt from a packing."""

    @abstractmethod
    def capacities(self, room: Amounts, packing: Packing | None, estimate: Amounts) -> Amounts:
        """Each device's room in sizes, such that the estimate of its last packing was right."""

    @abstractmethod
    def least_use(self) -> Amounts:
        """The least of each resource that the design uses, however it is cut and packed."""

    @abstractmethod
    def logic_sizes(self) -> Amounts:
        """Each cell's share of the general logic in the uncut design, in parts of WHOLE_UNIT."""

    @cached_property
    def design_pins(self) -> int:
        """The inputs that something reads, and the outputs that something drives."""
        return int(np.count_nonzero(port_flags(self.graph)))

    @cached_property
    def whole(self) -> Packing:
        return self.pack(Assignment.of_blocks(np.zeros(len(self.graph.size)), 1), 1)

    @property
    def sites(self) -> Indices:
        """A number for each cell. Cells with one number share a site in the uncut design."""
        return np.arange(len(self.graph.size), dtype=np.int32)

    @property
    def has_unbuffered_pads(self) -> bool:
        """Whether a three-state pad's wire reaches its readers with no buffer between."""
        return False

    @abstractmethod
    def reset_nets(self) -> set[int]:
        """The nets that may reset a register without a clock."""

    @abstractmethod
    def timing_nodes(self, delays: Delays) -> TimingBuilder:
        """The uncut design's timing. Each node's owner is a net that its element drives."""

    @abstractmethod
    def untimed_nets(self) -> set[int]:
        """The nets that are sampled at any moment, or driven at moments that we do not know."""

    @abstractmethod
    def use_of_added(self, logic: Netlist) -> Amounts:
        """What some LUTs and flip-flops of our own use of each resource, packed by themselves."""

    @property
    @abstractmethod
    def lut_areas(self) -> tuple[float, ...]:
        """What a LUT is likely to take of a site, by its inputs, up to the most that it has."""

    @abstractmethod
    def plain_luts(self) -> list[Gate]:
        """The LUTs that synthesis made, and that share their cell with at most a flip-flop."""

    @abstractmethod
    def with_luts(self, netlist: Netlist, old: Mapping[int, Gate], new: Sequence[Gate]) -> Netlist:
        """The netlist with new LUTs in place of some plain ones, which go by their nets."""

    def ram_lanes(self) -> dict[int, list[CellNets]]:
        """The cells that are RAMs which may be sliced, each with the nets of its lanes."""
        return {}

    def with_ram_slices(self, netlist: Netlist, home: Mapping[int, int]) -> Netlist:
        """The netlist with those RAMs sliced anew, by the device that is to drive each net."""
        return netlist

    def size(self) -> dict[str, int]:
        """The figures of the uncut design that `synth` prints."""
        return dict(zip(self.family.resources, self.whole.used[0].tolist(), strict=True))

    def with_short_chains(self, pins: int) -> tuple[Netlist, int]:
        """The netlist with carry chains that suit so many pins, and how many were cut."""
        return self.netlist, 0

    def known_by(self, cell: int) -> tuple[tuple[int, ...], list[str]]:
        """The nets and the instances whose names stand for a cell in a constraint."""
        return self.cells[cell].outputs, []

    def follows_any_clock(self, cell: int) -> bool:
        """Whether a cell may hold registers that we cannot see, on any clock that it reads."""
        return False

    def chip_wide_users(self) -> dict[int, list[int]]:
        """Each cell that acts on its whole chip, with the cells that need it."""
        return {}

    def completed(self, assignment: Assignment, device_count: int) -> Assignment:
        """The assignment with each local cell on just the devices that need it."""
        if not self.local:
            return assignment
        holds, home = assignment.matrix(device_count), assignment.home.copy()
        for cell, users, has_home in self.local:
            holds[cell] = holds[users].any(axis=0)
            home[cell] = home[cell] if has_home else home[users[0]]
            holds[cell, home[cell]] = True
        return Assignment.of_matrix(holds, home)

    def allows(self, assignment: Assignment) -> bool:
        """Whether fixed cells are in their places, and groups whole."""
        fixed, home = self.graph.fixed, assignment.home
        if self.group is not None:
            of_group = np.empty(len(home), np.int32)
            of_group[self.group] = home
            if (of_group[self.group] != home).any():
                return False
        return bool(((fixed == NONE) | (fixed == home)).all())


def graph_of_cells(
    netlist: Netlist, cells: Sequence[CellNets], single: Set[int], columns: int
) -> tuple[Hypergraph, list[int], Indices]:
    """The hypergraph of some cells, with the `nets` and `cell_of` of its problem.

    A cell that drives one of `single` is never copied.
    """
    driver = {net: index for index, cell in enumerate(cells) for net in cell.outputs}
    readers: dict[int, list[int]] = {net: [] for net in driver}
    for index, cell in enumerate(cells):
        for net in cell.inputs:
            if net >= FIRST_NET and driver.get(net) != index:
                readers.setdefault(net, []).append(index)
    leaving = (set(netlist.output_nets()) | netlist.pad_nets()) & driver.keys()
    nets = [net for net, own in readers.items() if own or net in leaving]
    graph = build_hypergraph(
        np.zeros((len(cells), columns)),
        [driver.get(net, NONE) for net in nets],
        [readers[net] for net in nets],
        is_output=[net in leaving for net in nets],
        copyable=[single.isdisjoint(cell.outputs) for cell in cells],
    )
    cell_of = np.full(len(netlist.net_names), NONE, np.int32)
    cell_of[list(driver)] = list(driver.values())
    return graph, nets, cell_of
