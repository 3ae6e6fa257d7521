"""Real runs that are killed, fill the disk, lose Yosys or meet another run.

FPGASPLIT_KILL_POINTS asks for more kills.
"""

import io
import os
import resource
import shutil
import tempfile
import threading
import time
from contextlib import redirect_stderr, suppress
from pathlib import Path

import pytest

from passes.runtime import tools
from tests.killing import KILLED, calls_of, finish, kill, start, struck
from tests.support import FAST, snapshot
from toolchain.main import run

POINTS = int(os.environ.get("FPGASPLIT_KILL_POINTS", "3"))
LIBRARY = "type,clb,io,cost\nsmall,8,5,1\n"
pytestmark = [
    pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning"),
    pytest.mark.usefixtures("cold_yosys"),
]


def bench(gates):
    lines = "INPUT(a{0})\nINPUT(b{0})\nINPUT(c{0})\nOUTPUT(y{0})\ny{0} = XOR(a{0}, b{0}, c{0})\n"
    return "".join(map(lines.format, range(gates)))


def split_arguments(inputs, design, out):
    library = ["--library", str(inputs / "small.csv")]
    return [
        "split",
        str(inputs / f"{design}.bench"),
        "-o",
        str(out),
        "--jobs",
        "1",
        *library,
        *FAST,
    ]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """Two designs and their boards. The new one has fewer devices, so some files go stale."""
    folder = tmp_path_factory.mktemp("faults")
    (folder / "small.csv").write_text(LIBRARY)
    for design, gates in (("old", 3), ("new", 2)):
        (folder / f"{design}.bench").write_text(bench(gates))
        assert run(split_arguments(folder, design, folder / design)) == 0
    assert snapshot(folder / "new").keys() < snapshot(folder / "old").keys()
    return folder


class Scene:
    def __init__(self, inputs, folder):
        self.inputs, self.folder, self.out = inputs, folder, folder / "out"
        self.old, self.new = snapshot(inputs / "old"), snapshot(inputs / "new")
        self.reset()

    def reset(self):
        for name in ("out", "designs"):
            shutil.rmtree(self.folder / name, ignore_errors=True)
        shutil.copytree(self.inputs / "old", self.out)

    def split(self, design="new"):
        return run(split_arguments(self.inputs, design, self.out))

    def assert_whole_and_usable(self):
        """Returns whether the folder held the new result."""
        assert run(["check", str(self.out)]) == 0
        found = snapshot(self.out)
        assert found in (self.old, self.new)
        expected = self.inputs / ("new" if found == self.new else "old")
        for name in ("unsplit.v", "unsplit.blif", "board.blif", "sources.json"):
            assert (self.out / "work" / name).read_text() == (expected / "work" / name).read_text()
        assert self.split() == 0 and snapshot(self.out) == self.new
        assert not list(self.out.glob(".*"))
        return found == self.new


@pytest.fixture
def scene(inputs, tmp_path, monkeypatch):
    monkeypatch.setattr("passes.synthesis.cache.cache_folder", lambda: tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))  # a killed run cannot clear up
    monkeypatch.setenv("FPGASPLIT_TEST_MARK", str(tmp_path))
    return Scene(inputs, tmp_path)


def survivors(folder):
    """Programs started since the mark was set, once they have had time to end."""
    mark = f"FPGASPLIT_TEST_MARK={folder}\0".encode()
    for _ in range(3000):
        found = []
        for environment in Path("/proc").glob("[0-9]*/environ"):
            with suppress(OSError):
                found += [environment.parent.name] * (mark in environment.read_bytes())
        if not found:
            break
        time.sleep(0.01)
    return found


def test_killed_at_any_call(scene):
    calls = calls_of(scene.split, scene.folder / "calls")
    outcomes = set()
    for point in range(POINTS):
        scene.reset()
        # The last lands among the final moves, and the rest evenly before it.
        last = max(n for n, call in enumerate(calls) if "os.rename" in call) - 2
        assert struck(scene.split, kill, last * (point + 1) // POINTS) == KILLED
        assert not survivors(scene.folder)
        outcomes.add(scene.assert_whole_and_usable())
    assert outcomes == {False, True}


@pytest.mark.parametrize("delay", [0.002 + 0.3 * n / POINTS for n in range(0, POINTS, 3)])
def test_killed_while_a_tool_runs(scene, delay):
    def arm(event, arguments):
        if event == "subprocess.Popen" and "yosys_child" in str(arguments[1]):
            threading.Timer(delay, kill).start()

    def job():
        scene.split()
        time.sleep(60)  # the timer ends this

    assert finish(start(job, arm)) == KILLED
    assert not survivors(scene.folder)
    scene.assert_whole_and_usable()


@pytest.mark.parametrize("most_bytes", [0, 150, 3000])
def test_writes_that_fail(scene, most_bytes):
    def job():
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))
        with redirect_stderr(io.StringIO()) as messages:
            code = scene.split()
        assert messages.getvalue().splitlines()[-1].startswith("error: ")
        return code

    assert finish(start(job)) == 2
    assert snapshot(scene.out) == scene.old


def test_yosys_crashing(scene, capsys, monkeypatch):
    crash, real = ["sh", "-c", "echo last words; kill -s KILL $$"], tools.run_child
    with monkeypatch.context() as patch:
        patch.setattr(
            tools,
            "run_child",
            lambda step, argv, *rest: real(step, crash if "-P" in argv else argv, *rest),
        )
        assert scene.split() == 2
        message = capsys.readouterr().err.splitlines()[-1]
        assert message.startswith("error: Yosys was ended by a signal (Killed")
        assert message.endswith("in step 'recount': last words")
    assert not scene.assert_whole_and_usable()


def test_a_crash_is_not_taken_for_a_difference(scene, monkeypatch):
    real = tools.run_child

    def crash_on_the_board(step, argv, stdin, *rest):
        return real(step, ["false"] if "board.v" in stdin else argv, stdin, *rest)

    monkeypatch.setattr(tools, "run_child", crash_on_the_board)
    assert run(["verify", str(scene.out)]) == 2


def test_two_first_runs_on_one_folder(scene):
    shutil.rmtree(scene.out)
    runs = [start(scene.split), start(lambda: scene.split("old"))]
    assert list(map(finish, runs)) == [0, 0]
    scene.assert_whole_and_usable()
