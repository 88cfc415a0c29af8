"""Keeps BLAS out of the way of the shared thread pool."""

import functools
import os
import sys

_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@functools.cache
def limit_blas_threads() -> None:
    """Give BLAS one thread for the rest of the process. Programs call this; the API does not.

    NumPy, SciPy and OpenCV each load a BLAS whose idle threads spin between small products,
    taking the cores from our kernels.
    """
    os.environ.update(dict.fromkeys(_VARIABLES, "1"))  # for the libraries that load later
    if "numpy" in sys.modules:
        import threadpoolctl

        threadpoolctl.threadpool_limits(1, user_api="blas")
