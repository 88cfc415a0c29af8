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
# By glibc's numbers: the trim threshold, the top pad, the mmap threshold, and one arena, so that
# what a thread has freed serves the others.
_MALLOC_OPTIONS = {-1: 192 << 20, -2: 32 << 20, -3: 32 << 20, -8: 1}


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
    """Else glibc hands each array's pages back, and faulting them in costs up to a tenth."""
    if platform.libc_ver()[0] == "glibc":
        for option, value in _MALLOC_OPTIONS.items():
            ctypes.CDLL(None).mallopt(option, value)
