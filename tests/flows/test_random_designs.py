"""FPGASPLIT_RANDOM_DESIGNS=FIRST:END chooses other seeds."""

import os

import pytest

from tests.random_designs import random_case
from tests.random_multiplexed import multiplexed_case
from tests.support import needs_icarus, report_of, simulate_verilog
from toolchain.main import run

SEEDS = range(*map(int, os.environ.get("FPGASPLIT_RANDOM_DESIGNS", "0:6").split(":")))
FEWER_SEEDS = SEEDS[: max((len(SEEDS) - 1) // 3, 1)]  # multiplexed boards are slow to simulate
# The seeds, of the first 18, whose designs fit no board of their tiny devices. Past those, a
# design that does not fit is counted as an expected failure, so the summary shows how many.
TOO_LARGE, QUICK_SEEDS = set(), 18


@needs_icarus
@pytest.mark.parametrize(
    ("make_case", "seed"),
    [(random_case, seed) for seed in SEEDS] + [(multiplexed_case, seed) for seed in FEWER_SEEDS],
)
def test_the_board_behaves_as_the_source(
    fpgasplit, write, tmp_path, capsys, request, seed, make_case
):
    if seed % 4 == 3:
        request.getfixturevalue("as_if_large")
    files, arguments = make_case(seed)
    for name, text in files.items():
        write(name, text)
    top = ["--top", "top"] * ("design.blif" not in files)
    code, messages = run(["split", *arguments, *top, "-o", "out"]), capsys.readouterr().err
    if code == 1 and "error: nothing fits" in messages:
        assert seed in TOO_LARGE or seed >= QUICK_SEEDS, messages
        pytest.xfail("the design does not fit these devices")
    assert code == 0, messages
    assert ("multiplex" in report_of(tmp_path / "out")) == (make_case is multiplexed_case)
    fpgasplit("check", "out")
    fpgasplit("verify", "out", "--full", "--time-limit", 120)
    bench = tmp_path / "bench.v"
    expected = simulate_verilog(tmp_path, bench, tmp_path / "source.v")
    assert "x" not in expected
    assert simulate_verilog(tmp_path, bench, *(tmp_path / "out").glob("*.v")) == expected
