"""Lets a program learn that kernels are being compiled, without itself loading Numba."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_GAP_SECONDS = 1.0  # a task compiles its kernels one by one, with a little work in between

_waiting: list[Callable[[], None]] = []
_under_way = 0  # more than one while a kernel compiles those that it calls
_quiet_from = 0.0


@contextmanager
def on_first_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call ``callback`` once, from any thread, if a kernel is needed that is not yet on disk."""
    _waiting.append(callback)
    try:
        yield
    finally:
        if callback in _waiting:
            _waiting.remove(callback)


def announce_compile() -> None:
    """Tell those who wait. Numba compiles under a lock, so two threads never do this at once."""
    global _under_way
    _under_way += 1
    while _waiting:
        _waiting.pop()()


def announce_compiled() -> None:
    """Note the end of what `announce_compile` began."""
    global _under_way, _quiet_from
    _quiet_from = time.monotonic() + _GAP_SECONDS
    _under_way -= 1


def is_compiling() -> bool:
    """Whether any thread is compiling a kernel, or was a moment ago."""
    return _under_way > 0 or time.monotonic() < _quiet_from
