"""Keeps freed memory in a command's process, which is about to need it again."""

import ctypes
import platform

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3  # glibc's numbers for them


def keep_freed_memory() -> None:
    """Else glibc returns each strip's arrays to the system, and the next strip faults anew."""
    if platform.libc_ver()[0] == "glibc":
        for name, mebibytes in ((_TRIM_THRESHOLD, 256), (_TOP_PAD, 64), (_MMAP_THRESHOLD, 32)):
            ctypes.CDLL(None).mallopt(name, mebibytes * 2**20)
