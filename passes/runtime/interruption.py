"""What Ctrl-C does during a search: the search ends, and the best board so far is written."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from passes.runtime.progress import Progress


@dataclass
class Interruption:
    """All the searches of a run share one. Once it has come, each ends at its first board."""

    ends_the_run: bool = False  # even if there is a board, as in a sweep
    has_come: bool = False

    @contextmanager
    def ends_step(
        self, progress: Progress, has_board: Callable[[], bool] = lambda: True
    ) -> Iterator[None]:
        """An interrupt ends just this block, if there is a board to go on with."""
        try:
            yield
        except KeyboardInterrupt:
            self.has_come = True
            if self.ends_the_run or not has_board():
                raise
            progress.warn("interrupted; writing the best board so far")
