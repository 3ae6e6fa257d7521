import json
import re
import subprocess
import sys

import pytest

import fpgasplit as api
from tests.small_design import write_pair
from tests.support import EXAMPLES, snapshot

QUICK = {"library": "parts.csv", "preset": "fast", "mapping": "fast", "jobs": 1}


def test_the_functions_do_as_the_commands(fpgasplit, write, tmp_path, capsys):
    fpgasplit(
        "split", *write_pair(write), "-o", "command", "--delay", "wire=9", "--device", "large"
    )
    report = api.split("pair.v", "out", delay={"wire": 9}, device="large", **QUICK)
    assert snapshot(tmp_path / "out") == snapshot(tmp_path / "command")
    assert api.verify("out")["ok"] and capsys.readouterr() == ("", "")
    result = api.check("out", max_cost=1, max_use={"io": "100%"})
    assert result["faults"] == [f"cost {report['cost']:g} is over --max-cost 1"]
    assert result == json.loads(fpgasplit("check", "out", "--max-cost", 1, "--json", expect=1).out)
    assert api.explain("out", "y") == json.loads(fpgasplit("explain", "out", "y", "--json").out)
    assert api.devices() == json.loads(fpgasplit("devices", "--json").out)
    size = api.synth(["pair.v"], "luts.blif", mapping="fast")
    assert (
        size["flip-flops"] == 16
        and api.partition("luts.blif", "cut.json", k=2, preset="fast")["km1"] > 0
    )
    boards = api.sweep("pair.v", "all", max_utilization=[1, 0.9], replication=False, **QUICK)[
        "boards"
    ]
    assert sorted(board["max_utilization"] for board in boards) == [0.9, 1]
    with pytest.raises(api.BudgetError, match="over --max-cost"):
        api.split("pair.v", "out", max_cost=0.5, **QUICK)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_utilisation": 0.5}, "(did you mean 'max_utilization'?)"),
        ({"max_utilization": 90}, "max_utilization=90: expected a number from"),
        ({"preset": "quick"}, "preset='quick': unknown choice"),
        ({"jobs": 1.5}, "expected a whole number of at least 1"),
        ({}, "absent.v: cannot be read"),
    ],
)
def test_mistakes(tmp_path, options, message):
    with pytest.raises(api.InputError, match=re.escape(message)):
        api.split("absent.v", tmp_path / "out", **options)


def test_every_public_name_is_documented():
    text = (EXAMPLES.parent / "docs/reference.md").read_text()
    assert [name for name in api.__all__ if not re.search(rf"`{name}[(`]", text)] == []


def test_importing_loads_no_heavy_library():
    code = "import sys, fpgasplit; print({'numba', 'numpy', 'pyosys'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
