"""Fits a design to a given board whose wires its nets may share."""

from dataclasses import dataclass, replace
from typing import Self

from formats.model.hypergraph import Amounts
from formats.model.layout import Layout
from passes.planning.fitting import Fitter
from passes.planning.given.fitter import WiredFitter
from passes.planning.plan import Plan
from passes.planning.sharing.fabric import GivenFabric
from passes.planning.sharing.wiring import SharedWiring
from passes.wiring.router import Demand, Routing


@dataclass(frozen=True, kw_only=True)
class SharingFitter(WiredFitter):
    """Its plans come charged with their links, so only the prices of links are left to routing."""

    wiring: SharedWiring

    @classmethod
    def on(cls, layout: Layout, plain: Fitter) -> Self:
        fitter = super().on(layout, plain)
        return replace(fitter, network=fitter.fabric.network(fitter.wiring.domains))

    @property
    def fabric(self) -> GivenFabric:
        assert isinstance(self.wiring.fabric, GivenFabric)
        return self.wiring.fabric

    def demands(self, plan: Plan) -> list[Demand]:
        return self.fabric.demands(self.problem, self.wiring.domains, plan.assignment)

    def shortfall(self, plan: Plan, routing: Routing) -> int:
        return plan.overload + plan.missing_wires + (not plan.is_allowed)

    def legal(self, plan: Plan) -> Plan | None:
        return None if plan.overload or plan.missing_wires or not plan.is_allowed else plan

    def _most_pins(self) -> Amounts:
        return self.pins * self.wiring.settings.most_nets
