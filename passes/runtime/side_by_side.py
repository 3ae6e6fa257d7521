"""Shares plain Python work among the cores, by forking: a large netlist is too slow to send."""

import multiprocessing
import pickle
import signal
import tempfile
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import IO, TypeVar

from passes.runtime.child_process import ToolError

Result = TypeVar("Result")


def side_by_side(tasks: Sequence[Callable[[], Result]], jobs: int) -> list[Result]:
    """The result of each task. A task may write files, but must change nothing in memory.

    Nor may it print, or use the threads of a pool, which a forked process lacks.
    """
    count = min(jobs, len(tasks))
    if count <= 1:
        return [task() for task in tasks]
    with ExitStack() as stack:
        workers = []
        for first in range(1, count):
            parcel = stack.enter_context(tempfile.TemporaryFile())
            share = (tasks[first::count], parcel)
            worker = multiprocessing.get_context("fork").Process(target=_work, args=share)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)  # of threads, which are idle
                worker.start()
            stack.callback(worker.join)
            stack.callback(worker.kill)
            workers.append((worker, parcel))
        shares = [[task() for task in tasks[::count]]]
        for worker, parcel in workers:
            worker.join()
            if worker.exitcode:
                raise ToolError(f"a process of ours stopped with status {worker.exitcode}")
            parcel.seek(0)
            if isinstance(outcome := pickle.load(parcel), Exception):
                raise outcome
            shares.append(outcome)
    return [shares[number % count][number // count] for number in range(len(tasks))]


def _work(tasks: Sequence[Callable[[], object]], parcel: IO[bytes]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # the parent cleans up
        signal.signal(number, signal.SIG_DFL)
    outcome: object
    try:
        outcome = [task() for task in tasks]
    except Exception as error:
        outcome = error
    pickle.dump(outcome, parcel)
    parcel.flush()
