"""What blocks can hold, and what a refiner pays for going past it.

The penalty is an augmented Lagrangian (Hestenes; Powell). Each limit of each block has a price that
follows its overload, and the cost of one more unit rises with use, which keeps the search stable. A
toll on each unit past the limit itself then makes the result legal.
"""

from copy import deepcopy
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from formats.model.hypergraph import Amounts, Reals
from passes.partitioning.replicating.hops import NO_HOPS, Hops
from passes.partitioning.state import State
from passes.runtime.kernel import inlined, inner_loop

UNLIMITED = 1 << 40


class Limits(NamedTuple):
    """Columns are those of `State.used`."""

    capacity: Amounts  # [block, column]
    price: Reals  # [block, column]: of one more unit in a block that is just full
    free: Reals  # [block, column]: the use below which a unit costs nothing
    toll: Reals  # [block, column]
    stiffness: Reals  # [column]: how fast the cost of a unit rises
    highest_price: Reals  # [column]
    hops: Hops = NO_HOPS

    @classmethod
    def of(cls, capacity: ArrayLike, stiffness: ArrayLike, highest_price: ArrayLike) -> "Limits":
        capacities = np.array(capacity, np.int64)
        columns = capacities.shape[1]
        return cls(
            capacities,
            np.zeros(capacities.shape),
            capacities.astype(np.float64),
            np.zeros(capacities.shape),
            np.full(columns, stiffness, np.float64),
            np.full(columns, highest_price, np.float64),
        )

    def copy(self) -> "Limits":
        """Limits that a refiner may change without changing these."""
        return deepcopy(self)

    def of_blocks(self, blocks: Amounts) -> "Limits":
        """The limits of some blocks, with no prices yet."""
        return Limits.of(self.capacity[blocks], self.stiffness, self.highest_price)

    def softened(self, factor: Reals) -> "Limits":
        """The same prices with less stiffness, for cells that move more at a time."""
        return self._replace(stiffness=self.stiffness / factor)

    def excess(self, state: State) -> Amounts:
        over: Amounts = np.maximum(state.used - self.capacity, 0)
        return over


@inlined
def penalty(state: State, limits: Limits, block: int, column: int, change: int) -> float:
    used = state.used[block, column]
    past_free, over = used - limits.free[block, column], used - limits.capacity[block, column]
    before, after = max(past_free, 0.0), max(past_free + change, 0.0)
    smooth = 0.5 * limits.stiffness[column] * (after * after - before * before)
    return float(smooth + limits.toll[block, column] * (max(over + change, 0) - max(over, 0)))


@inner_loop
def adapt_prices(state: State, limits: Limits, rate: float) -> None:
    """Move each price a step after its overload.

    While the blocks together are short of pins, each is only asked to bear its share.
    """
    blocks, columns = state.used.shape
    used = capacity = 0
    for block in range(blocks):
        used += state.used[block, columns - 1]
        capacity += limits.capacity[block, columns - 1]
    for column in range(columns):
        level = max(used / capacity, 1.0) if column == columns - 1 else 1.0
        stiffness = limits.stiffness[column]
        for block in range(blocks):
            aim = level * limits.capacity[block, column]
            price = limits.price[block, column] + rate * stiffness * (
                state.used[block, column] - aim
            )
            limits.price[block, column] = min(max(price, 0.0), limits.highest_price[column])
            limits.free[block, column] = aim - limits.price[block, column] / stiffness
