"""The executor of work that is itself one of many trials, and so has no core to spare."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import Any, TypeVar

Result = TypeVar("Result")


class InlineExecutor(Executor):
    def map(
        self, fn: Callable[..., Result], *iterables: Iterable[Any], **_: Any
    ) -> Iterator[Result]:
        return map(fn, *iterables)


INLINE = InlineExecutor()
