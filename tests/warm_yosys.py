"""Starts each Yosys run as a fork of a process that has loaded Yosys already.

The tests make thousands of small runs, of which start-up would be four fifths. A fork runs the same
program in the same process group, so the limits and the guard act on it as ever. Tests that run
`fpgasplit` as a command start Yosys in the usual way.
"""

import json
import os
import select
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from unittest import mock


@contextmanager
def yosys_kept_warm():
    from passes.runtime import child_process

    ours, theirs = socket.socketpair()
    start = [*child_process._DEEP_STACK, sys.executable, "-m", __name__]
    with subprocess.Popen(start, stdin=theirs, cwd=Path(__file__).parents[1]), ours:
        theirs.close()
        warm = SimpleNamespace(**vars(subprocess) | {"Popen": partial(_start, ours)})
        with mock.patch.object(child_process, "subprocess", warm):
            yield


def _start(server, argv, **options):
    if argv[1:] and str(argv[-2]).endswith("yosys_child.py"):
        return _Fork(server, argv[-2:], options["stdin"], options["process_group"])
    return subprocess.Popen(argv, **options)


class _Fork:
    """As much of `Popen` as `run_child` uses."""

    def __init__(self, server, argv, stdin, group):
        (output, to_output), (status, to_status) = os.pipe(), os.pipe()
        with tempfile.TemporaryFile("w+") as request:
            json.dump([argv, str(Path.cwd()), dict(os.environ), group], request)
            request.seek(0)
            socket.send_fds(
                server, [b"."], [request.fileno(), stdin.fileno(), to_output, to_status]
            )
        os.close(to_output)
        os.close(to_status)
        self.stdout, self._status = os.fdopen(output, "rb"), os.fdopen(status)
        self.returncode = None

    def poll(self):
        return self.wait() if select.select([self._status], [], [], 0)[0] else None

    def wait(self):
        if self.returncode is None:
            self.returncode = int(self._status.read())
        return self.returncode

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with self._status:
            self.stdout.close()
            self.wait()


def _serve():
    from pyosys import libyosys

    from passes.runtime import assignments, expansion, yosys_child  # noqa: F401

    def run():
        yosys_child.main()
        libyosys.log_flush()

    requests = socket.socket(fileno=os.dup(0))
    while files := socket.recv_fds(requests, 1, 4)[1]:
        if os.fork() == 0:
            _run_and_report(run, *files)
        for file in files:
            os.close(file)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass


def _run_and_report(run, request, stdin, output, status):
    """A Yosys error ends its process, so another one waits for it and tells how it ended."""
    if (worker := os.fork()) != 0:
        os.close(output)
        os.write(status, b"%d" % os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1]))
        os._exit(0)
    os.close(status)
    for target, source in enumerate((stdin, output, output)):
        os.dup2(source, target)
    sys.argv, folder, environment, group = json.load(os.fdopen(request))
    os.setpgid(0, group)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    run()
    os._exit(0)


if __name__ == "__main__":
    _serve()
