"""What the stages of `split` ask of a family, without knowing which kind it is."""

from collections.abc import Callable, Collection, Mapping, Sequence, Set
from pathlib import Path
from typing import Any, ClassVar, Protocol

from flows.workspace import Workspace
from formats.model.board import AnyBoard, AnyDevice
from formats.model.library import Library
from formats.model.links import ClockEdge
from formats.model.netlist import Gate, Netlist
from formats.net_names import DesignNames
from passes.emission.assemble import Filling
from passes.packing.problem import Problem
from passes.planning.period.shorten import Retimer
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools
from passes.synthesis.cache import Synthesised
from passes.synthesis.frontend.sources import Sources

PLAIN_MAPPING = "plain"  # one that leaves the logic as it was written
ProblemOf = Callable[[Netlist], Problem]  # with the user's rules in it


class Target(Protocol):
    """A target is handed back only the netlists, problems and boards that it made itself."""

    netlist_suffixes: ClassVar[tuple[str, ...]]  # that `synth` can write
    has_readable_models: ClassVar[bool]  # whether Yosys keeps the meaning of its `cells.v`
    has_plain_mapping: ClassVar[bool]  # whether `synthesise` takes PLAIN_MAPPING

    def recipe(self, library: Library, mapping: str) -> object:
        """All that a synthesis depends on, beside its sources."""

    def synthesise(
        self, sources: Sources, library: Library, mapping: str, space: Workspace, deadline: float
    ) -> Synthesised:
        """Elaborate a design, and map it to the family's cells."""

    def cell_kinds(self, netlist: Any) -> Collection[str]:
        """The modules that `cells.v` will define."""

    def black_boxes(self, netlist: Any) -> Mapping[str, Mapping[str, int] | None]:
        """The design's black boxes, each with what it uses if an attribute says so."""

    def problem(self, netlist: Any, library: Library) -> Problem:
        """Pose the netlist as a hypergraph."""

    def with_shorter_chains(self, problem: Any, pins: int) -> tuple[Netlist, int]:
        """The netlist with carry chains that suit so many pins, and how many were cut."""

    def faster_netlists(
        self, problem: Any, most_logic: float, space: Workspace
    ) -> Sequence[Netlist]:
        """Other mappings of the design, each shallower than the one before."""

    def retimer(self, problem_of: ProblemOf) -> Retimer:
        """What moves registers for a cut."""

    def filling(self, problem: Any, packing: Any, device: int) -> Filling[Any]:
        """What one device of a plan holds."""

    def with_added_logic(
        self,
        device: AnyDevice,
        logic: Netlist,
        gated: Mapping[ClockEdge, int],
        names: DesignNames,
    ) -> AnyDevice:
        """The device with some tables and flip-flops of our own, and with its clocks replaced."""

    def with_clock(self, device: AnyDevice, old: int, new: int, gates: Set[int]) -> AnyDevice:
        """The device with one net in place of another at its clock pins, and in the `gates`."""

    def with_global_pads(self, device: AnyDevice) -> AnyDevice:
        """The device with the buffers that suit its clocks, once its pins have their sites."""

    def use_of_device(self, device: AnyDevice, library: Library) -> Mapping[str, int]:
        """What a filled device uses, beside pins."""

    def with_gates(self, netlist: Any, gates: Sequence[Gate]) -> Netlist:
        """The netlist with some more tables, whose nets it has already."""

    def port_settings(self, netlist: Any) -> Mapping[str, Mapping[str, str]]:
        """The attributes of the design's ports, in a family whose tools act on them."""

    def cells_of_first_chip(self, netlist: Any) -> list[str]:
        """The instances that act on one chip's own flash or configuration."""

    def first_latch(self, netlist: Any) -> str | None:
        """The name of a level latch, if the design has one."""

    def write_devices(
        self, board: AnyBoard, unsplit: Any, library: Library, space: Workspace
    ) -> None:
        """Write the netlists and models of a board, whatever builds them, and the uncut netlist."""

    def format_netlist(self, netlist: Any, suffix: str = ".v") -> str:
        """The uncut netlist as one self-contained file."""

    def size_of(self, problem: Any) -> dict[str, int]:
        """The figures that `synth` prints."""

    def use_of(
        self, path: Path, library: Library, tools: Tools, progress: Progress
    ) -> tuple[dict[str, int], list[str]]:
        """What another tool's netlist would use of one device, and the faults in it."""
