"""What a board's wires cost a search, if each net that crosses has wires of its own."""

from collections.abc import Sequence
from typing import Self

from formats.model.hypergraph import Amounts, Hypergraph
from passes.packing.problem import Problem
from passes.planning.plan import Plan


class DirectWiring:
    """Its subclass `SharedWiring` lets nets share wires."""

    def for_problem(self, problem: Problem) -> Self:
        """The same kind of wires, for another mapping of the design."""
        return self

    def charged(self, plan: Plan) -> Plan:
        """The plan with the logic and pins that its wires really take."""
        return plan

    def weighted(self, graph: Hypergraph, nets: Sequence[int]) -> Hypergraph:
        """The graph with what its first nets, which are `nets`, cost where they have a pin."""
        return graph

    def pin_capacities(self, room: Amounts, plan: Plan | None, estimate: Amounts) -> Amounts:
        """Each block's pins, in the weights of `weighted`. `estimate` is the plan's use."""
        return room

    def period_of(self, plan: Plan) -> float | None:
        """The plan's period, if its links decide it."""
        return None


DIRECT = DirectWiring()
