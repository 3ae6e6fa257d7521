"""Families whose CLBs we map, pack and configure ourselves."""

from collections.abc import Callable, Collection, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from flows.targets.netlist_use import clb_use
from flows.workspace import Workspace
from formats.blif.devices import board_blif_files
from formats.blif.writer import format_blif
from formats.model.board import Board, Clb, Device, clb_primitives
from formats.model.clb_family import ClbFamily
from formats.model.library import CLB, Library
from formats.model.netlist import Gate, Netlist
from formats.model.timing_graph import ClockEdge
from formats.net_names import DesignNames
from formats.results.gate_netlist import UNSPLIT_JSON, format_unsplit_json
from formats.results.output_folder import UNSPLIT_VERILOG, WORK
from formats.verilog.clb_devices import board_verilog_files
from formats.verilog.gates import format_verilog
from passes.emission.assemble import assemble
from passes.emission.fillings import clb_filling, with_added_clbs, with_clock_of_clbs
from passes.packing.halves.problem import HalfPacking, HalfProblem, half_problem
from passes.packing.problem import Problem
from passes.planning.period.retime_cut import retime_for_cut
from passes.planning.period.shorten import Retimer
from passes.planning.plan import Plan
from passes.planning.remapping.closing import ProblemOf
from passes.runtime.progress import Progress
from passes.runtime.scale import LARGE
from passes.runtime.tools import Tools
from passes.synthesis.clb.faster import faster_mappings
from passes.synthesis.clb.mapping import MAPPINGS, as_mapped, map_to_luts, mapped_further
from passes.synthesis.clb.pieces import map_in_pieces
from passes.synthesis.frontend.read_design import Design, as_gates, read_design
from passes.synthesis.frontend.sources import Sources


@dataclass(frozen=True)
class ClbTarget:
    family: ClbFamily

    netlist_suffixes: ClassVar[tuple[str, ...]] = (".v", ".blif")
    has_readable_models: ClassVar[bool] = True
    hurries: ClassVar[bool] = True

    def read(self, sources: Sources, tools: Tools, progress: Progress) -> Design:
        return read_design(sources, tools, progress)

    def recipe(self, library: Library, mapping: str) -> object:
        return (self.family.name, mapping)

    def map(
        self, design: Design, library: Library, mapping: str, space: Workspace, deadline: float
    ) -> Netlist:
        family, tools, progress = self.family, space.tools, space.progress
        joined = map_in_pieces(design, family, mapping, deadline, tools, space.trials, progress)
        if joined:
            return joined
        gates = as_gates(design, tools, progress)
        if design.sources.is_mapped:
            return as_mapped(gates, family, design.sources.files[0])
        effort = MAPPINGS[mapping]._replace(deadline=deadline)
        return map_to_luts(gates, family, effort, tools, space.pool, progress)

    def sliced_as(self, netlist: Netlist, earlier: Netlist) -> Netlist:
        return netlist

    def unsliced(self, netlist: Netlist) -> Netlist:
        return netlist

    def cell_kinds(self, netlist: Netlist) -> Collection[str]:
        return clb_primitives(self.family)

    def problem(self, netlist: Netlist, library: Library, clocks: Collection[str] = ()) -> Problem:
        return half_problem(netlist, self.family, clocks)

    def shallower_mappings(
        self, netlist: Netlist, most_logic: float, space: Workspace
    ) -> Sequence[Netlist]:
        return faster_mappings(netlist, self.family, most_logic, space.tools, space.pool)

    def smaller_mapping(self, netlist: Netlist, goal: float, space: Workspace) -> Netlist | None:
        return mapped_further(netlist, self.family, goal, space.tools, space.pool)

    def retimer(self, problem_of: ProblemOf) -> Retimer:
        return partial(retime_for_cut, problem_of=problem_of)

    def assemble(
        self, problem: Problem, plan: Plan, library: Library, names: Sequence[str]
    ) -> Board[Clb]:
        assert isinstance(problem, HalfProblem) and isinstance(plan.packing, HalfPacking)
        fillings = [clb_filling(problem, plan.packing, n) for n in range(len(plan.types))]
        return assemble(problem, plan, library, names, fillings)

    def with_added_logic(
        self,
        device: Device[Clb],
        logic: Netlist,
        gated: Mapping[ClockEdge, int],
        names: DesignNames,
    ) -> Device[Clb]:
        return with_added_clbs(device, logic, gated, self.family)

    def with_clock(self, device: Device[Clb], old: int, new: int, gates: Set[int]) -> Device[Clb]:
        return with_clock_of_clbs(device, old, new, gates)

    def with_global_pads(self, device: Device[Clb]) -> Device[Clb]:
        return device  # a clock buffer takes any pad, and is fastest from its own

    def use_of_device(self, device: Device[Clb], library: Library) -> Mapping[str, int]:
        return {CLB: len(device.cells)}

    def with_gates(self, netlist: Netlist, gates: Sequence[Gate]) -> Netlist:
        return replace(netlist, gates=[*netlist.gates, *gates])

    def cells_of_first_chip(self, netlist: Netlist) -> list[str]:
        return []

    def first_latch(self, netlist: Netlist) -> str | None:
        return None  # synthesis has refused them

    def write_devices(
        self, board: Board[Clb], unsplit: Netlist, library: Library, space: Workspace
    ) -> None:
        makers: list[Callable[[], dict[str, str]]] = [
            partial(board_verilog_files, board, self.family),
            partial(board_blif_files, board),
            lambda: {UNSPLIT_VERILOG: format_verilog(unsplit)},
            lambda: {f"{WORK}/unsplit.blif": format_blif(unsplit)},
        ]
        if sum(len(device.cells) for device in board.devices) > LARGE.flattened_clbs:
            makers.append(lambda: {UNSPLIT_JSON: format_unsplit_json(unsplit)})
        space.write_all(makers, len(unsplit.gates))

    def format_netlist(self, netlist: Netlist, suffix: str = ".v") -> str:
        return format_verilog(netlist) if suffix == ".v" else format_blif(netlist)

    def use_of(
        self, path: Path, library: Library, tools: Tools, progress: Progress
    ) -> tuple[dict[str, int], list[str]]:
        return clb_use(path, self.family, tools, progress)
