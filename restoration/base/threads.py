"""The one thread pool that all numerical work shares.

Kernels are serial and release the GIL. Numba's own ``parallel=True`` is not used: its portable
threading layer aborts the process when two browser tabs call a kernel at once.
"""

import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_worker = threading.local()


@functools.cache
def thread_count() -> int:
    """The cores that this process may use, or ``RESTORATION_THREADS`` if that is set."""
    wanted = os.environ.get("RESTORATION_THREADS", "")
    if wanted.isdecimal() and int(wanted) > 0:
        return int(wanted)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@functools.cache
def _pool(name: str = "restoration") -> ThreadPoolExecutor:
    return ThreadPoolExecutor(
        thread_count(), name, initializer=lambda: setattr(_worker, "inside", True)
    )


def stream(work: Callable[[T], R], items: Iterable[T], *, ahead: int | None = None) -> Iterator[R]:
    """Yield ``work(item)`` in order, computed on the pool at most ``ahead`` items in advance.

    Work that is itself on the pool runs its items in place, so nesting cannot deadlock.
    """
    if _alone():
        return (work(item) for item in items)
    return _ordered(_pool(), work, items, ahead)


def leaf_stream(
    work: Callable[[T], R], items: Iterable[T], *, ahead: int | None = None
) -> Iterator[R]:
    """`stream` that is parallel on the pool too, for one long job that other frames wait for.

    The work has threads of its own, and must wait for nothing: it may not read a clip or a cache.
    """
    return _ordered(_pool("restoration-leaf"), work, items, ahead)


def _ordered(
    pool: ThreadPoolExecutor, work: Callable[[T], R], items: Iterable[T], ahead: int | None
) -> Iterator[R]:
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > (ahead or 2 * thread_count()):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        # After a failure nothing may still be writing into arrays or files that the caller drops.
        for future in [future for future in pending if not future.cancel()]:
            future.exception()


def parallel_map(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """``[work(item) for item in items]``, on the pool."""
    return list(stream(work, items))


def together(*jobs: Callable[[], Any]) -> list[Any]:
    """The values of unlike jobs, which are started in this order."""
    return list(stream(lambda job: job(), jobs, ahead=len(jobs)))


def over_ranges(work: Callable[[int, int], R], count: int, *, step: int) -> list[R]:
    """Call ``work(start, stop)`` on consecutive ranges of ``step`` rows out of ``count``.

    The ranges do not depend on the number of threads, so neither does a sum of the results.
    """
    ranges = [(start, min(start + step, count)) for start in range(0, count, step)] or [(0, 0)]
    if len(ranges) == 1 or _alone():
        return [work(*each) for each in ranges]
    left, results = deque(enumerate(ranges)), dict[int, R]()

    def take() -> None:
        try:
            while True:
                try:
                    place, each = left.popleft()
                except IndexError:
                    return
                results[place] = work(*each)
        finally:
            left.clear()

    # The caller works too: ranges are often so short that waking threads would cost as much.
    helpers = [_pool().submit(take) for _ in range(min(thread_count(), len(ranges)) - 1)]
    try:
        take()
    finally:
        errors = [helper.exception() for helper in helpers if not helper.cancel()]
    for error in filter(None, errors):
        raise error
    return [results[place] for place in range(len(ranges))]


def on_pool() -> bool:
    """Whether this thread is one of the pool's."""
    return getattr(_worker, "inside", False)


def _alone() -> bool:
    return thread_count() == 1 or on_pool()
