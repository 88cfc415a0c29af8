"""Arrays that may be too large for memory."""

import math
import os
import shutil
import tempfile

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
    with tempfile.TemporaryFile() as file:
        if hasattr(os, "posix_fallocate"):  # a map that finds the disk full later is a crash
            os.posix_fallocate(file.fileno(), 0, size)
        return np.asarray(np.memmap(file, dtype, "w+", shape=shape))
