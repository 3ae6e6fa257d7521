from itertools import product
from math import inf

import numpy as np
import pytest

from formats.board.library import load_library
from passes.planning.cost.bound import cheapest_cover
from passes.planning.plan import Catalogue


def catalogue(*choices):
    return Catalogue.of(load_library("xc3000").restricted(choices))


@pytest.mark.parametrize(("logic", "pins"), [(1, 1), (58, 1), (200, 300), (500, 10), (2000, 1)])
def test_the_bound_is_the_cheapest_of_all_mixes(logic, pins):
    types = catalogue("XC3020:3", "XC3030:3", "XC3042:2", "XC3090:1")
    mixes = np.array(list(product(*(range(stock + 1) for stock in types.stock))))
    enough = mixes[(mixes @ types.logic >= logic) & (mixes @ types.pins >= pins)]
    assert cheapest_cover(types, logic, pins) == pytest.approx(
        min(enough @ types.cost, default=inf)
    )


def test_scarce_types_go_to_the_blocks_that_need_them():
    types = catalogue("XC3020:1", "XC3030:1", "XC3090:1")
    assert types.cheapest_types(np.array([[10, 70], [100, 5], [10, 5]])).tolist() == [1, 2, 0]
    assert types.cheapest_types(np.array([[100, 5], [100, 5]])) is None
