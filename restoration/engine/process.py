"""Settings of the whole process, which programs make and the library leaves alone."""

import atexit
import ctypes
import functools
import gc
import os
import platform
import sys

_BLAS_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_YOUNG_OBJECTS = 20_000  # between collections; at Python's 700 they slow every import
# The numbers of glibc's trim threshold, top pad and mmap threshold, with their bytes.
_MALLOC_OPTIONS = {-1: 32 << 20, -2: 8 << 20, -3: 4 << 20}


@functools.cache
def tune_process() -> None:
    """Make the rest of the process quick at our kind of work."""
    _limit_blas_threads()
    _keep_freed_memory()
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)  # else leaving spends a fifth of a second on Numba's objects


def _limit_blas_threads() -> None:
    """NumPy, SciPy and OpenCV each load a BLAS, whose idle threads spin and take our cores."""
    os.environ.update(dict.fromkeys(_BLAS_VARIABLES, "1"))  # for the libraries that load later
    if "numpy" in sys.modules:
        import threadpoolctl

        threadpoolctl.threadpool_limits(1, user_api="blas")


def _keep_freed_memory() -> None:
    """Else glibc hands each small array's pages back, and faulting them in costs up to a tenth."""
    if platform.libc_ver()[0] == "glibc":
        for option, size in _MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, size)
