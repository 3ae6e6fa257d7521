"""Requests for a board whose devices, and perhaps wires, exist already."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from formats.model.assignment import Assignment
from formats.model.hypergraph import Indices
from formats.model.layout import Layout
from passes.planning.fitting import Fitter, GivenFitter
from passes.planning.given.fitter import WiredFitter
from passes.planning.given.sharing_fitter import SharingFitter
from passes.planning.plan import Plan
from passes.planning.request import Request
from passes.planning.sharing.fabric import GivenFabric
from passes.planning.sharing.wiring import SharedWiring
from passes.planning.wiring import DIRECT, DirectWiring
from passes.timing.model import TimingModel
from passes.wiring.router import BoardGraph


@dataclass(frozen=True)
class FixedRequest(Request):
    """The devices are given, and their wires are ours to choose."""

    types: Indices  # of each device

    chooses_devices: ClassVar[bool] = False

    def fitter(self) -> Fitter:
        return GivenFitter(
            self.problem, self.catalogue, self.replicates, self.effort.sweeps, self.wiring
        )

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
        return super().timing._replace(hops=hops)

    @cached_property
    def wiring(self) -> DirectWiring:
        if self.links is None:
            return DIRECT
        return SharedWiring(
            self.problem, self.links, GivenFabric(self.layout, self.problem, self.links)
        )

    def fitter(self) -> WiredFitter:
        kind = WiredFitter if self.links is None else SharingFitter
        return kind.on(self.layout, super().fitter())
