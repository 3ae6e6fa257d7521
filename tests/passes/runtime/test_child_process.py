import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from passes.runtime.child_process import OutOfTimeError, ToolError, resident_bytes, run_child

ROOT = Path(__file__).parents[3]
PATIENCE = 120  # only a test that fails waits for it
ENDLESS = "module m(output reg y); integer i; initial for (i = 0; 1; i = i + 1) y = 0; endmodule"
GATE = "module m(input a, b, output y); assign y = a & b; endmodule"
BENCH = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = AND(a, b)\n"


class Lingerer:
    """A stand-in for ABC. It and its own child hold a pipe open for as long as they live."""

    def __init__(self, folder):
        os.mkfifo(folder / "pipe")
        self.pipe = os.open(folder / "pipe", os.O_RDONLY | os.O_NONBLOCK)
        self.program = folder / "lingerer"
        self.program.write_text(f"#!/bin/sh\nexec 3>'{folder}/pipe'\nsleep 300 &\necho >&3\nwait\n")
        self.program.chmod(0o755)

    def _next(self):
        return os.read(self.pipe, 1) if select.select([self.pipe], [], [], PATIENCE)[0] else None

    def has_started(self):
        return self._next() == b"\n"

    def has_ended(self):
        return self._next() == b""


@pytest.fixture
def lingerer(tmp_path):
    made = Lingerer(tmp_path)
    yield made
    os.close(made.pipe)


def python(code, *arguments):
    return subprocess.Popen([sys.executable, "-c", code, *arguments], cwd=ROOT)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP])
def test_abc_in_a_thread_ends_with_the_program(lingerer, tmp_path, number):
    code = """if True:
        import signal, sys, toolchain.main as main, passes.runtime.tools as tools
        from concurrent.futures import ThreadPoolExecutor
        from pathlib import Path
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        program = Path(sys.argv.pop())
        tools._abc_program = lambda: program
        @main.program.command()
        def wait():
            with ThreadPoolExecutor() as pool:
                pool.submit(tools.Tools(program.parent, program.parent).abc, "x", "").result()
        main.main()"""
    with python(code, "wait", lingerer.program) as parent:
        assert lingerer.has_started()
        parent.send_signal(number)
        assert lingerer.has_ended()
    assert parent.returncode in (-number, 128 + number)


def test_abc_run_by_yosys_ends_when_we_are_killed(lingerer, write, tmp_path):
    code = """if True:
        import os, sys
        from pathlib import Path
        from passes.runtime.tools import Tools
        design, abc = map(Path, sys.argv[1:])
        os.environ["TMPDIR"] = str(abc.parent)
        script = [["read_verilog", str(design)], "techmap", ["abc", "-exe", str(abc)]]
        Tools(abc.parent, abc.parent).yosys("x", script)"""
    with python(code, write("m.v", GATE), lingerer.program) as parent:
        assert lingerer.has_started()
        parent.kill()
        assert lingerer.has_ended()


def test_what_a_crashed_program_started_ends_too(lingerer):
    script = f"exec 3>'{lingerer.program.parent}/pipe'; sleep 300 & echo >&3; kill -s KILL $$"
    assert run_child("x", ["sh", "-c", script]).returncode == -signal.SIGKILL
    assert lingerer.has_started() and lingerer.has_ended()


def test_a_deadline_that_has_passed_is_not_a_limit(tools):
    with pytest.raises(OutOfTimeError, match="ran out of time in step 'x'"):
        tools.within(0).abc("x", "quit")


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        ("SECONDS", "0.5", "step 'modules' took over 0.5 s; raise FPGASPLIT_TOOL_SECONDS"),
        ("MEMORY", "0.01", "step 'modules' took over 0.01 GiB; raise FPGASPLIT_TOOL_MEMORY"),
        ("MEMORY", "4G", "FPGASPLIT_TOOL_MEMORY must be a number above 0, not '4G'"),
        ("SECONDS", "nan", "FPGASPLIT_TOOL_SECONDS must be a number above 0, not 'nan'"),
    ],
)
def test_yosys_runs_under_the_users_limits(fpgasplit, write, monkeypatch, variable, value, message):
    monkeypatch.setenv(f"FPGASPLIT_TOOL_{variable}", value)
    outcome = fpgasplit("split", write("m.v", ENDLESS), "-o", "out", expect=2)
    assert outcome.error == f"error: {message}"


def test_abc_runs_under_them_too(fpgasplit, write, lingerer, monkeypatch):
    monkeypatch.setattr("passes.runtime.tools._abc_program", lambda: lingerer.program)
    monkeypatch.setenv("FPGASPLIT_TOOL_SECONDS", "0.2")
    outcome = fpgasplit("synth", write("c.bench", BENCH), "-o", "c.v", expect=2)
    assert outcome.error.endswith("took over 0.2 s; raise FPGASPLIT_TOOL_SECONDS")


def test_the_memory_of_the_whole_group_counts():
    hog = "import sys; held = b'x' * 2**26; print(flush=True); sys.stdin.read()"
    argv = ["sh", "-c", '"$@"; true', "sh", sys.executable, "-c", hog]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(argv, process_group=0, **pipes) as shell:
        shell.stdout.readline()
        assert 2**26 < resident_bytes(shell.pid) < 2**27


def test_a_netlist_that_abc_could_not_finish_is_not_read(tools, write, monkeypatch):
    abc = write("abc", "#!/bin/sh\nprintf '.model m\\n.names a y\\n' > out.blif\n")
    abc.chmod(0o755)
    monkeypatch.setattr("passes.runtime.tools._abc_program", lambda: abc)
    with pytest.raises(ToolError, match=r"out\.blif: ABC could not finish it"):
        tools.abc("x", "strash; write_blif out.blif")
