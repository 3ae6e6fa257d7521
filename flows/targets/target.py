"""What the steps of `split` ask of a family, without knowing which kind it is."""

from collections.abc import Collection, Mapping, Sequence, Set
from pathlib import Path
from typing import ClassVar, Protocol

from flows.workspace import Workspace
from formats.model.board import Board, Device, Logic
from formats.model.library import Library
from formats.model.netlist import Gate, Netlist
from formats.model.timing_graph import ClockEdge
from formats.net_names import DesignNames
from passes.packing.problem import Problem
from passes.planning.period.shorten import Retimer
from passes.planning.plan import Plan
from passes.planning.remapping.closing import ProblemOf
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools
from passes.synthesis.frontend.read_design import Design
from passes.synthesis.frontend.sources import Sources


class Target(Protocol[Logic]):
    """`Logic` is what its devices are filled with. The methods are in the order of the steps."""

    netlist_suffixes: ClassVar[tuple[str, ...]]  # that `synth` can write
    has_readable_models: ClassVar[bool]  # whether Yosys keeps the meaning of its `cells.v`
    hurries: ClassVar[bool]  # whether `map` does less once its deadline has passed

    def read(self, sources: Sources, tools: Tools, progress: Progress) -> Design:
        """Read a design, with any of the family's own cells in it."""

    def recipe(self, library: Library, mapping: str) -> object:
        """All that a mapping depends on, beside the design."""

    def map(
        self, design: Design, library: Library, mapping: str, space: Workspace, deadline: float
    ) -> Netlist:
        """Map a prepared design to the family's cells."""

    def shallower_mappings(
        self, netlist: Netlist, most_logic: float, space: Workspace
    ) -> Sequence[Netlist]:
        """Other mappings of the design, each shallower than the one before."""

    def smaller_mapping(self, netlist: Netlist, goal: float, space: Workspace) -> Netlist | None:
        """A mapping with less logic, if more effort finds one. None under `goal` is needed."""

    def sliced_as(self, netlist: Netlist, earlier: Netlist) -> Netlist:
        """The netlist with its block RAMs sliced by width, as an earlier one's are."""

    def unsliced(self, netlist: Netlist) -> Netlist:
        """The netlist with each block RAM whole again."""

    def cell_kinds(self, netlist: Netlist) -> Collection[str]:
        """The modules that `cells.v` will define."""

    def cells_of_first_chip(self, netlist: Netlist) -> list[str]:
        """The instances that act on one chip's own flash or configuration."""

    def first_latch(self, netlist: Netlist) -> str | None:
        """The name of a level latch, if the design has one."""

    def with_gates(self, netlist: Netlist, gates: Sequence[Gate]) -> Netlist:
        """The netlist with some more LUTs, whose nets it has already."""

    def problem(self, netlist: Netlist, library: Library, clocks: Collection[str] = ()) -> Problem:
        """Pose the netlist as a hypergraph. `clocks` are those that were known before mapping."""

    def retimer(self, problem_of: ProblemOf) -> Retimer:
        """What moves registers for a cut."""

    def assemble(
        self, problem: Problem, plan: Plan, library: Library, names: Sequence[str]
    ) -> Board[Logic]:
        """The filled devices of a plan for one of this target's own problems."""

    def with_added_logic(
        self,
        device: Device[Logic],
        logic: Netlist,
        gated: Mapping[ClockEdge, int],
        names: DesignNames,
    ) -> Device[Logic]:
        """The device with some LUTs and flip-flops of our own, and with its clocks replaced."""

    def with_clock(
        self, device: Device[Logic], old: int, new: int, gates: Set[int]
    ) -> Device[Logic]:
        """The device with one net in place of another at its clock pins, and in the `gates`."""

    def with_global_pads(self, device: Device[Logic]) -> Device[Logic]:
        """The device with the buffers that suit its clocks, once its pins have their sites."""

    def use_of_device(self, device: Device[Logic], library: Library) -> Mapping[str, int]:
        """What a filled device uses, beside pins."""

    def write_devices(
        self, board: Board[Logic], unsplit: Netlist, library: Library, space: Workspace
    ) -> None:
        """Write the netlists and models of a board, whatever builds them, and the uncut netlist."""

    def format_netlist(self, netlist: Netlist, suffix: str = ".v") -> str:
        """The uncut netlist as one self-contained file."""

    def use_of(
        self, path: Path, library: Library, tools: Tools, progress: Progress
    ) -> tuple[dict[str, int], list[str]]:
        """What another tool's netlist would use of one device, and the faults in it."""
