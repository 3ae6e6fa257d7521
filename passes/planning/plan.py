"""A board as the search sees it: device types, and the cells that each device holds."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from formats.model.assignment import Assignment
from formats.model.hypergraph import Amounts, Indices, Reals
from formats.model.library import Library
from passes.packing.problem import Packing, Problem
from passes.partitioning.state import PINS, start_state

MAX_DEVICES = 4096
COST_TOLERANCE = 1e-9  # costs that differ by less are equal


def _empty() -> Amounts:
    return np.zeros((0, 0), np.int64)


@dataclass(frozen=True)
class Catalogue:
    """A library's types as arrays."""

    cost: Reals
    logic: Amounts  # that may be used
    least_logic: Amounts
    pins: Amounts
    stock: Amounts
    others: Amounts = field(default_factory=_empty)  # [type, further resource]
    reserved: Amounts = field(default_factory=_empty)  # [named device, resource or PINS]

    @classmethod
    def of(
        cls,
        library: Library,
        everywhere: Mapping[str, int] | None = None,
        named: Sequence[Mapping[str, int]] = (),
    ) -> "Catalogue":
        """The catalogue of a library, less what is reserved on every device.

        The first devices are those that rules name.
        """
        types, resources = library.types, library.resources
        taken = Counter(library.family.overhead) + Counter(everywhere)
        room = np.array(
            [[max(library.limit(d, r) - taken[r], 0) for r in resources] for d in types]
        )
        reserved = np.array([[own.get(r, 0) for r in resources] for own in named], np.int64)
        return cls(
            np.array([device.cost for device in types]),
            room[:, 0],
            np.array([library.least_logic(device) for device in types]),
            room[:, PINS],
            np.array([MAX_DEVICES if d.stock is None else min(d.stock, MAX_DEVICES) for d in types])
            * (room[:, PINS] > 0),
            room[:, 1:PINS],
            reserved.reshape(len(named), len(resources)),
        )

    @cached_property
    def room(self) -> Amounts:
        """What each type offers, as [type, resource or PINS]."""
        return np.column_stack([self.logic, *self.others.T, self.pins])

    def reserved_on(self, count: int) -> Amounts:
        reserved = np.zeros((count, self.room.shape[1]), np.int64)
        for device, amounts in enumerate(self.reserved[:count]):
            reserved[device] = amounts
        return reserved

    def cheapest_types(self, needs: Amounts) -> Indices | None:
        """A type for each block, within the stock, or None."""
        logic = needs[:, 0]
        fits = (self.least_logic <= logic[:, None]) & (needs[:, None] <= self.room).all(axis=2)
        cost = np.where(fits & (self.stock > 0), self.cost, np.inf)
        if np.isinf(cost).all(axis=1).any() or len(logic) > self.stock.sum():
            return None
        types: Indices = cost.argmin(axis=1).astype(np.int32)
        if (np.bincount(types, minlength=len(self.cost)) <= self.stock).all():
            return types
        from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

        shelf = np.repeat(
            np.arange(len(self.cost), dtype=np.int32), np.minimum(self.stock, len(logic))
        )
        try:
            types[:] = shelf[linear_sum_assignment(cost[:, shelf])[1]]
        except ValueError:  # no complete assignment
            return None
        return types


@dataclass(frozen=True)
class Plan:
    catalogue: Catalogue
    types: Indices  # of each device
    assignment: Assignment
    packing: Packing
    pins: Amounts
    is_allowed: bool = True  # by the user's rules
    missing_wires: int = 0  # on the links of a given board, once nets share them

    @classmethod
    def measure(
        cls,
        problem: Problem,
        catalogue: Catalogue,
        types: Indices,
        assignment: Assignment,
        keeps_sites: bool = False,
    ) -> "Plan":
        assignment = problem.completed(assignment, len(types))
        pins = start_state(problem.graph, assignment, len(types)).used[:, PINS]
        packing = problem.pack(assignment, len(types), keeps_sites and not problem.local)
        return cls(catalogue, types, assignment, packing, pins, problem.allows(assignment))

    @cached_property
    def cost(self) -> float:
        return float(self.catalogue.cost[self.types].sum())

    @cached_property
    def needs(self) -> Amounts:
        """What each device must hold, reservations included, as [device, resource or PINS]."""
        used = np.column_stack([self.packing.used, self.pins])
        return used + self.catalogue.reserved_on(len(used))

    @cached_property
    def excess(self) -> Amounts:
        """How far the devices together are over their limits, for each resource and for pins."""
        excess: Amounts = np.maximum(self.needs - self.catalogue.room[self.types], 0).sum(axis=0)
        return excess

    @property
    def overload(self) -> int:
        return int(self.excess.sum())

    @property
    def keeps_rules(self) -> bool:
        """Whether the user's rules allow it, and it has every device that they name."""
        return self.is_allowed and len(self.types) >= len(self.catalogue.reserved)

    @property
    def pin_share(self) -> float:
        return float(self.pins.sum() / self.catalogue.pins[self.types].sum())

    def legal(self) -> "Plan | None":
        """The same blocks, less any empty ones, each on the cheapest type that holds it."""
        named = len(self.catalogue.reserved)
        kept = np.flatnonzero(self.needs.any(axis=1) | (np.arange(len(self.types)) < named))
        types = self.catalogue.cheapest_types(self.needs[kept])
        if types is None or not self.keeps_rules:
            return None
        holds = self.assignment.matrix(len(self.types))[:, kept]
        assignment = Assignment.of_matrix(holds, np.searchsorted(kept, self.assignment.home))
        return Plan(
            self.catalogue, types, assignment, self.packing.of_devices(kept), self.pins[kept]
        )
