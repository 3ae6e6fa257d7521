"""What no board can cost less than, and the designs that no board can hold."""

from bisect import bisect_left
from math import ceil, inf

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, milp

from formats.errors import BudgetError
from passes.packing.problem import Problem
from passes.planning.plan import COST_TOLERANCE, Catalogue

MORE_ROOM = "allow more or larger devices (--device, --library)"


def cheapest_cover(catalogue: Catalogue, uses: ArrayLike, pins: int) -> float:
    """The least cost of devices that offer this much of each resource, and of pins, in all."""
    needs = np.append(uses, pins) + catalogue.reserved_on(len(catalogue.reserved)).sum(axis=0)
    needs = np.append(needs, len(catalogue.reserved))
    if not needs.any():
        return 0.0
    result = milp(
        catalogue.cost / catalogue.cost.min(),
        constraints=LinearConstraint(np.vstack([catalogue.room.T, catalogue.cost > 0]), needs),
        integrality=np.ones(len(catalogue.cost)),
        bounds=Bounds(0, catalogue.stock),
        options={"mip_rel_gap": 0},
    )
    return float(np.round(result.x) @ catalogue.cost) if result.success else inf


def lower_bound(problem: Problem, catalogue: Catalogue) -> float:
    """The least that a board of this mapping costs, if no net is cut and every device is full."""
    return cheapest_cover(catalogue, problem.least_use(), problem.design_pins)


def logic_for_a_cheaper_board(
    problem: Problem, catalogue: Catalogue, cost: float, reach: float
) -> int | None:
    """The most logic that cheaper devices hold, if the design has more by at most a share."""
    logic, *others = problem.whole.used[0].tolist()

    def is_as_dear(amount: int) -> bool:
        cover = cheapest_cover(catalogue, [amount, *others], problem.design_pins)
        return cover > cost - COST_TOLERANCE

    amounts = range(ceil((1 - reach) * logic), logic + 1)
    if not is_as_dear(logic) or is_as_dear(amounts[0]):
        return None
    return amounts[bisect_left(amounts, True, key=is_as_dear) - 1]


def unit_of(problem: Problem, resource: int) -> str:
    name = (*problem.family.resources, "pins")[resource]
    return "CLBs" if name == "clb" else name


def refuse_hopeless(problem: Problem, catalogue: Catalogue) -> None:
    pins, offers = problem.design_pins, catalogue.stock @ catalogue.room
    offered_pins = offers[-1]
    for resource, (needed, offered) in enumerate(zip(problem.whole.used[0], offers, strict=False)):
        if needed > offered:
            raise BudgetError(
                f"nothing fits: the design needs {needed} {unit_of(problem, resource)} and the "
                f"devices allowed offer {offered}, {needed - offered} too few; "
                f"{MORE_ROOM}, or raise --max-utilization"
            )
    if pins > offered_pins:
        raise BudgetError(
            f"nothing fits: the design's ports need {pins} pins and the devices allowed offer "
            f"{offered_pins}, {pins - offered_pins} too few; {MORE_ROOM}"
        )
