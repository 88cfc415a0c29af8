"""Settings of the whole process, which programs make and the library leaves alone."""

import atexit
import ctypes
import functools
import gc
import os
import platform
import sys

_BLAS_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3  # glibc's numbers for them


@functools.cache
def tune_process() -> None:
    """Make the rest of the process quick at our kind of work."""
    _limit_blas_threads()
    _keep_freed_memory()
    atexit.register(gc.freeze)  # else leaving spends a fifth of a second on Numba's objects


def _limit_blas_threads() -> None:
    """NumPy, SciPy and OpenCV each load a BLAS, whose idle threads spin and take our cores."""
    os.environ.update(dict.fromkeys(_BLAS_VARIABLES, "1"))  # for the libraries that load later
    if "numpy" in sys.modules:
        import threadpoolctl

        threadpoolctl.threadpool_limits(1, user_api="blas")


def _keep_freed_memory() -> None:
    """Else glibc returns each strip's arrays to the system, and the next strip faults anew."""
    if platform.libc_ver()[0] == "glibc":
        for name, mebibytes in ((_TRIM_THRESHOLD, 256), (_TOP_PAD, 64), (_MMAP_THRESHOLD, 32)):
            ctypes.CDLL(None).mallopt(name, mebibytes * 2**20)
