"""Settings of the whole process, which programs make and the library leaves alone."""

import atexit
import functools
import gc
import os
import sys

_BLAS_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@functools.cache
def tune_process() -> None:
    """Make the rest of the process quick at our kind of work."""
    _limit_blas_threads()
    atexit.register(gc.freeze)  # else leaving spends a fifth of a second on Numba's objects


def _limit_blas_threads() -> None:
    """NumPy, SciPy and OpenCV each load a BLAS, whose idle threads spin and take our cores."""
    os.environ.update(dict.fromkeys(_BLAS_VARIABLES, "1"))  # for the libraries that load later
    if "numpy" in sys.modules:
        import threadpoolctl

        threadpoolctl.threadpool_limits(1, user_api="blas")
