"""Runs another program under a time and a memory limit. Nothing that it starts outlives us.

Each program joins a process group led by a guard: a shell that waits on a pipe from us, and kills
the group when the pipe closes. The system closes it even if we are killed outright.
"""

import math
import os
import selectors
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType

import psutil

from formats.errors import FpgasplitError

SECONDS, MEMORY = "FPGASPLIT_TOOL_SECONDS", "FPGASPLIT_TOOL_MEMORY"
_DEFAULTS = {SECONDS: 14_400.0, MEMORY: 16.0}
_GUARD = ("/bin/sh", "-c", "read line; kill -s KILL 0")
# ABC and Yosys recurse along paths of logic, and a deep one overflows the usual 8 MiB.
_DEEP_STACK = (
    "/bin/sh",
    "-c",
    '{ ulimit -S -s 1048576 || ulimit -S -s "$(ulimit -H -s)"; } 2>/dev/null; exec "$@"',
    "sh",
)
_WATCH_SECONDS = 0.2
_groups: set[int] = set()


class OutOfTimeError(FpgasplitError):
    """The caller's own deadline has passed."""

    exit_code = 3


class ToolError(FpgasplitError):
    """The program crashed, or passed one of the user's limits."""

    exit_code = 2


def run_child(
    step: str,
    argv: Sequence[str],
    stdin: str = "",
    folder: Path | None = None,
    deadline: float | None = None,
    watch: Callable[[bytes], None] = lambda _: None,
    echo: Callable[[bytes], None] = lambda _: None,
    is_needless: Callable[[], bool] = lambda: False,
) -> subprocess.CompletedProcess[str]:
    """Both streams come back as `stdout`. `watch` sees them as they come, and may raise.

    `echo` sees each byte once. Once the program `is_needless`, it ends as if out of time.
    """
    limits = _Limits(step, deadline, is_needless)
    with tempfile.TemporaryFile() as given, _guarded_group() as group:
        given.write(stdin.encode())
        given.seek(0)
        with subprocess.Popen(
            [*_DEEP_STACK, *argv],
            stdin=given,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=folder,
            process_group=group,
        ) as child:
            try:
                output = _output_of(child, group, limits, watch, echo)
                child.wait()
            finally:
                _kill(group)
    return subprocess.CompletedProcess(argv, child.returncode, output.decode(errors="replace"))


def ending_of(done: subprocess.CompletedProcess[str]) -> str:
    if done.returncode < 0:
        return f"was ended by a signal ({signal.strsignal(-done.returncode)})"
    return f"stopped with status {done.returncode}"


@contextmanager
def children_stopped_by_signals() -> Iterator[None]:
    """Ctrl-C does not reach other groups, and threads that wait for them would delay the exit."""

    def stop(number: int, frame: FrameType | None) -> None:
        for group in list(_groups):
            _kill(group)
        handlers[number](number, frame)

    is_main = threading.current_thread() is threading.main_thread()
    handlers: dict[int, Callable[[int, FrameType | None], object]] = {}
    for number in (signal.SIGINT, signal.SIGTERM):
        if is_main and callable(handler := signal.getsignal(number)):
            handlers[number] = handler
            signal.signal(number, stop)
    try:
        yield
    finally:
        for changed, before in handlers.items():
            signal.signal(changed, before)


@contextmanager
def _guarded_group() -> Iterator[int]:
    with subprocess.Popen(_GUARD, stdin=subprocess.PIPE, process_group=0) as guard:
        _groups.add(guard.pid)
        try:
            yield guard.pid
        finally:
            _groups.discard(guard.pid)


def _kill(group: int) -> None:
    with suppress(ProcessLookupError, PermissionError):  # macOS refuses a group of zombies
        os.killpg(group, signal.SIGKILL)


class _Limits:
    def __init__(self, step: str, deadline: float | None, is_needless: Callable[[], bool]) -> None:
        self.is_needless = is_needless
        self.step, self.deadline, self.start = step, deadline, time.monotonic()
        self.seconds, self.gibibytes = _setting(SECONDS), _setting(MEMORY)
        self.weighed = self.start
        self.check_time()

    def check_time(self) -> None:
        now = time.monotonic()
        if self.is_needless() or (self.deadline is not None and now >= self.deadline):
            raise OutOfTimeError(f"ran out of time in step '{self.step}'")
        if now - self.start > self.seconds:
            raise ToolError(f"step '{self.step}' took over {self.seconds:g} s; raise {SECONDS}")

    def check_memory(self, group: int, output_bytes: int) -> None:
        if time.monotonic() - self.weighed >= _WATCH_SECONDS:
            self.weighed = time.monotonic()
            if resident_bytes(group) + output_bytes > self.gibibytes * 2**30:
                cause = f"step '{self.step}' took over {self.gibibytes:g} GiB; raise {MEMORY}"
                raise ToolError(cause)


def _setting(variable: str) -> float:
    text = os.environ.get(variable, "").strip()
    try:
        value = float(text) if text else _DEFAULTS[variable]
    except ValueError:
        value = math.nan
    if not value > 0:
        raise ToolError(f"{variable} must be a number above 0, not '{text}'")
    return value


def _output_of(
    child: subprocess.Popen[bytes],
    group: int,
    limits: _Limits,
    watch: Callable[[bytes], None],
    echo: Callable[[bytes], None],
) -> bytearray:
    assert child.stdout
    output = bytearray()
    with selectors.DefaultSelector() as selector:
        selector.register(child.stdout, selectors.EVENT_READ)
        while True:
            if selector.select(_WATCH_SECONDS):
                if not (chunk := os.read(child.stdout.fileno(), 1 << 16)):
                    return output
                output += chunk
                echo(chunk)
                watch(bytes(output[-len(chunk) - 4096 :]))  # a line may span two chunks
            elif child.poll() is not None:
                _kill(group)  # something that it started still holds the pipe
            limits.check_time()
            limits.check_memory(group, len(output))


def resident_bytes(group: int) -> int:
    """The memory that a process group holds.

    It is measured, since macOS enforces no limit, and ABC only crashes when it meets one.
    """
    total = 0
    for process in psutil.pids():
        with suppress(OSError, psutil.Error):  # it has ended meanwhile
            if os.getpgid(process) == group:
                total += psutil.Process(process).memory_info().rss
    return total
