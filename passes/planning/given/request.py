"""Requests for a board whose devices, and perhaps wires, exist already."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from formats.model.assignment import Assignment
from formats.model.hypergraph import Indices
from formats.model.layout import Layout
from passes.planning.fitting import Fitter, GivenFitter
from passes.planning.given.fitter import WiredFitter
from passes.planning.plan import Plan
from passes.planning.request import Request, problem_timing
from passes.timing.model import TimingModel
from passes.wiring.router import BoardGraph


@dataclass(frozen=True)
class FixedRequest(Request):
    """The devices are given, and their wires are ours to choose."""

    types: Indices  # of each device

    chooses_devices: ClassVar[bool] = False

    def fitter(self) -> Fitter:
        return GivenFitter(self.problem, self.catalogue, self.replicates, self.effort.sweeps)

    def empty_plan(self) -> Plan:
        """The plan of a design that has no cells."""
        return self.fitter().measure(self.types, Assignment.of_blocks([], len(self.types)))


@dataclass(frozen=True)
class WiredRequest(FixedRequest):
    """The devices and their wires are given."""

    layout: Layout

    @cached_property
    def timing(self) -> TimingModel:
        hops = BoardGraph(self.layout).distances()
        return problem_timing(self.problem, self.delays)._replace(hops=hops)

    def fitter(self) -> WiredFitter:
        return WiredFitter.on(self.layout, super().fitter())
