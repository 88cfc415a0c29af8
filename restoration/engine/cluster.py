"""Work on a Dask cluster that sees the same files: connecting, waiting, and losing it."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from restoration.base.errors import ClusterError, InputError

T = TypeVar("T")
Tell = Callable[[str], object]

_LOCAL_JOBS = 2  # one reads or writes while the other computes; more would only take memory
_CONNECT_SECONDS = 10
_WATCH_SECONDS = 2.0  # between two counts of the workers
_LOST = "The Dask scheduler was lost; the same command goes on from what is finished."


@contextmanager
def executor_at(scheduler: str | None, tell: Tell = lambda _: None) -> Iterator[Executor]:
    """Threads of this process, or a cluster's workers. ``tell`` hears whenever there are none."""
    if scheduler is None:
        with ThreadPoolExecutor(_LOCAL_JOBS) as threads:
            yield threads
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A cluster needs Dask: install this project with its 'cluster' extra."
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}.") from error
    ended = threading.Event()
    threading.Thread(target=_watch, args=(client, scheduler, tell, ended), daemon=True).start()
    try:
        yield _Cluster(client)
    finally:
        ended.set()
        with suppress(OSError):  # which includes a time-out
            client.close()


def completed(futures: Iterable[Future[T]]) -> Iterator[Future[T]]:
    """The futures as they end. Dask cancels them all when it loses its scheduler."""
    for future in as_completed(futures):
        if future.cancelled():
            raise ClusterError(_LOST)
        yield future


class _Cluster(Executor):
    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)

    def submit(self, function: Callable[..., T], /, *arguments: Any, **named: Any) -> Future[T]:
        if self._client.status != "running":
            raise ClusterError(_LOST)
        future: Future[T] = self._executor.submit(function, *arguments, **named)
        return future


def _watch(client: Any, address: str, tell: Tell, ended: threading.Event) -> None:
    had_workers = True
    with suppress(Exception):  # a lost scheduler is reported by whoever waits for its work
        while not ended.is_set():
            has_workers = bool(client.nthreads())
            if had_workers and not has_workers:
                tell(f"The cluster at {address} has no workers; waiting for one to join.")
            had_workers = has_workers
            ended.wait(_WATCH_SECONDS)
