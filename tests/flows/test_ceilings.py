"""What the examples' boards may cost, so that a search that has become worse is noticed.

Each ceiling is what the search finds with this seed. Lower it when the search gets better.
"""

import pytest

from tests.long_runs import long
from tests.support import EXAMPLES, report_of

SMALL_ICE40 = "based_on,type,lc,io,cost\nHX1K-VQ100,small,150,50,1\nHX1K-TQ144,large,260,80,1.6\n"


@pytest.mark.parametrize(
    ("design", "options", "most_cost"),
    [
        ("cpu/cpu.v", [], 8.19),
        pytest.param("fir/fir.v", [], 10.08, marks=long),
        pytest.param("cpu/cpu.v", ["--library", "xc2000"], 15.6, marks=long),
        pytest.param("cpu/cpu.v", ["--library", "small.csv"], 8.8, marks=long),
    ],
)
def test_an_example_costs_no_more_than_it_did(
    fpgasplit, write, tmp_path, design, options, most_cost
):
    write("small.csv", SMALL_ICE40)
    fpgasplit("split", EXAMPLES / design, "-o", "out", "--mapping", "fast", *options)
    assert report_of(tmp_path / "out")["cost"] <= most_cost
