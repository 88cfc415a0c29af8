"""Lets a program learn that kernels are being compiled, without itself loading Numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_waiting: list[Callable[[], None]] = []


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
    while _waiting:
        _waiting.pop()()
