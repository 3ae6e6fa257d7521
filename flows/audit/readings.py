"""The audit's own reading of each kind of family. It shares nothing with the optimiser."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol

from flows.audit.clb_steps import clb_steps
from flows.audit.edif import edif_faults
from flows.audit.links import CellReading
from flows.audit.primitive_steps import primitive_steps
from flows.audit.steps import ProofStep, ReadNetlist
from formats.model.board import CLB_CELL
from formats.model.clb_family import ClbFamily
from formats.model.family import Family
from formats.model.library import CLB, Library
from formats.model.netlist import Instance
from formats.model.primitive_family import PrimitiveFamily
from formats.model.timing_graph import Delays
from formats.results.fields import ByResource
from formats.results.report import Report
from formats.yosys.modules import Json
from passes.runtime.tools import Tools
from passes.verification.counts.blif import count_blif
from passes.verification.counts.board_timing import BoardTiming
from passes.verification.counts.cell_timing import ClbTiming, PrimitiveTiming
from passes.verification.counts.clbs import clb_faults, count_clbs
from passes.verification.counts.copies import DeviceCells
from passes.verification.counts.primitives import (
    cell_faults,
    count_cells,
    device_cells,
)
from passes.verification.faults import Fault, faults_of
from passes.verification.links.circuit import AddCell, clb_adder, primitive_adder
from passes.verification.written import Flat, read_board, read_json_device


class Counts(NamedTuple):
    used: dict[str, ByResource]  # by device
    cells: list[DeviceCells]
    faults: list[Fault]


class Reading(CellReading, Protocol):
    def read_board(self, folder: Path, report: Report, tools: Tools) -> Json:
        """The modules of the board's Verilog, by name."""

    def count(
        self, folder: Path, report: Report, parts: Json, flat: Flat, wired: Flat, tools: Tools
    ) -> Counts:
        """Count each device from its Verilog, and hold its other netlist to that.

        `wired` is the board with plain wires in place of any links.
        """

    def proof_steps(
        self, folder: Path, report: Report, unsplit: ReadNetlist, tools: Tools
    ) -> list[ProofStep]:
        """The steps that lead from the board to the unsplit netlist."""


def reading_of(family: Family) -> Reading:
    if isinstance(family, ClbFamily):
        return _ClbReading(family)
    assert isinstance(family, PrimitiveFamily)
    return _PrimitiveReading(family)


@dataclass(frozen=True)
class _ClbReading:
    family: ClbFamily

    def read_board(self, folder: Path, report: Report, tools: Tools) -> Json:
        return read_board(folder, report, [], tools)

    def count(
        self, folder: Path, report: Report, parts: Json, flat: Flat, wired: Flat, tools: Tools
    ) -> Counts:
        counts = Counts({}, [], [])
        for name, module in parts.items():
            used = counts.used[name] = count_clbs(module)
            link_clbs = {c.name for c in flat.cells[name]} - {c.name for c in wired.cells[name]}
            blif = count_blif(folder / f"{name}.blif", tools.scratch, link_clbs)
            counts.cells.append(blif.cells)
            wrong = clb_faults(module, self.family) + _disagreements(used, blif.used, "BLIF")
            counts.faults.extend(faults_of(name, wrong))
        return counts

    def cell_adder(self, flat: Flat, delays: Delays) -> AddCell:
        return clb_adder(self.family, flat, delays)

    def use_of(self, cells: list[Instance], library: Library) -> ByResource:
        return {CLB: sum(cell.kind == CLB_CELL for cell in cells)}

    def timing(self, flat: Flat, delays: Delays, speeds: Mapping[str, Delays]) -> BoardTiming:
        return ClbTiming(flat, self.family, delays, speeds)

    def proof_steps(
        self, folder: Path, report: Report, unsplit: ReadNetlist, tools: Tools
    ) -> list[ProofStep]:
        return clb_steps(folder, report, self.family, unsplit, self, tools)


@dataclass(frozen=True)
class _PrimitiveReading:
    family: PrimitiveFamily

    def read_board(self, folder: Path, report: Report, tools: Tools) -> Json:
        return read_board(folder, report, [folder / "cells.v"], tools)

    def count(
        self, folder: Path, report: Report, parts: Json, flat: Flat, wired: Flat, tools: Tools
    ) -> Counts:
        family, library = self.family, report.library

        def count_device(name: str) -> tuple[ByResource, list[str]]:
            module, twin = parts[name], read_json_device(folder, name, family)
            used = count_cells(flat.cells[name], module, family, library)
            wrong = cell_faults(module, family, library)
            if _ports_of(twin.module) != _ports_of(module):
                wrong.append("its JSON has other ports than its Verilog")
            twin_used = count_cells(twin.cells, twin.module, family, library)
            return used, wrong + _disagreements(used, twin_used, "JSON")

        counts, size = Counts({}, device_cells(wired), []), sum(map(len, flat.cells.values()))
        counted = tools.share([partial(count_device, name) for name in parts], size)
        for name, (used, wrong) in zip(parts, counted, strict=True):
            counts.used[name] = used
            counts.faults.extend(faults_of(name, wrong))
        if family.build is None:
            counts.faults.extend(edif_faults(folder, list(parts), tools))
        return counts

    def cell_adder(self, flat: Flat, delays: Delays) -> AddCell:
        return primitive_adder(self.family, delays)

    def use_of(self, cells: list[Instance], library: Library) -> ByResource:
        used = count_cells(cells, {"ports": {}}, self.family, library)
        return {r: used[r] - self.family.overhead.get(r, 0) for r in self.family.resources}

    def timing(self, flat: Flat, delays: Delays, speeds: Mapping[str, Delays]) -> BoardTiming:
        return PrimitiveTiming(flat, self.family, delays, speeds)

    def proof_steps(
        self, folder: Path, report: Report, unsplit: ReadNetlist, tools: Tools
    ) -> list[ProofStep]:
        return primitive_steps(folder, report, self.family, unsplit, self, tools)


def _disagreements(used: ByResource, other: ByResource, language: str) -> list[str]:
    return [
        f"uses {used[resource]} {resource} in its Verilog, but {amount} in its {language}"
        for resource, amount in other.items()
        if amount != used[resource]
    ]


def _ports_of(module: Json) -> dict[str, str]:
    return {name.removeprefix("\\"): port["direction"] for name, port in module["ports"].items()}
