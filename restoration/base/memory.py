"""Refusing work that cannot fit in memory, before the system kills the process for it."""

import ctypes
import math
import os
import sys
from contextlib import suppress
from pathlib import Path

from restoration.base.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_size() -> float:
    """The bytes that this machine or container has, or ``RESTORATION_MEMORY_GIB`` if it is set.

    Windows gives no answer here, and needs none: there an allocation fails with `MemoryError`.
    """
    with suppress(KeyError, ValueError):
        return float(os.environ["RESTORATION_MEMORY_GIB"]) * 2**30
    sizes = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for limit in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            sizes.append(int(Path(limit).read_text()))
    return min(size for size in sizes if size > 0)


def require_memory(name: str, needed: float) -> None:
    """Refuse what ``name`` describes if it needs more bytes than there are."""
    if needed > (size := memory_size()):
        raise InputError(
            f"{name} needs about {needed / 2**30:.1f} GiB of memory, "
            f"but this machine has {size / 2**30:.1f} GiB."
        )


def release_freed_memory() -> None:
    """Hand it back to the system. glibc keeps what a thread has freed for that thread's arena."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
