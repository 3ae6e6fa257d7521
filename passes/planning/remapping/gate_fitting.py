"""Fits an opened design to given devices, by the same refiner that moves LUTs."""

from dataclasses import dataclass
from random import Random as Dice
from typing import NamedTuple

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import Amounts, Hypergraph, Reals
from passes.partitioning.replicating.limits import Limits
from passes.partitioning.replicating.pruning import prune_copies
from passes.partitioning.replicating.regions import Region
from passes.partitioning.state import PINS, State, start_state
from passes.planning.fitting import FRESH_HEATS, Fitter
from passes.planning.remapping.gate_graph import GateGraph, gate_graph
from passes.planning.remapping.opening import Opened
from passes.runtime.randomness import Random

# A pin within the limits, beside one that is over. A cut with few pins has more to gain later.
_PIN_WORTH = 0.08
_REGION_SHARES = (1.1, 1.1, np.inf)  # see `_shaped`
_MOST_NEIGHBOURS = 3  # that are cut afresh with an overfull device
_SPARE_TIE = 0.3  # what a spare pin counts for in choosing them, beside a net in common


class GateCut(NamedTuple):
    opened: Opened
    price: Reals
    used: Amounts  # [device, column], by the sizes' estimate
    overload: int  # in pins and units of logic

    @property
    def score(self) -> float:
        """Less is better."""
        return float(self.overload + _PIN_WORTH * self.used[:, PINS].sum())


@dataclass(frozen=True)
class GateFitter:
    fitter: Fitter
    limits: Limits  # for the sizes of the opened cells
    is_roomy: bool

    @property
    def devices(self) -> int:
        return len(self.limits.capacity)

    def as_it_is(self, opened: Opened, price: Reals) -> GateCut:
        gates = self._graph_of(opened)
        return self._measured(opened, gates, gates.assignment_in(opened, self.devices), price)

    def refit(self, opened: Opened, price: Reals, heat: float, random: Random) -> GateCut:
        """The design after a few cycles, from where it is."""
        gates, limits = self._graph_of(opened), self._priced(self.limits, price)
        graph, heats = gates.graph, (heat, 0.65 * heat, 0.35)
        start = prune_copies(graph, gates.assignment_in(opened, self.devices))
        cooled = self.fitter.cycled(graph, limits, start, heats, self.is_roomy, random)
        repairing = self._priced(self.limits, limits.price)
        repaired = self.fitter.tolled(graph, repairing, cooled, self.is_roomy, random)
        return self._measured(opened, gates, repaired, limits.price)

    def afresh(self, opened: Opened, share: float, random: Random) -> GateCut:
        """The design cut from nothing. See `_shaped` for the `share`."""
        gates = self._graph_of(opened)
        return self._measured(opened, gates, *self._shaped(gates.graph, self.limits, share, random))

    def recut_regions(self, cut: GateCut, tries: int, dice: Dice, random: Random) -> GateCut:
        """The cut after some tries at cutting an overfull device and its neighbours afresh."""
        gates, price = self._graph_of(cut.opened), cut.price.copy()
        graph = gates.graph
        state = start_state(graph, gates.assignment_in(cut.opened, self.devices), self.devices)
        for _ in range(tries):
            if not cut.overload:
                break
            region = Region.of(graph, state, self._neighbourhood(state, dice))
            if len(region.cells) < len(region.blocks):
                continue
            limits = self.limits.of_blocks(region.blocks)
            own, own_price = self._shaped(region.graph, limits, dice.choice(_REGION_SHARES), random)
            other = start_state(graph, region.put_back(graph, state, own), self.devices)
            if (rated := self._rated(cut.opened, price, other)).score <= cut.score:
                cut, state, price[region.blocks] = rated, other, own_price
        return self._measured(cut.opened, gates, state.assignment, price)

    def _shaped(
        self, graph: Hypergraph, limits: Limits, share: float, random: Random
    ) -> tuple[Assignment, Reals]:
        """A cut from nothing, with its prices.

        While it takes shape, a device may hold only `share` times its part of the logic. With the
        real limits, the cells often fall into a few hubs that have too many pins, and stay there.
        """
        tight, loose, room = limits.copy(), limits.copy(), limits.capacity[:, 0]
        fullness = (graph.size[:, 0].sum() + 1) / max(room.sum(), 1)
        tight.capacity[:, 0] = room * min(share * fullness, 1)
        shape = self.fitter.cycled(graph, tight, None, FRESH_HEATS[:2], self.is_roomy, random)
        cooled = self.fitter.cycled(graph, loose, shape, FRESH_HEATS[1:], self.is_roomy, random)
        repairing = self._priced(limits, loose.price)
        return self.fitter.tolled(graph, repairing, cooled, self.is_roomy, random), loose.price

    def _priced(self, limits: Limits, price: Reals) -> Limits:
        limits = limits.copy()
        limits.price[:] = price
        return limits

    def _neighbourhood(self, state: State, dice: Dice) -> Amounts:
        """An overfull device, with a few that share its nets or have pins to spare."""
        spare = self.limits.capacity[:, PINS] - state.used[:, PINS]
        touches = (state.presence[state.importers > 0] > 0).astype(np.float64)
        ties = touches.T @ (touches / np.maximum(touches.sum(axis=1, keepdims=True) - 1, 1))
        chosen = dice.choices(range(self.devices), np.maximum(-spare, 0.05).tolist())
        for _ in range(min(dice.randint(1, _MOST_NEIGHBOURS), self.devices - 1)):
            odds = (ties[chosen].sum(axis=0) + _SPARE_TIE * np.maximum(spare, 0)) ** 3 + 1e-6
            odds[chosen] = 0
            chosen += dice.choices(range(self.devices), odds.tolist())
        return np.array(chosen)

    def _graph_of(self, opened: Opened) -> GateGraph:
        gates = gate_graph(opened)
        return gates._replace(graph=self.fitter.wiring.weighted(gates.graph, gates.nets))

    def _rated(self, opened: Opened, price: Reals, state: State) -> GateCut:
        excess = self.limits.excess(state)
        logic = excess[:, :PINS].max(axis=1) / opened.problem.size_of_logic
        return GateCut(opened, price, state.used, int(excess[:, PINS].sum() + np.ceil(logic).sum()))

    def _measured(
        self, opened: Opened, gates: GateGraph, assignment: Assignment, price: Reals
    ) -> GateCut:
        state = start_state(gates.graph, assignment, self.devices)
        return self._rated(gates.placed(opened, assignment), price, state)
