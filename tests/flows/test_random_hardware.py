"""Every board that `split` accepts gets through nextpnr. FPGASPLIT_ROUTED=FIRST:END sets seeds."""

import os

import pytest

import fpgasplit as api
from tests.hardware import make, needs_router
from tests.random_hardware import hardware_case
from tests.support import report_of
from toolchain.main import run

SEEDS = range(*map(int, os.environ.get("FPGASPLIT_ROUTED", "0:1").split(":")))
QUICK_SEEDS = 3  # all of which fit; past those, a refusal is counted as an expected failure


@pytest.mark.parametrize(
    "seed",
    [pytest.param(s, marks=needs_router("ecp5" if s % 10 == 9 else "ice40")) for s in SEEDS],
)
def test_an_accepted_board_is_routed(write, tmp_path, capsys, seed):
    design, options = hardware_case(seed)
    out = tmp_path / "out"
    code = run(["split", str(write("top.v", design)), "-o", str(out), "--preset", "fast", *options])
    messages = capsys.readouterr().err
    if code and seed >= QUICK_SEEDS and "error: nothing fits" in messages:
        pytest.xfail(messages.partition("error: ")[2])
    assert code == 0, messages
    devices = [device["name"] for device in report_of(out)["devices"]]
    make(out, *(f"{name}.{'bit' if seed % 10 == 9 else 'bin'}" for name in devices))
    # The netlists cross between clocks at random, which is all that sign-off may find.
    assert [f for f in api.signoff(out)["faults"] if "on the unrelated clock" not in f] == []
