"""The executor of work that is itself one of many trials, and so has no core to spare."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import Any, TypeVar

Result = TypeVar("Result")


class InlineExecutor(Executor):
    def submit(self, fn: Callable[..., Result], /, *arguments: Any, **_: Any) -> Future[Result]:
        done: Future[Result] = Future()
        done.set_result(fn(*arguments))
        return done

    def map(
        self, fn: Callable[..., Result], *iterables: Iterable[Any], **_: Any
    ) -> Iterator[Result]:
        return map(fn, *iterables)


INLINE = InlineExecutor()
