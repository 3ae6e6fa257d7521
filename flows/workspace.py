"""What every job needs: a temporary folder, threads, and a record of its stages."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from flows.cluster import connected
from formats.results.output_folder import WORK
from formats.text import write_text
from passes.runtime.progress import Progress
from passes.runtime.tools import Tools


@dataclass
class Workspace:
    result: Path  # becomes the output folder
    tools: Tools
    pool: Executor  # this machine's threads
    trials: Executor  # the same, or a cluster
    progress: Progress
    seconds: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        self.progress.stage(name)
        start = time.monotonic()
        yield
        self.seconds[name] = round(self.seconds.get(name, 0) + time.monotonic() - start, 3)

    def write_all(self, makers: Sequence[Callable[[], Mapping[str, str]]], cells: int) -> None:
        """Write the files that each maker gives. For many cells, they are made side by side."""

        def write_from(maker: Callable[[], Mapping[str, str]]) -> None:
            self.write(maker())

        self.tools.share([partial(write_from, maker) for maker in makers], cells)

    def write(self, files: Mapping[str, str]) -> None:
        """Add files, given by name and text, to the result."""
        for name, text in files.items():
            (self.result / name).parent.mkdir(exist_ok=True)
            write_text(self.result / name, text)


@contextmanager
def workspace(
    progress: Progress, jobs: int | None = None, scheduler: str | None = None
) -> Iterator[Workspace]:
    with tempfile.TemporaryDirectory(prefix="fpgasplit-", ignore_cleanup_errors=True) as folder:
        result, scratch = Path(folder, "result"), Path(folder, "scratch")
        (result / WORK).mkdir(parents=True)
        scratch.mkdir()
        tools = Tools(scratch, result / WORK, jobs=jobs or cores())
        pool = ThreadPoolExecutor(tools.jobs)
        try:
            with connected(scheduler) if scheduler else nullcontext(pool) as trials:
                yield Workspace(result, tools, pool, trials, progress)
        finally:
            pool.shutdown(cancel_futures=True)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
