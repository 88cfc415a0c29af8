"""Arrays that may be too large for memory."""

import math
import os
import shutil
import tempfile
import threading
import weakref
from contextlib import suppress
from typing import IO

import numpy as np

from restoration.base.errors import InputError

MOST_IN_MEMORY = 2**30  # bytes


def allocate(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """An empty array. A large one is backed by a temporary file, which goes when it does."""
    size = math.prod(shape) * dtype.itemsize
    if size <= MOST_IN_MEMORY:
        return np.empty(shape, dtype)
    if shutil.disk_usage(folder := tempfile.gettempdir()).free < size:
        raise InputError(f"The input needs {size / 2**30:.1f} GiB of free space in {folder}.")
    try:
        with tempfile.TemporaryFile() as file:
            if hasattr(os, "posix_fallocate"):  # a map that finds the disk full later is a crash
                os.posix_fallocate(file.fileno(), 0, size)
            return np.asarray(np.memmap(file, dtype, "w+", shape=shape))
    except OSError as error:
        raise InputError(
            f"The input needs a memory map of {size / 2**30:.1f} GiB in {folder}, which failed: "
            f"{str(error.strerror).lower()}."
        ) from error


class FileShelf:
    """Arrays by number, in a temporary file that goes when the shelf does. Threads may share it."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._places: dict[int, tuple[int, int]] = {}
        self._lock = threading.Lock()
        weakref.finalize(self, _discard, self._file)

    def __setitem__(self, key: int, arrays: tuple[np.ndarray, ...]) -> None:
        with self._lock:
            try:
                self._places[key] = self._file.seek(0, os.SEEK_END), len(arrays)
                for array in arrays:
                    np.save(self._file, array)
                self._file.flush()
            except OSError as error:
                folder = tempfile.gettempdir()
                raise InputError(f"The input needs more free space in {folder}.") from error

    def __getitem__(self, key: int) -> tuple[np.ndarray, ...]:
        with self._lock:
            start, count = self._places[key]
            self._file.seek(start)
            return tuple(np.load(self._file) for _ in range(count))


def _discard(file: IO[bytes]) -> None:
    with suppress(OSError):  # a full disk refuses what is still buffered
        file.close()
