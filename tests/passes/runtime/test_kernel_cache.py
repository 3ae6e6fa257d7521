"""A tiny kernel, in a copy of the few modules that compile and keep it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PASSES = Path(__file__).parents[3] / "passes"
HELPER = "from passes.runtime.kernel import routine\n@routine\ndef step(x):\n    return x + {}\n"
MIDDLE = "from passes.helper import step\n"
CALLER = """from passes.runtime.kernel import kernel
from passes.middle import step
@kernel
def twice(x):
    return step(step(x))
"""
RUN = """from passes.caller import twice
print(twice(0), "cached" if twice.stats.cache_hits else "compiled")"""


def start(folder):
    variables = {"FPGASPLIT_CACHE": str(folder / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.Popen(
        [sys.executable, "-c", RUN],
        cwd=folder / "installed",
        env=os.environ | variables,
        stdout=subprocess.PIPE,
        text=True,
    )


def result_of(process):
    return process.communicate()[0].strip()


@pytest.fixture(scope="module")
def first_runs(tmp_path_factory):
    """Two at once, from an installation that cannot be written."""
    folder = tmp_path_factory.mktemp("kernel")
    package = folder / "installed/passes"
    (package / "runtime").mkdir(parents=True)
    for name in ("__init__", "kernel", "cache_folder", "progress"):
        shutil.copy(PASSES / f"runtime/{name}.py", package / "runtime")
    (package / "__init__.py").touch()
    for name, text in {"helper": HELPER.format(1), "middle": MIDDLE, "caller": CALLER}.items():
        (package / f"{name}.py").write_text(text)
    before = set(package.parent.rglob("*"))
    package.chmod(0o555)
    results = list(map(result_of, [start(folder), start(folder)]))
    package.chmod(0o755)
    return folder, results, set(package.parent.rglob("*")) - before


@pytest.fixture
def folder(first_runs, tmp_path):
    return shutil.copytree(first_runs[0], tmp_path / "copy")


def test_two_first_runs_from_a_read_only_installation_fill_the_cache(first_runs, folder):
    _, results, written = first_runs
    assert "2 compiled" in results and set(results) <= {"2 compiled", "2 cached"}
    assert not written  # the superuser could have, whatever the mode
    assert result_of(start(folder)) == "2 cached"


def test_a_change_to_a_helper_recompiles_its_caller(folder):
    (folder / "installed/passes/helper.py").write_text(HELPER.format(5))
    assert result_of(start(folder)) == "10 compiled"


def test_a_damaged_kernel_is_made_again(folder):
    (entry,) = (folder / "cache/kernels").iterdir()
    entry.write_bytes(entry.read_bytes()[:-100])
    assert [result_of(start(folder)) for _ in range(2)] == ["2 compiled", "2 cached"]
