"""The time and the memory of one run of the program."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil

_SAMPLE_SECONDS = 1


def measured(*arguments: object) -> tuple[str, float, float]:
    """Standard output, seconds, and the most GB that the run's processes held together."""
    start, command = time.perf_counter(), [sys.executable, "-m", "toolchain", *map(str, arguments)]
    most_bytes = 0
    with (
        tempfile.TemporaryFile("w+") as output,
        subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL) as run,
    ):
        while run.returncode is None:
            most_bytes = max(most_bytes, _bytes_held(run.pid))
            with suppress(subprocess.TimeoutExpired):
                run.wait(_SAMPLE_SECONDS)
        assert run.returncode == 0, command
        output.seek(0)
        return output.read(), time.perf_counter() - start, most_bytes / 1e9


def _bytes_held(pid: int) -> int:
    """A page that forked processes share counts once."""
    parent, total = psutil.Process(pid), 0
    for process in (parent, *parent.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_full_info().pss
    return total
