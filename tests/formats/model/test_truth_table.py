import random

import pytest

from formats.model.netlist import Gate
from formats.model.truth_table import cubes_of


@pytest.mark.parametrize("width", range(7))
def test_a_cover_computes_its_table_and_has_no_spare_cube(width):
    dice = random.Random(width)
    for _ in range(40):
        table = dice.getrandbits(2**width)
        cubes = cubes_of(table, width)
        assert Gate(tuple(range(width)), 0, cubes).table() == table
        for spare in cubes:
            assert Gate(tuple(range(width)), 0, tuple(set(cubes) - {spare})).table() != table
