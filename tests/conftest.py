import os
import shutil
import subprocess
from typing import NamedTuple

import pytest

from flows.split.reuse import Reuse
from formats.blif.writer import format_blif
from passes.runtime.scale import LARGE
from passes.runtime.tools import Tools
from tests.support import FAST, random_netlist
from tests.warm_yosys import yosys_kept_warm
from toolchain.main import run

TINY_LIBRARY = "type,clb,io,cost\nsmall,8,18,1\nlarge,14,24,1.6\n"


def pytest_configure(config):
    """The tests have a cache of their own, which their workers and child processes inherit."""
    os.environ["FPGASPLIT_CACHE"] = str(config.rootpath / ".tests_cache")


@pytest.fixture(autouse=True)
def never_skipped(monkeypatch):
    """A test that plants a fault splits the same inputs again, and must not get the same board."""
    monkeypatch.setattr(Reuse, "earlier_result", lambda *_: None)


@pytest.fixture(scope="session", autouse=True)
def _warm_yosys():
    with yosys_kept_warm():
        yield


@pytest.fixture
def cold_yosys(monkeypatch):
    """Yosys starts as it does for users, for the tests of what becomes of child processes."""
    monkeypatch.setattr("passes.runtime.child_process.subprocess", subprocess)


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def error(self):
        return "\n".join(line for line in self.err.splitlines() if line.startswith("error"))


@pytest.fixture
def fpgasplit(capsys, tmp_path, monkeypatch):
    """Runs the program in the test's own folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, expect=0):
        outcome = Outcome(run([str(argument) for argument in arguments]), *capsys.readouterr())
        assert outcome.code == expect, outcome.out + outcome.err
        return outcome

    return invoke


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def tiny(write):
    """Options under which a small design needs several devices."""
    return ["--library", write("tiny.csv", TINY_LIBRARY), *FAST]


@pytest.fixture
def as_if_large(monkeypatch):
    """Small designs take the ways that are meant for large ones."""
    limits = {"searched_cells": 5, "induced_registers": 0, "flattened_clbs": -1, "shared_cells": 0}
    limits["remapped_cells"] = 0
    for name, most in limits.items():
        monkeypatch.setattr(LARGE, name, most)


@pytest.fixture
def tools(tmp_path):
    return Tools(tmp_path, tmp_path)


@pytest.fixture(scope="session")
def shared_board(tmp_path_factory):
    folder = tmp_path_factory.mktemp("board")
    (folder / "tiny.csv").write_text(TINY_LIBRARY)
    (folder / "design.blif").write_text(format_blif(random_netlist(3, gates=90)))
    options = ["--library", str(folder / "tiny.csv"), *FAST]
    assert run(["split", str(folder / "design.blif"), "-o", str(folder / "out"), *options]) == 0
    return folder


@pytest.fixture
def board(shared_board, tmp_path):
    """A board of several devices that the test may edit, beside its design and library."""
    shutil.copytree(shared_board, tmp_path, dirs_exist_ok=True)
    return tmp_path / "out"
