"""Families whose primitives Yosys maps, and whose own tools pack and place them."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from flows.targets.netlist_use import primitive_use
from flows.workspace import Workspace
from formats.board.makefile import makefile
from formats.board.pin_files import pin_files
from formats.errors import InputError
from formats.model.board import Board, Device
from formats.model.library import TILE, Library
from formats.model.netlist import Gate, Instance, Netlist
from formats.model.primitive_family import PrimitiveFamily, matches
from formats.model.timing_graph import ClockEdge
from formats.net_names import DesignNames, NameSpace
from formats.results.output_folder import UNSPLIT_VERILOG
from formats.verilog.board import format_board
from formats.verilog.hold_models import hold_models
from formats.verilog.link_models import with_link_models
from formats.verilog.primitive_devices import device_files, format_instances
from formats.verilog.primitive_models import NO_MODELS, format_primitive_models
from formats.verilog.quick_models import with_lut_tables
from passes.emission.assemble import assemble
from passes.emission.budgets import board_budgets
from passes.emission.fillings import (
    primitive_filling,
    with_added_primitives,
    with_clock_of_primitives,
    with_global_pads,
)
from passes.packing.bundles.added_logic import as_primitives
from passes.packing.bundles.problem import BundleProblem, bundle_problem
from passes.packing.bundles.slicing import sliced_as, unsliced
from passes.packing.problem import Problem
from passes.planning.period.loose_cells import LooseCells
from passes.planning.period.retime_cut import retime_for_cut
from passes.planning.period.shorten import Retimer
from passes.planning.plan import Plan
from passes.planning.remapping.closing import ProblemOf
from passes.runtime.edif import write_edif
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools
from passes.synthesis.frontend.read_design import Design
from passes.synthesis.frontend.sources import Sources
from passes.synthesis.names.made import with_made_names
from passes.synthesis.primitive.mapping import script_of
from passes.synthesis.primitive.read_design import map_design, read_with_primitives
from passes.timing.nodes import refuse_loops


@dataclass(frozen=True)
class PrimitiveTarget:
    family: PrimitiveFamily

    netlist_suffixes: ClassVar[tuple[str, ...]] = (".v",)
    has_readable_models: ClassVar[bool] = False
    hurries: ClassVar[bool] = False

    def read(self, sources: Sources, tools: Tools, progress: Progress) -> Design:
        return read_with_primitives(sources, self.family, tools, progress)

    def recipe(self, library: Library, mapping: str) -> object:
        script = script_of(self.family, _resources_in_stock(library))
        return (self.family.name, script)

    def map(
        self, design: Design, library: Library, mapping: str, space: Workspace, deadline: float
    ) -> Netlist:
        available = _resources_in_stock(library)
        netlist = map_design(
            design, self.family, available, space.tools, space.trials, space.progress
        )
        refuse_loops(netlist, self.family, design.sources.files[0])
        return netlist

    def sliced_as(self, netlist: Netlist, earlier: Netlist) -> Netlist:
        sliced = sliced_as(netlist, earlier, self.family)
        return with_made_names(sliced) if sliced.instances != netlist.instances else netlist

    def unsliced(self, netlist: Netlist) -> Netlist:
        return unsliced(netlist, self.family)

    def cell_kinds(self, netlist: Netlist) -> Collection[str]:
        return self.family.kinds_with(netlist.instances)

    def problem(self, netlist: Netlist, library: Library, clocks: Collection[str] = ()) -> Problem:
        for kind in (kind for kind in netlist.boxes if kind not in library.boxes):
            cause = (
                f"black box '{kind}' has no size; give its source, or a [[black_box]] constraint"
            )
            raise InputError(cause)
        return bundle_problem(netlist, self.family, library.boxes, clocks)

    def shallower_mappings(
        self, netlist: Netlist, most_logic: float, space: Workspace
    ) -> Sequence[Netlist]:
        return []  # Yosys's script has mapped for speed already

    def smaller_mapping(self, netlist: Netlist, goal: float, space: Workspace) -> Netlist | None:
        return None  # Yosys's script has only one effort

    def retimer(self, problem_of: ProblemOf) -> Retimer:
        return partial(retime_for_cut, problem_of=problem_of, movable_of=LooseCells.of)

    def assemble(
        self, problem: Problem, plan: Plan, library: Library, names: Sequence[str]
    ) -> Board[Instance]:
        assert isinstance(problem, BundleProblem)
        fillings = [primitive_filling(problem, plan.packing, n) for n in range(len(plan.types))]
        return assemble(problem, plan, library, names, fillings)

    def with_added_logic(
        self,
        device: Device[Instance],
        logic: Netlist,
        gated: Mapping[ClockEdge, int],
        names: DesignNames,
    ) -> Device[Instance]:
        return with_added_primitives(device, logic, gated, names, self.family)

    def with_clock(
        self, device: Device[Instance], old: int, new: int, gates: Set[int]
    ) -> Device[Instance]:
        return with_clock_of_primitives(device, old, new, gates, self.family)

    def with_global_pads(self, device: Device[Instance]) -> Device[Instance]:
        return with_global_pads(device, self.family)

    def use_of_device(self, device: Device[Instance], library: Library) -> Mapping[str, int]:
        cells, family = device.cells, self.family
        fit = family.fit(cells, {pin.net for pin in device.pins if pin.direction == "output"})
        total = family.total_use(cells, fit, library.boxes) + Counter(family.overhead)
        return {**total, TILE: total[TILE] + family.tiles_for(cells)}

    def with_gates(self, netlist: Netlist, gates: Sequence[Gate]) -> Netlist:
        space = NameSpace(netlist.instance_names())
        logic = Netlist("", gates=list(gates))
        added = as_primitives(
            logic, self.family, lambda net: space.claim(f"{netlist.label(net)}_driver")
        )
        return replace(netlist, instances=[*netlist.instances, *added])

    def cells_of_first_chip(self, netlist: Netlist) -> list[str]:
        """Only the first of each kind, since a chip may have no room for another."""
        own = (c for c in reversed(netlist.instances) if matches(self.family.of_first_chip, c.kind))
        return sorted({cell.kind: cell.name for cell in own}.values())

    def first_latch(self, netlist: Netlist) -> str | None:
        latches = (cell for cell in netlist.instances if self.family.primitive(cell.kind).is_latch)
        return next((netlist.label(cell.outputs[0]) for cell in latches), None)

    def write_devices(
        self, board: Board[Instance], unsplit: Netlist, library: Library, space: Workspace
    ) -> None:
        family = self.family
        kinds = {*self.cell_kinds(unsplit), *(c.kind for d in board.devices for c in d.cells)}
        models = with_link_models(format_primitive_models(family, kinds, unsplit.boxes), board)
        if board.multiplexing:
            cells = (cell for device in board.devices for cell in device.cells)
            models = with_lut_tables(models, family.lut, cells)
        space.write({"board.v": format_board(board)[0], "cells.v": models + hold_models(board)})

        def build_files() -> dict[str, str]:
            budgets = board_budgets(board, family, library)
            return pin_files(board, family, budgets) | makefile(board, family, budgets.period)

        makers = [build_files, lambda: {UNSPLIT_VERILOG: self.format_netlist(unsplit)}]
        makers += [partial(device_files, device, family, board.names) for device in board.devices]
        space.write_all(makers, len(unsplit.instances))
        if family.build is None:
            write_edif(
                [device.name for device in board.devices], space.result, space.result, space.tools
            )

    def format_netlist(self, netlist: Netlist, suffix: str = ".v") -> str:
        kinds = (cell.kind for cell in netlist.instances)
        models = format_primitive_models(self.family, kinds, netlist.boxes)
        return f"{format_instances(netlist)}\n`ifndef {NO_MODELS}\n{models}`endif\n"

    def use_of(
        self, path: Path, library: Library, tools: Tools, progress: Progress
    ) -> tuple[dict[str, int], list[str]]:
        return primitive_use(path, self.family, library, tools, progress), []


def _resources_in_stock(library: Library) -> set[str]:
    stocked = [device for device in library.types if device.stock != 0]
    return {r for r in library.resources if any(device.capacity[r] for device in stocked)}
