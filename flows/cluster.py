"""An executor that runs work on a Dask cluster. Each large input travels to a worker once."""

import io
import pickle
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from formats.errors import InputError
from formats.model.hypergraph import Hypergraph
from passes.packing.problem import Problem
from passes.partitioning.plain.graph import PlainGraph
from passes.runtime.cache_folder import source_digest
from passes.runtime.child_process import ToolError

Result = TypeVar("Result")
_LARGE = (Hypergraph, PlainGraph, Problem)
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 120


@contextmanager
def connected(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install the extra: pip install '.[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no scheduler answers: {error}", f"--scheduler {address}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError("the cluster has no worker", f"--scheduler {address}") from None
        yield ClusterExecutor(client)


class ClusterExecutor(Executor):
    """Inputs are results of tasks of their own, so Dask can make them again if a worker dies."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self.sent: dict[int, tuple[object, Any]] = {}  # the object is held so that its id stays

    def map(
        self, fn: Callable[..., Result], *iterables: Iterable[Any], **_: Any
    ) -> Iterator[Result]:
        tasks = [self._start(partial(fn, *each)) for each in zip(*iterables, strict=False)]
        return map(self._receive, tasks)

    def submit(self, fn: Callable[..., Result], /, *arguments: Any, **_: Any) -> Future[Result]:
        outcome: Future[Result] = Future()
        outcome.set_running_or_notify_cancel()

        def finish(task: Any) -> None:
            try:
                outcome.set_result(self._receive(task))
            except Exception as error:  # whoever waits for it raises it
                outcome.set_exception(error)

        self._start(partial(fn, *arguments)).add_done_callback(finish)
        return outcome

    def _start(self, work: Callable[[], object]) -> Any:
        stream = io.BytesIO()
        packer = _Packer(stream, self._send)
        packer.dump(work)
        return self._submit(_work, _version(), stream.getvalue(), *packer.inputs)

    def _send(self, value: object) -> Any:
        if id(value) not in self.sent:
            self.sent[id(value)] = (value, self._submit(_Parcel, pickle.dumps(value)))
        return self.sent[id(value)][1]

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            key = f"fpgasplit{function.__name__}-{uuid.uuid4().hex}"
            return self.client.submit(function, *arguments, key=key)

    def _receive(self, future: Any) -> Any:
        from distributed import CancelledError, KilledWorker

        try:
            return pickle.loads(future.result())
        except (CancelledError, KilledWorker, ImportError) as error:
            raise ToolError(f"the cluster could not run a trial: {error}") from None


class _Parcel:
    """Unpacked once on each worker, and by us, since Dask may hand over read-only arrays."""

    def __init__(self, packed: bytes) -> None:
        self.packed, self.value = packed, None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Parcel, (self.packed,)

    def opened(self) -> Any:
        self.value = self.value or pickle.loads(self.packed)
        return self.value


class _Packer(pickle.Pickler):
    def __init__(self, stream: io.BytesIO, send: Callable[[object], Any]) -> None:
        super().__init__(stream)
        self.send = send
        self.inputs: list[Any] = []

    def persistent_id(self, value: object) -> int | None:
        if not isinstance(value, _LARGE):
            return None
        self.inputs.append(self.send(value))
        return len(self.inputs) - 1


def _version() -> str:
    return source_digest("passes.planning.cost.choose") + source_digest("passes.synthesis")


def _work(version: str, packed: bytes, *inputs: _Parcel) -> bytes:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, number: int) -> Any:
            return inputs[number].opened()

    if version != _version():
        raise ImportError("a worker has another version of fpgasplit")
    return pickle.dumps(Unpacker(io.BytesIO(packed)).load()())
